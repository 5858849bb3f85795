// The encodings with a register and an immediate: constants, shifts, and conversions to and from fixed point.
import type { Encoding } from "../isa/encoding.ts";
import { fromFixed, toFixed } from "./conversions.ts";
import { format, requireSize } from "./format.ts";
import { accumulating, add } from "./integer.ts";
import { saturateToUnsigned, saturatingNarrow } from "./saturation.ts";
import { inserting, roundingShiftRight, type Shift, saturatingShiftLeft, shiftLeft, shiftRight } from "./shifts.ts";
import { Size, type Vector } from "./vector.ts";

/** The size and value of the lanes that eight bits stand for. */
function expand(mode: number, inverted: number, byte: number): [size: number, lane: number | bigint] {
  if (mode < 0b1000) return [Size.WORD, byte << (8 * (mode >> 1))];
  if (mode < 0b1100) return [Size.HALF, byte << (8 * ((mode >> 1) & 1))];
  if (mode < 0b1110) return [Size.WORD, ((byte + 1) << (mode & 1 ? 16 : 8)) - 1];
  if (mode & 1)
    return [Size.WORD, ((byte >> 7) << 31) | ((byte & 64 ? 0b011111 : 0b100000) << 25) | ((byte & 63) << 19)];
  if (!inverted) return [Size.BYTE, byte];
  let lane = 0n;
  for (let bit = 7; bit >= 0; bit--) lane = (lane << 8n) | ((byte >> bit) & 1 ? 255n : 0n);
  return [Size.DOUBLE, lane];
}

const constantFormat = format("1111 001i 1d00 0iii dddd cccc 0Qo1 iiii", "co");

function constant(bits: string, name: string, operation: (constant: Vector, d: Vector) => Vector): Encoding {
  return constantFormat(bits, `${name} (immediate)`, (unit, { i, d, c, Q, o }) => {
    const [size, lane] = expand(c, o, i);
    const old = unit.read(d, Q, size);
    if (unit.require(!(o && c === 0b1111))) unit.write(d, Q, operation(old.like(lane), old));
  });
}

const shiftFormat = format("1111 001U 1dii iiii dddd oooo LQm1 mmmm", "UoLQ");

/**
 * The position of the immediate's highest set bit gives the lane size, and the bits below it give the shift count. An
 * immediate below 8 encodes a constant instead of a shift.
 */
function decodeShift(L: number, i: number): { size: number; left: number; right: number } {
  const immediate = (L << 6) | i;
  const size = Math.floor(Math.log2(immediate >> 3));
  return { size, left: immediate - (8 << size), right: (16 << size) - immediate };
}

function shift(direction: "left" | "right", bits: string, name: string, operation: Shift): Encoding {
  return shiftFormat(bits, `${name} (immediate)`, (unit, { U, d, i, L, Q, m }) => {
    const { size, [direction]: count } = decodeShift(L, i);
    unit.write(d, Q, operation(unit.read(m, Q, size, !U), count, unit.read(d, Q, size, !U)));
  });
}

/** Shifts a quadword right and narrows it. */
function narrowing(bits: string, name: string, operation: typeof shiftRight, narrow: (a: Vector) => Vector): Encoding {
  return shiftFormat(bits, name, (unit, { U, d, i, o, m }) => {
    const { size, right } = decodeShift(0, i);
    // Opcode 1000 has no unsigned sources: its U bit picks between truncating and saturating.
    const signed = o === 0b1000 ? U === 1 : U === 0;
    unit.write(d, false, narrow(operation(unit.read(m, true, size + 1, signed), right)));
  });
}

function fixedPoint(bits: string, name: string, convert: (a: Vector, fractionBits: number) => Vector): Encoding {
  return shiftFormat(bits, name, (unit, { U, d, i, Q, m }) => {
    const { size, right } = decodeShift(0, i);
    if (requireSize(unit, "W", size)) unit.write(d, Q, convert(unit.read(m, Q, size, !U), right));
  });
}

const truncate = (a: Vector) => a.narrow();
const toUnsigned = (a: Vector) => saturatingNarrow(a, false);

export const IMMEDIATE_ENCODINGS: readonly Encoding[] = [
  // cmode and op
  constant("0cc1 0", "VORR", (k, d) => d.or(k)),
  constant("10c1 0", "VORR", (k, d) => d.or(k)),
  constant("0cc1 1", "VBIC", (k, d) => d.without(k)),
  constant("10c1 1", "VBIC", (k, d) => d.without(k)),
  constant("1110 1", "VMOV", (k) => k),
  constant("cccc 0", "VMOV", (k) => k),
  constant("cccc 1", "VMVN", (k) => k.not()),

  // U, opcode, L and Q
  shift("right", "U 0000 LQ", "VSHR", shiftRight),
  shift("right", "U 0001 LQ", "VSRA", accumulating(add, shiftRight)),
  shift("right", "U 0010 LQ", "VRSHR", roundingShiftRight),
  shift("right", "U 0011 LQ", "VRSRA", accumulating(add, roundingShiftRight)),
  shift("right", "1 0100 LQ", "VSRI", inserting(shiftRight)),
  shift("left", "0 0101 LQ", "VSHL", shiftLeft),
  shift("left", "1 0101 LQ", "VSLI", inserting(shiftLeft)),
  shift("left", "1 0110 LQ", "VQSHLU", (a, count) => saturatingShiftLeft(saturateToUnsigned(a), count)),
  shift("left", "U 0111 LQ", "VQSHL", saturatingShiftLeft),
  narrowing("0 1000 00", "VSHRN", shiftRight, truncate),
  narrowing("0 1000 01", "VRSHRN", roundingShiftRight, truncate),
  narrowing("1 1000 00", "VQSHRUN", shiftRight, toUnsigned),
  narrowing("1 1000 01", "VQRSHRUN", roundingShiftRight, toUnsigned),
  narrowing("U 1001 00", "VQSHRN", shiftRight, saturatingNarrow),
  narrowing("U 1001 01", "VQRSHRN", roundingShiftRight, saturatingNarrow),
  shiftFormat("U 1010 00", "VSHLL, VMOVL", (unit, { U, d, i, m }) => {
    const { size, left } = decodeShift(0, i);
    unit.write(d, true, unit.read(m, false, size, !U).widen().shl(left));
  }),
  fixedPoint("U 1110 0Q", "VCVT (from fixed point)", fromFixed),
  fixedPoint("U 1111 0Q", "VCVT (to fixed point)", toFixed),
];
