// NEON's floating-point operations as natives, which are right for all operands and raise the FPSCR's flags. NEON always
// rounds to nearest, flushes to zero and gives the default NaN, so they work on all lanes at once.
import { type NativeBuilder, native } from "../ir/native-builder.ts";
import type { Value } from "../ir/value.ts";
import { Fpscr, raise } from "../vfp/fpscr.ts";
import { type Operator, Type } from "../wasm/operators.ts";
import { DEFAULT_NAN, flushed, INFINITY, magnitude, SMALLEST_NORMAL } from "./conversions.ts";
import { differs, lostByProduct, lostBySum } from "./exactness.ts";
import { Lanework } from "./lanework.ts";
import { Size, type Vector } from "./vector.ts";

/** The third operand of `ORDER`. */
export const Order = { max: 0, min: 1, eq: 2, gt: 3, ge: 4 } as const;

const isNan = (a: Vector) => differs(a, a);
const isBounded = (a: Vector) => magnitude(a).lt(INFINITY);
const isZero = (a: Vector) => magnitude(a).eq(0);

/** Raises the flags that the operand itself calls for, and flushes it. */
function operand(a: Vector): Vector {
  a.unit.raise(Fpscr.IOC, isNan(a).and(magnitude(a).lt(DEFAULT_NAN)));
  return flushed(a);
}

/** Completes the host's result, given the lanes that underflow and the bits that rounding lost. */
function finish(a: Vector, b: Vector, result: Vector, isTiny: Vector, lost: Vector): Vector {
  const { unit } = result;
  const wereBounded = isBounded(a).and(isBounded(b));
  const overflows = wereBounded.without(isBounded(result));
  unit.raise(Fpscr.IOC, isNan(result).without(isNan(a)).without(isNan(b)));
  unit.raise(Fpscr.OFC, overflows);
  unit.raise(Fpscr.UFC, isTiny);
  unit.raise(Fpscr.IXC, lost.and(wereBounded).without(isTiny).or(overflows));
  return result.without(magnitude(result).and(isTiny)).replacing(isNan(result), DEFAULT_NAN);
}

function add(a: Vector, b: Vector): Vector {
  const sum = a.wasm("f32x4.add", b);
  return finish(a, b, sum, magnitude(sum).lt(SMALLEST_NORMAL).without(isZero(sum)), lostBySum(a, b, sum));
}

/** In a Newton-Raphson step, infinity times zero is zero. */
function multiply(a: Vector, b: Vector, inStep: Value, f: NativeBuilder): Vector {
  const hasZero = isZero(a).or(isZero(b));
  const vanishes = hasZero.without(isNan(a)).without(isNan(b));
  const isStep = a.with(f.wasm("i32x4.splat", f.constant(0).sub(inStep)));
  const raw = a.wasm("f32x4.mul", b);
  const product = raw.without(vanishes.and(isStep).and(isNan(raw)));
  // A product that rounds up to the smallest normal number has underflowed too. The product of the significands is then
  // just under a power of two, so its low word is negative.
  const significand = (x: Vector) => x.and(SMALLEST_NORMAL - 1).or(SMALLEST_NORMAL);
  const roundedUp = significand(a).mul(significand(b)).topBitSet();
  const isTiny = magnitude(product).add(roundedUp).lt(SMALLEST_NORMAL).without(hasZero);
  return finish(a, b, product, isTiny, lostByProduct(a, b, product).without(hasZero));
}

function order(a: Vector, b: Vector, kind: Value, f: NativeBuilder): Vector {
  const unordered = isNan(a).or(isNan(b));
  f.when(kind.ge(Order.gt).and(unordered.any()), () => raise(f, Fpscr.IOC));
  const result = f.variable(a.value);
  for (const [name, number] of Object.entries(Order)) {
    f.when(kind.eq(number), () => {
      const raw = a.wasm(`f32x4.${name}`, b);
      f.assign(result, (number < Order.eq ? raw.replacing(unordered, DEFAULT_NAN) : raw).value);
    });
  }
  return a.with(result);
}

function define(name: string, body: (a: Vector, b: Vector, option: Value, f: NativeBuilder) => Vector): Operator {
  return native(`f32x4.neon_${name}`, [Type.v128, Type.v128, Type.i32], Type.v128, (f, a, b, option) => {
    const lanes = new Lanework(f);
    const result = body(operand(lanes.vector(a, Size.WORD)), operand(lanes.vector(b, Size.WORD)), option, f);
    raise(f, lanes.withFlags(f.constant(0)));
    return result.value;
  });
}

export const ADD = define("add", add);
export const MULTIPLY = define("multiply", multiply);
export const ORDER = define("order", order);
