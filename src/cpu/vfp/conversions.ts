// The meaning of the instructions that are always scalar: comparisons and conversions.
import type { Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { Slot } from "../layout.ts";
import { powerOfTwo } from "./exact.ts";
import { FastPath } from "./fast-path.ts";
import { Fpscr, Ordering, Rounding } from "./fpscr.ts";
import {
  bitsOf,
  DOUBLE,
  floatConstant,
  floatOf,
  getFloat,
  lowWord,
  type Precision,
  readBits,
  SINGLE,
  setFloat,
  writeBits,
} from "./precision.ts";
import { type FixedPoint, narrow, widen } from "./soft-float.ts";

/** VCMP and VCMPE; without `m`, against zero. */
export function compare(op: Op, precision: Precision, d: number, m: number | undefined, signals: boolean): void {
  const { soft } = precision;
  const fast = new FastPath(op, (state, environment) => {
    const right = m === undefined ? soft.format.fromNumber(0) : readBits(state, precision, m);
    const ordering = soft.compare(environment, readBits(state, precision, d), right, signals);
    state.set(Slot.FPSCR, (state.get(Slot.FPSCR) & ~Fpscr.NZCV) | ordering);
  });
  const a = fast.admit(getFloat(op, precision, d));
  const b = m === undefined ? floatConstant(op, precision, 0) : fast.admit(getFloat(op, precision, m));
  const atLeast = fast.apply("ge", a, b);
  const atMost = fast.apply("le", a, b);
  fast.require(atLeast.or(atMost));
  const ordering = op.select(atLeast, op.select(atMost, Ordering.EQUAL, Ordering.GREATER), Ordering.LESS);
  op.set(Slot.FPSCR, op.get(Slot.FPSCR).and(~Fpscr.NZCV).or(ordering));
}

export function doubleToSingle(op: Op, d: number, m: number): void {
  const fast = new FastPath(op, (state, environment) => {
    writeBits(state, SINGLE, d, narrow(environment, readBits(state, DOUBLE, m)));
  });
  setFloat(op, SINGLE, d, fast.narrow(getFloat(op, DOUBLE, m)));
}

export function singleToDouble(op: Op, d: number, m: number): void {
  const fast = new FastPath(op, (state, environment) => {
    writeBits(state, DOUBLE, d, widen(environment, readBits(state, SINGLE, m)));
  });
  setFloat(op, DOUBLE, d, fast.widen(getFloat(op, SINGLE, m)));
}

export interface Conversion extends FixedPoint {
  readonly precision: Precision;
  readonly floatRegister: number;
  /** The kind of register that holds the integer, and its number. */
  readonly container: Precision;
  readonly fixedRegister: number;
  /** Otherwise it rounds toward zero on the way to an integer, and to nearest on the way back. */
  readonly followsRoundingMode: boolean;
}

function extend(word: Value, { size, signed }: FixedPoint): Value {
  return signed ? word.signedBits(0, size) : word.bits(0, size);
}

function integerAsDouble(op: Op, word: Value, { signed }: FixedPoint): Value {
  return op.wasm(signed ? "f64.convert_i32_s" : "f64.convert_i32_u", word);
}

function scale(op: Op, value: Value, exponent: number): Value {
  return exponent ? op.wasm("f64.mul", value, floatConstant(op, DOUBLE, powerOfTwo(exponent))) : value;
}

export function floatToFixed(op: Op, conversion: Conversion): void {
  const { precision, floatRegister, container, fixedRegister, followsRoundingMode, signed } = conversion;
  const fast = new FastPath(op, (state, environment) => {
    const rounding = followsRoundingMode ? environment.rounding : Rounding.TOWARD_ZERO;
    const word = precision.soft.toFixed(environment, readBits(state, precision, floatRegister), conversion, rounding);
    state.set(container.slot(fixedRegister), word);
    if (container === DOUBLE) state.set(container.slot(fixedRegister) + 4, signed ? word >> 31 : 0);
  });
  if (followsRoundingMode) fast.requireClear("RMODE");
  const source = fast.admit(getFloat(op, precision, floatRegister));
  const value = scale(op, precision === SINGLE ? op.wasm("f64.promote_f32", source) : source, conversion.fractionBits);
  const whole = fast.apply(followsRoundingMode ? "nearest" : "trunc", value);
  const word = extend(op.wasm(signed ? "i32.trunc_sat_f64_s" : "i32.trunc_sat_f64_u", whole), conversion);
  fast.require(fast.apply("eq", integerAsDouble(op, word, conversion), whole));
  fast.raiseInexactIf(fast.apply("ne", whole, value));
  setFloat(op, container, fixedRegister, floatOf(op, container === DOUBLE ? op.widen(word, signed) : word));
}

export function fixedToFloat(op: Op, conversion: Conversion): void {
  const { precision, floatRegister, container, fixedRegister, followsRoundingMode } = conversion;
  const fast = new FastPath(op, (state, environment) => {
    const rounding = followsRoundingMode ? environment.rounding : Rounding.NEAREST;
    const word = state.get(container.slot(fixedRegister));
    writeBits(state, precision, floatRegister, precision.soft.fromFixed(environment, word, conversion, rounding));
  });
  const word = extend(lowWord(op, bitsOf(op, getFloat(op, container, fixedRegister))), conversion);
  const exact = scale(op, integerAsDouble(op, word, conversion), -conversion.fractionBits);
  if (precision === SINGLE && followsRoundingMode) fast.requireClear("RMODE");
  setFloat(op, precision, floatRegister, fast.admitted(precision === SINGLE ? fast.demote(exact) : exact));
}
