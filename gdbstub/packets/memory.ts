// Reading, writing and checksumming memory, in hex and in binary.
import { setImmediate as nextTurn } from "node:timers/promises";
import { ADDRESS_SPACE, CRC_LENGTH, READ_LENGTH } from "../limits.ts";
import type { View } from "../target.ts";
import { match, parseBytes, parseSpan, Reply, spell } from "../wire.ts";
import type { Handler, Handlers } from "./handler.ts";

/** GDB's CRC-32 shifts left and is not inverted at the end, so it is not zlib's. */
const CRC_POLYNOMIAL = 0x04c11db7;
const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 24;
  for (let bit = 0; bit < 8; bit++) crc = (crc << 1) ^ (crc < 0 ? CRC_POLYNOMIAL : 0);
  return crc;
});

function reader(encode: (bytes: Uint8Array) => string): Handler {
  return ({ view }, args) => {
    const { address, length } = parseSpan(args);
    const bytes = view.readMemory(address, Math.min(length, READ_LENGTH, ADDRESS_SPACE - address));
    return bytes.length === 0 && length > 0 ? Reply.badAddress : encode(bytes);
  };
}

function writer(decode: (data: string) => Uint8Array): Handler {
  return ({ view }, args) => {
    const [span] = match(/^([^:]*):/, args);
    const { address, length } = parseSpan(span);
    const bytes = decode(args.slice(span!.length + 1));
    if (bytes.length !== length) return Reply.malformed;
    // GDB probes for `X` with an empty write.
    if (length === 0) return Reply.ok;
    return address + length <= ADDRESS_SPACE && view.writeMemory(address, bytes) ? Reply.ok : Reply.badAddress;
  };
}

function extendCrc(crc: number, bytes: Uint8Array): number {
  for (let index = 0; index < bytes.length; index++) crc = (crc << 8) ^ CRC_TABLE[(crc >>> 24) ^ bytes[index]!]!;
  return crc;
}

async function checksum(view: View, address: number, length: number): Promise<string> {
  let crc = -1;
  for (let done = 0; done < length; done += READ_LENGTH) {
    if (done > 0) await nextTurn();
    const wanted = Math.min(READ_LENGTH, length - done);
    const bytes = view.readMemory(address + done, wanted);
    if (bytes.length < wanted) return Reply.badAddress;
    crc = extendCrc(crc, bytes);
  }
  return `C${(crc >>> 0).toString(16).padStart(8, "0")}`;
}

export const memoryPackets: Handlers = {
  "m*": reader((bytes) => spell(bytes, "hex")),
  // The reply always starts with `b`. Older LLDB expects no prefix, but it uses `x` only if its probe `x0,0` is
  // answered with OK, which it is not here.
  "x*": reader((bytes) => `b${spell(bytes, "latin1")}`),
  "M*": writer(parseBytes),
  "X*": writer((data) => Buffer.from(data, "latin1")),

  "qCRC:*": ({ view }, args) => {
    const { address, length } = parseSpan(args);
    if (length > CRC_LENGTH) return Reply.tooLarge;
    return address + length > ADDRESS_SPACE ? Reply.badAddress : checksum(view, address, length);
  },
};
