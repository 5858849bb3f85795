// The bitstream in guest memory, and the reader that the driver steers through the trigger register. The reader drops
// emulation prevention bytes, so the bits that the driver asks it to skip do not count them.
import { DecodingError } from "../decoding-error.ts";
import type { Engine } from "../engine.ts";
import { readBuffer } from "./memory.ts";

// Latches: the address of the byte being read, how many of its bits are used, how many zero bytes came just before
// it, and the address after the stream's last byte.
const NEXT = 0;
const USED = 1;
const ZEROS = 2;
const END = 3;

const SHOW_BITS = 1;
const GET_BITS = 2;
const SKIP_BITS = 3;
const GET_SIGNED = 4;
const GET_UNSIGNED = 5;
const START = 7;

const ESCAPE = 3;
/** Zeros after the data, which let readers look ahead without a check. */
export const PADDING = 16;

export const ranOut = () => new DecodingError("ran-out", "The bitstream ends inside the slice");
/** The value of se(v) for that of ue(v). */
export const toSigned = (code: number) => (code & 1 ? (code >>> 1) + 1 : -(code >>> 1) | 0);

export function parse(engine: Engine, action: number, options: number): void {
  const { regs, latches } = engine;
  const result = regs.VE_H264_BASIC_BITS_REG;
  const count = (options >> 4) & 0x3f;
  if (action === START) start(engine);
  else if (action === SKIP_BITS) take(engine, count);
  else if (action === GET_BITS) result.value = take(engine, count);
  else if (action === GET_UNSIGNED) result.value = takeCode(engine);
  else if (action === GET_SIGNED) result.value = toSigned(takeCode(engine));
  else if (action === SHOW_BITS) {
    const before = latches.slice(NEXT, END);
    result.value = take(engine, count);
    latches.set(before, NEXT);
  } else if (action !== 0) engine.report.notModelled("this action of the H.264 bit reader");
}

function start({ regs, latches }: Engine): void {
  // The register's top four bits are flags, so the address's own are at the bottom.
  const packed = regs.VE_H264_VLD_ADDR_REG.value;
  const address = ((packed & 0x0fff_fff0) | (packed << 28)) >>> 0;
  const offset = regs.VE_H264_VLD_OFFSET_REG.value;
  const end = address + Math.ceil((offset + regs.VE_H264_VLD_LEN_REG.value) / 8);
  latches[NEXT] = address + (offset >>> 3);
  latches[USED] = offset & 7;
  latches[ZEROS] = 0;
  latches[END] = Math.min(end, regs.VE_H264_VLD_END_REG.value + 1);
}

const oneByte = new Uint8Array(1);

/** What lies past the end or outside RAM reads as zero here. The job that follows reports it. */
function nextByte({ dma, latches }: Engine): number {
  return latches[NEXT]! < latches[END]! && dma.read(latches[NEXT]!, oneByte) ? oneByte[0]! : 0;
}

function take(engine: Engine, count: number): number {
  const { latches } = engine;
  let value = 0;
  for (let left = count; left > 0; ) {
    const byte = nextByte(engine);
    const used = latches[USED]! & 7;
    const isEscape = used === 0 && byte === ESCAPE && latches[ZEROS]! >= 2;
    const taken = isEscape ? 0 : Math.min(left, 8 - used);
    value = (value << taken) | ((byte >> (8 - used - taken)) & ((1 << taken) - 1));
    left -= taken;
    latches[USED] = (used + taken) & 7;
    if (latches[USED] !== 0) break;
    latches[ZEROS] = byte === 0 ? latches[ZEROS]! + 1 : 0;
    latches[NEXT]!++;
  }
  return value >>> 0;
}

function takeCode(engine: Engine): number {
  let zeros = 0;
  while (zeros < 32 && take(engine, 1) === 0) zeros++;
  return (2 ** zeros - 1 + take(engine, zeros)) >>> 0;
}

let buffer = new Uint8Array(0);

/** The rest of the slice without its emulation prevention bytes, and then the padding. A start code ends it. */
export function loadSliceData(engine: Engine, limit: number): { bytes: Uint8Array; firstBit: number } {
  const { latches } = engine;
  const size = Math.min(latches[END]! - latches[NEXT]!, limit);
  if (size <= 0) throw ranOut();
  if (buffer.length < size + PADDING) buffer = new Uint8Array(2 * size + PADDING);
  const bytes = buffer;
  readBuffer(engine, "The bitstream", latches[NEXT]!, bytes.subarray(0, size));
  let length = dropEscapes(bytes, size, Math.min(latches[ZEROS]!, 2));
  while (length > 0 && bytes[length - 1] === 0) length--;
  if (length === 0) throw ranOut();
  bytes.fill(0, length, length + PADDING);
  return { bytes: bytes.subarray(0, length + PADDING), firstBit: latches[USED]! & 7 };
}

/** Works in place, and returns the new length. */
function dropEscapes(bytes: Uint8Array, size: number, zerosBefore: number): number {
  let length = 0;
  for (let from = 0, zeros = zerosBefore; from < size; from++) {
    const byte = bytes[from]!;
    if (zeros >= 2 && byte < ESCAPE) break;
    if (zeros < 2 || byte !== ESCAPE) bytes[length++] = byte;
    zeros = byte === 0 ? zeros + 1 : 0;
  }
  return length;
}
