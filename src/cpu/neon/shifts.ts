// Shifts that round, saturate or insert, by a constant or by each lane of a register.
import { saturate } from "./saturation.ts";
import type { Vector } from "./vector.ts";

export type Shift = (a: Vector, count: number, d: Vector) => Vector;

export const shiftLeft = (a: Vector, count: number) => a.shl(count);
export const shiftRight = (a: Vector, count: number) => a.shr(count);

/**
 * The last step of a rounding shift: halves and rounds up. Adding a half before the shift would give the same result,
 * but could overflow.
 */
function halveUpwards(a: Vector): Vector {
  return a.sub(a.shr(1));
}

export function roundingShiftRight(a: Vector, count: number): Vector {
  return halveUpwards(a.shr(count - 1));
}

export function saturatingShiftLeft(a: Vector, count: number): Vector {
  const shifted = a.shl(count);
  return saturate(shifted, shifted.shr(count).ne(a), a);
}

/** Keeps the destination's bits where the shift brings in nothing. */
export function inserting(shift: typeof shiftLeft): Shift {
  return (a, count, d) => {
    const unsigned = a.withSign(false);
    return d.replacing(shift(unsigned.largest, count), shift(unsigned, count));
  };
}

/** A barrel shifter, since WebAssembly shifts all lanes alike. Counts are from 0 to 127. */
function shiftEach(shift: typeof shiftLeft, a: Vector, counts: Vector): Vector {
  let result = a;
  for (let step = 1; step < a.bits; step *= 2) result = shift(result, step).replacing(counts.and(step).eq(0), result);
  return shift(a, a.bits).replacing(counts.and(128 - a.bits).eq(0), result);
}

/** Shifts the second operand left by the signed low byte of the first, so that a negative count shifts right. */
export function shiftByRegister({ rounds = false, saturates = false }) {
  return (counts: Vector, a: Vector): Vector => {
    const goesLeft = counts.and(128).eq(0);
    // A negative count's complement is one less than its magnitude.
    const nearlyRight = shiftEach(shiftRight, a, counts.not());
    let left = shiftEach(shiftLeft, a, counts);
    if (saturates) left = saturate(left, shiftEach(shiftRight, left, counts).ne(a).and(goesLeft), a);
    return (rounds ? halveUpwards(nearlyRight) : nearlyRight.shr(1)).replacing(goesLeft, left);
  };
}
