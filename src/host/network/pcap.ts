// The pcap format, version 2.4, with Ethernet frames and times in nanoseconds.
import { SECOND } from "../../../peripherals/kit/index.ts";

const NANOSECOND_MAGIC = 0xa1b2_3c4d;
const VERSION = 2 | (4 << 16);
const LONGEST_RECORD = 2 ** 18;
const ETHERNET = 1;

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(values.length * 4);
  for (const [index, value] of values.entries()) bytes.writeUInt32LE(value, index * 4);
  return bytes;
}

export const PCAP_HEADER = words(NANOSECOND_MAGIC, VERSION, 0, 0, LONGEST_RECORD, ETHERNET);

export function pcapRecord(time: number, frame: Uint8Array): Buffer {
  return Buffer.concat([words(Math.floor(time / SECOND), time % SECOND, frame.length, frame.length), frame]);
}
