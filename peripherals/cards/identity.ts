// Builds the registers in which a card describes itself. Bit numbers are those of the SD and MMC specifications.
import type { Response } from "../mmc/bus.ts";
import { BLOCK, CAPACITY_UNIT, LARGEST_STANDARD_CARD } from "./geometry.ts";
import { reply } from "./protocol.ts";

/** A field's name, its highest and lowest bit, and its value. Text is ASCII. */
export type Fields = Readonly<Record<string, readonly [msb: number, lsb: number, value: number | string]>>;

const CRC7_POLYNOMIAL = 0x09;
const CommandClass = { BASIC: 1 << 0, READ: 1 << 2, WRITE: 1 << 4, ERASE: 1 << 5 } as const;

/** A register of `length` bytes, most significant first. */
export function pack(length: number, fields: Fields): Buffer {
  let all = 0n;
  for (const [msb, lsb, value] of Object.values(fields)) {
    const number = BigInt(typeof value === "string" ? `0x${Buffer.from(value).toString("hex")}` : value);
    all |= BigInt.asUintN(msb - lsb + 1, number) << BigInt(lsb);
  }
  return Buffer.from(all.toString(16).padStart(length * 2, "0"), "hex");
}

function crc7(bytes: Uint8Array): number {
  let crc = 0;
  for (const byte of bytes) {
    for (let bit = 7; bit >= 0; bit--)
      crc = ((crc << 1) ^ (((crc >> 6) ^ (byte >> bit)) & 1 ? CRC7_POLYNOMIAL : 0)) & 0x7f;
  }
  return crc;
}

/** The CID or the CSD. */
export function longReply(fields: Fields): Response {
  const bytes = pack(16, fields);
  bytes[15] = (crc7(bytes.subarray(0, 15)) << 1) | 1;
  return reply(...[0, 4, 8, 12].map((offset) => bytes.readUInt32BE(offset)));
}

/** Linux ignores the write-protect bit, but treats a card that lacks the write commands as read-only. */
export function commonCsd(writeProtected: boolean, moreClasses = 0): Fields {
  const writing = writeProtected ? 0 : CommandClass.WRITE | CommandClass.ERASE;
  return {
    TAAC: [119, 112, 0x0e], // 1 ms
    TRAN_SPEED: [103, 96, 0x32], // 25 MHz
    CCC: [95, 84, CommandClass.BASIC | CommandClass.READ | writing | moreClasses],
    R2W_FACTOR: [28, 26, 2],
    WRITE_BL_LEN: [25, 22, Math.log2(BLOCK)],
    PERM_WRITE_PROTECT: [13, 13, Number(writeProtected)],
  };
}

/** The size of a card that is addressed by byte. For a larger one every bit is set, which says to look elsewhere. */
export function standardSize(capacity: number): Fields {
  const isLarge = capacity > LARGEST_STANDARD_CARD;
  const blockLength = !isLarge && capacity > LARGEST_STANDARD_CARD / 2 ? 2 * BLOCK : BLOCK;
  const unit = (CAPACITY_UNIT / 2) * (blockLength / BLOCK);
  return {
    READ_BL_LEN: [83, 80, Math.log2(blockLength)],
    READ_BL_PARTIAL: [79, 79, Number(!isLarge)],
    C_SIZE: [73, 62, isLarge ? -1 : capacity / unit - 1],
    C_SIZE_MULT: [49, 47, Math.log2(unit / blockLength) - 2],
  };
}
