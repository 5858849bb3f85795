// Integer arithmetic on lanes, beyond what a vector does by itself.
import { Size, type Vector } from "./vector.ts";

/** `d` is what the destination held. */
export type Binary = (a: Vector, b: Vector, d: Vector) => Vector;
export type Unary = (a: Vector, d: Vector) => Vector;

export const add = (a: Vector, b: Vector) => a.add(b);
export const subtract = (a: Vector, b: Vector) => a.sub(b);
export const multiply = (a: Vector, b: Vector) => a.mul(b);
export const multiplyLong = (a: Vector, b: Vector) => a.widening("extmul_low", b);
export const minimum = (a: Vector, b: Vector) => a.min(b);
export const maximum = (a: Vector, b: Vector) => a.max(b);
export const addPairsLong = (a: Vector) =>
  a.size < Size.WORD ? a.widening("extadd_pairwise") : addHalves(a.as(Size.DOUBLE));

function addHalves(a: Vector): Vector {
  return a.shr(32).add(a.shl(32).shr(32));
}

/** Combines the destination with an operation's result. */
export function accumulating<Other>(
  combine: (d: Vector, result: Vector) => Vector,
  operation: (a: Vector, b: Other) => Vector,
) {
  return (a: Vector, b: Other, d: Vector) => combine(d, operation(a, b));
}

// The halving operations never form the sum, which would need a bit more than the lane has.

export function halvingAdd(a: Vector, b: Vector): Vector {
  return a.and(b).add(a.xor(b).shr(1));
}

export function roundingHalvingAdd(a: Vector, b: Vector): Vector {
  return !a.signed && a.size < Size.WORD ? a.typed("avgr", b) : a.or(b).sub(a.xor(b).shr(1));
}

export function halvingSubtract(a: Vector, b: Vector): Vector {
  return a.xor(b).shr(1).sub(b.without(a));
}

/** The result is unsigned. */
export function absoluteDifference(a: Vector, b: Vector): Vector {
  return a.max(b).sub(a.min(b)).withSign(false);
}

export function absoluteDifferenceLong(a: Vector, b: Vector): Vector {
  return absoluteDifference(a, b).widen();
}

/** The upper half of each lane of an operation's result. */
export function highHalf(operation: (a: Vector, b: Vector) => Vector, rounds: boolean): Binary {
  return (a, b) => {
    const result = operation(a, b).withSign(false);
    const half = result.bits / 2;
    return (rounds ? result.add(2 ** (half - 1)) : result).shr(half).narrow();
  };
}

/** Multiplies polynomials over {0, 1}. `b` has 8 bits. */
export function polynomialMultiply(a: Vector, b: Vector): Vector {
  let product = a.like(0);
  for (let bit = 7; bit >= 0; bit--) product = product.add(product).xor(a.without(b.and(1 << bit).eq(0)));
  return product;
}

export function countOnes(a: Vector): Vector {
  let count = a.as(Size.BYTE, false).sized("popcnt");
  while (count.size < a.size) count = addPairsLong(count);
  return count;
}

export function countLeadingZeroes(a: Vector): Vector {
  let smeared = a.withSign(false);
  for (let distance = 1; distance < a.bits; distance *= 2) smeared = smeared.or(smeared.shr(distance));
  return countOnes(smeared.not());
}

export function countLeadingSignBits(a: Vector): Vector {
  return countLeadingZeroes(a.xor(a.topBitSet())).sub(1);
}
