// The barrel shifter and the immediate forms: the second operand of a data-processing instruction.
import type { Value } from "../ir/value.ts";
import type { Op } from "./op.ts";

export interface Shifted {
  readonly value: Value;
  /** The carry out, built only if the flags need it. Absent where C keeps its value. */
  readonly carry?: () => Value;
}

export enum Shift {
  LSL,
  LSR,
  ASR,
  ROR,
}

/** As encoded: an amount of 0 means 32 for LSR and ASR, and RRX for ROR. */
export function shiftByImmediate(op: Op, value: Value, shift: Shift, amount: number): Shifted {
  const lastOut = () => value.bits((amount + 31) % 32, 1);
  switch (shift) {
    case Shift.LSL:
      return amount === 0 ? { value } : { value: value.shl(amount), carry: () => value.bits(32 - amount, 1) };
    case Shift.LSR:
      return { value: amount === 0 ? op.constant(0) : value.shr(amount), carry: lastOut };
    case Shift.ASR:
      return { value: value.sar(amount || 31), carry: lastOut };
    case Shift.ROR:
      if (amount === 0) return { value: value.shr(1).or(op.carry.shl(31)), carry: () => value.and(1) };
      return { value: value.ror(amount), carry: lastOut };
  }
}

export function shiftByRegister(op: Op, value: Value, shift: Shift, register: Value): Shifted {
  const amount = register.and(0xff);
  const shiftBy = (count: Value) => {
    if (shift === Shift.ROR) return value.ror(count);
    if (shift === Shift.ASR) return value.sar(op.select(count.below(32), count, 31));
    return op.select(count.below(32), shift === Shift.LSL ? value.shl(count) : value.shr(count), 0);
  };
  // The carry is the bit that would fall out next after shifting by one less.
  const carry = () => op.select(amount, shiftBy(amount.sub(1)).bits(shift === Shift.LSL ? 31 : 0, 1), op.carry);
  return { value: shiftBy(amount), carry };
}

export function plain(op: Op, value: number): Shifted {
  return { value: op.constant(value) };
}

function rotated(op: Op, byte: number, rotation: number): Shifted {
  const value = (byte >>> rotation) | (byte << (32 - rotation));
  return { value: op.constant(value), carry: () => op.constant(value >>> 31) };
}

export function armImmediate(op: Op, encoded: number): Shifted {
  return encoded < 0x100 ? plain(op, encoded) : rotated(op, encoded & 0xff, (encoded >> 8) * 2);
}

const BYTE_PATTERNS = [0x00000001, 0x00010001, 0x01000100, 0x01010101];

export function thumbImmediate(op: Op, encoded: number): Shifted {
  const pattern = BYTE_PATTERNS[encoded >> 8];
  if (pattern === undefined) return rotated(op, 0x80 | (encoded & 0x7f), encoded >> 7);
  return plain(op, (encoded & 0xff) * pattern);
}

export function signExtend(value: number, width: number): number {
  return (value << (32 - width)) >> (32 - width);
}
