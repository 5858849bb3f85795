// The operations that data-processing instructions are made of, and their meaning in terms of natives.
import type { Operator } from "../wasm/operators.ts";
import { nativesOf } from "./natives.ts";
import type { Precision } from "./precision.ts";

export interface Arithmetic<T> {
  add(a: T, b: T): T;
  subtract(a: T, b: T): T;
  multiply(a: T, b: T): T;
  divide(a: T, b: T): T;
  squareRoot(a: T): T;
  negate(a: T): T;
  absolute(a: T): T;
}

/** One expression, which gives both the fast path and the exact meaning. */
export type Formula = <T>(arithmetic: Arithmetic<T>, operands: { d: T; n: T; m: T }) => T;

/** A way to use natives: as IR, or by calling them. */
export interface Caller<T> extends Pick<Arithmetic<T>, "negate" | "absolute"> {
  call(native: Operator, a: T, b?: T, option?: number): T;
}

export function exactArithmetic<T>(precision: Precision, { call, negate, absolute }: Caller<T>): Arithmetic<T> {
  const natives = nativesOf(precision);
  return {
    add: (a, b) => call(natives.add, a, b, 0),
    subtract: (a, b) => call(natives.add, a, b, 1),
    multiply: (a, b) => call(natives.multiply, a, b),
    divide: (a, b) => call(natives.divide, a, b),
    squareRoot: (a) => call(natives.squareRoot, a),
    negate,
    absolute,
  };
}
