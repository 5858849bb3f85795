// Picks the table for an instruction word. The coprocessor, VFP and NEON tables serve both instruction sets: a Thumb
// word is first rearranged into its ARM form.
import { NEON_DATA_ENCODINGS, NEON_MEMORY_ENCODINGS } from "../neon/encodings.ts";
import { SYSTEM_COPROCESSOR_ENCODINGS } from "../system/cp15.ts";
import { VFP_ENCODINGS } from "../vfp/encodings.ts";
import { ARM_ENCODINGS, ARM_UNCONDITIONAL_ENCODINGS } from "./arm.ts";
import { Decoder, type Encoding, fieldsOf } from "./encoding.ts";
import type { Op } from "./op.ts";
import { THUMB16_ENCODINGS } from "./thumb16.ts";
import { THUMB32_ENCODINGS } from "./thumb32.ts";

export const DECODERS = {
  arm: new Decoder(ARM_ENCODINGS, 0x0ff000f0),
  armUnconditional: new Decoder(ARM_UNCONDITIONAL_ENCODINGS, 0x0f000000),
  thumb16: new Decoder(THUMB16_ENCODINGS, 0xffc0),
  thumb32: new Decoder(THUMB32_ENCODINGS, 0x1ff08000),
  coprocessor: new Decoder([...SYSTEM_COPROCESSOR_ENCODINGS, ...VFP_ENCODINGS], 0x03b00e10),
  neonData: new Decoder(NEON_DATA_ENCODINGS, 0x00800f10),
  neonMemory: new Decoder(NEON_MEMORY_ENCODINGS, 0x00a00c00),
} as const;

export function isWideThumb(firstHalfword: number): boolean {
  return firstHalfword >= 0xe800;
}

const NEON_DATA = 0xf2;
const NEON_MEMORY = 0xf4;
const isNeonMemory = (word: number) => (word & (1 << 20)) === 0;

function armDecoder(word: number): Decoder {
  const top = word >>> 24;
  const group = top & 0xf;
  if (top < 0xf0) return group >= 0xc && group < 0xf ? DECODERS.coprocessor : DECODERS.arm;
  if ((top & ~1) === NEON_DATA) return DECODERS.neonData;
  return top === NEON_MEMORY && isNeonMemory(word) ? DECODERS.neonMemory : DECODERS.armUnconditional;
}

function thumb32Decoder(word: number): Decoder {
  const top = word >>> 24;
  if (top === 0xef || top === 0xff) return DECODERS.neonData;
  if (top === 0xf9 && isNeonMemory(word)) return DECODERS.neonMemory;
  return top >= 0xec && top <= 0xee ? DECODERS.coprocessor : DECODERS.thumb32;
}

/** The encoding of a 32-bit instruction, if that has an offset. A Thumb word has its first halfword on top. */
export function encodingWithOffset(word: number, thumb: boolean): Encoding | undefined {
  const decoder = thumb ? thumb32Decoder(word) : armDecoder(word);
  const found = decoder === DECODERS.arm || decoder === DECODERS.thumb32 ? decoder.decode(word) : undefined;
  return found?.offset && found;
}

function run(op: Op, decoder: Decoder, word: number): void {
  const found = decoder.decode(word);
  if (found) found.meaning(op, fieldsOf(found, word));
  else op.undefined();
}

export function runArm(op: Op, word: number): void {
  run(op, armDecoder(word), word);
}

export function runThumb16(op: Op, halfword: number): void {
  run(op, DECODERS.thumb16, halfword);
}

export function runThumb32(op: Op, word: number): void {
  const decoder = thumb32Decoder(word);
  let top = word >>> 24;
  if (decoder === DECODERS.neonData) top = NEON_DATA | ((top >> 4) & 1);
  else if (decoder === DECODERS.neonMemory) top = NEON_MEMORY;
  run(op, decoder, (top << 24) | (word & 0xffffff));
}

export function swapHalves(word: number): number {
  return (word << 16) | (word >>> 16);
}
