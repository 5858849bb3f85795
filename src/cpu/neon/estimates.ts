// VRECPE and VRSQRTE: reciprocals and reciprocal square roots to eight bits, of fractions and of floats.
import { Fpscr } from "../vfp/fpscr.ts";
import {
  DEFAULT_NAN,
  FRACTION_BITS,
  floatBits,
  flushed,
  INFINITY,
  magnitude,
  QUIET,
  SIGN,
  SMALLEST_NORMAL,
} from "./conversions.ts";
import type { Vector } from "./vector.ts";

/** Estimates and their operands have nine bits, of which a float stores the lower eight. */
const LEADING_ONE = 256;
const WORD_SHIFT = 32 - 9;
const FRACTION_SHIFT = FRACTION_BITS - 8;

/** Divides, and rounds away the last bit. Single precision is enough to give the right integer for every operand. */
function roundedQuotient(dividend: number, divisor: Vector): Vector {
  const quotient = divisor.like(floatBits(dividend)).wasm("f32x4.div", divisor);
  return quotient.wasm("i32x4.trunc_sat_f32x4_s").add(1).shr(1);
}

/**
 * `a` is 256 to 511, in units of 1/512. The result is in units of 1/256. Each input stands for the middle of its step.
 */
function reciprocal(a: Vector): Vector {
  return roundedQuotient(2 ** 19, a.shl(1).or(1).wasm("f32x4.convert_i32x4_s"));
}

/**
 * `a` is 128 to 511, in units of 1/512. The result is in units of 1/256. From 256 upwards, a step is two units wide.
 */
function reciprocalRoot(a: Vector): Vector {
  const middle = a.shl(1).or(1).replacing(a.ge(LEADING_ONE), a.or(1).shl(1));
  return roundedQuotient(2 ** 14, middle.wasm("f32x4.convert_i32x4_s").wasm("f32x4.sqrt"));
}

function ofFraction(estimate: (a: Vector) => Vector, smallest: number) {
  return (a: Vector): Vector => {
    const top = a.withSign(false).shr(WORD_SHIFT);
    return estimate(top).shl(WORD_SHIFT).or(top.lt(smallest));
  };
}

export const reciprocalOfFraction = ofFraction(reciprocal, LEADING_ONE);
export const reciprocalRootOfFraction = ofFraction(reciprocalRoot, LEADING_ONE / 2);

function significand(size: Vector): Vector {
  return size
    .shr(FRACTION_SHIFT)
    .and(LEADING_ONE - 1)
    .or(LEADING_ONE);
}

function assemble(exponent: Vector, estimate: Vector): Vector {
  return exponent.shl(FRACTION_BITS).or(estimate.sub(LEADING_ONE).shl(FRACTION_SHIFT));
}

/** Gives `result` the operand's sign, and deals with the zeroes and NaNs that both estimates treat alike. */
function finish(a: Vector, size: Vector, result: Vector): Vector {
  const isZero = size.eq(0);
  const isNan = size.gt(INFINITY);
  a.unit.raise(Fpscr.DZC, isZero);
  a.unit.raise(Fpscr.IOC, isNan.and(QUIET).without(a));
  return result.replacing(isZero, INFINITY).or(a.and(SIGN)).replacing(isNan, DEFAULT_NAN);
}

export function reciprocalOfFloat(a: Vector): Vector {
  const size = magnitude(flushed(a));
  const exponent = size.like(253).sub(size.shr(FRACTION_BITS));
  const vanishes = exponent.le(0);
  a.unit.raise(Fpscr.UFC, vanishes.and(size.lt(INFINITY)));
  return finish(a, size, assemble(exponent, reciprocal(significand(size))).without(vanishes));
}

export function reciprocalRootOfFloat(a: Vector): Vector {
  const size = magnitude(flushed(a));
  const exponent = size.like(380).sub(size.shr(FRACTION_BITS)).shr(1);
  const leading = significand(size);
  // The root of the power of two must be whole, so an odd exponent gives a bit to the significand.
  const estimate = reciprocalRoot(leading.shr(1).replacing(size.and(SMALLEST_NORMAL).eq(0), leading));
  const isNegative = a.topBitSet().and(size.gt(0)).and(size.le(INFINITY));
  a.unit.raise(Fpscr.IOC, isNegative);
  return finish(a, size, assemble(exponent, estimate).without(size.eq(INFINITY))).replacing(isNegative, DEFAULT_NAN);
}
