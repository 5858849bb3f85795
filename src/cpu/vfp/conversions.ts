// The meaning of the instructions that are always scalar: comparisons and conversions.
import type { Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { Slot } from "../layout.ts";
import { requireEnabled } from "./access.ts";
import { FastPath } from "./fast-path.ts";
import { Fpscr, Ordering } from "./fpscr.ts";
import { FixedPoint, nativesOf } from "./natives.ts";
import {
  asDouble,
  bitsOf,
  DOUBLE,
  floatConstant,
  floatOf,
  getFloat,
  isNotANumber,
  lowWord,
  type Precision,
  SINGLE,
  setFloat,
  typed,
} from "./precision.ts";

function begin(op: Op): FastPath {
  requireEnabled(op);
  return new FastPath(op);
}

/** VCMP and VCMPE; without `m`, against zero. */
export function compare(op: Op, precision: Precision, d: number, m: number | undefined, signals: boolean): void {
  const fast = begin(op);
  const a = fast.admit(getFloat(op, precision, d));
  const b = m === undefined ? floatConstant(op, precision, 0) : fast.admit(getFloat(op, precision, m));
  const atLeast = typed(op, "ge", a, b);
  const atMost = typed(op, "le", a, b);
  fast.failIf(atLeast.or(atMost).isZero());
  const ordering = op.select(atLeast, op.select(atMost, Ordering.EQUAL, Ordering.GREATER), Ordering.LESS);
  const exact = op.apply(nativesOf(precision).compare, a, b, Number(signals));
  op.set(Slot.FPSCR, fast.result(op.get(Slot.FPSCR).and(~Fpscr.NZCV).or(ordering), exact));
}

/** Rounds a double in the FPSCR's mode, given the host's nearest single, which is known or required to be in range. */
function narrowed(op: Op, fast: FastPath, source: Value, nearest: Value): Value {
  fast.requireMode(typed(op, "ne", asDouble(op, nearest), source));
  return fast.result(nearest, op.apply(nativesOf(DOUBLE).toOtherPrecision, source));
}

export function doubleToSingle(op: Op, d: number, m: number): void {
  const fast = begin(op);
  const source = getFloat(op, DOUBLE, m);
  const nearest = fast.notTiny(fast.finite(op.wasm("f32.demote_f64", source)), source);
  setFloat(op, SINGLE, d, narrowed(op, fast, source, nearest));
}

export function singleToDouble(op: Op, d: number, m: number): void {
  const fast = begin(op);
  const source = fast.admit(getFloat(op, SINGLE, m));
  fast.failIf(isNotANumber(op, source));
  setFloat(op, DOUBLE, d, fast.result(asDouble(op, source), op.apply(nativesOf(SINGLE).toOtherPrecision, source)));
}

/** Between a float and an integer, or with `fractionBits` a fixed-point number. */
export interface Conversion {
  readonly size: 16 | 32;
  readonly signed: boolean;
  readonly fractionBits: number;
  readonly precision: Precision;
  readonly floatRegister: number;
  /** The kind of register that holds the integer, and its number. */
  readonly container: Precision;
  readonly fixedRegister: number;
  /** Otherwise it rounds toward zero on the way to an integer, and to nearest on the way back. */
  readonly followsRoundingMode: boolean;
}

function extend(word: Value, { size, signed }: Conversion): Value {
  return signed ? word.signedBits(0, size) : word.bits(0, size);
}

function integerAsDouble(op: Op, word: Value, { signed }: Conversion): Value {
  return op.wasm(signed ? "f64.convert_i32_s" : "f64.convert_i32_u", word);
}

function scale(op: Op, value: Value, exponent: number): Value {
  if (exponent === 0) return value;
  // The language does not promise that `**` is exact.
  const power = Number(1n << BigInt(Math.abs(exponent)));
  return op.wasm("f64.mul", value, floatConstant(op, DOUBLE, exponent < 0 ? 1 / power : power));
}

function describe({ size, signed, fractionBits, followsRoundingMode }: Conversion): number {
  const kind = (signed ? FixedPoint.SIGNED : 0) | (size === 16 ? FixedPoint.HALFWORD : 0);
  return fractionBits | kind | (followsRoundingMode ? FixedPoint.FOLLOWS_MODE : 0);
}

export function floatToFixed(op: Op, conversion: Conversion): void {
  const { precision, floatRegister, container, fixedRegister, followsRoundingMode, signed, size } = conversion;
  const fast = begin(op);
  const source = fast.admit(getFloat(op, precision, floatRegister));
  const value = scale(op, asDouble(op, source), conversion.fractionBits);
  const bound = (number: number) => floatConstant(op, DOUBLE, number);
  const largest = -1 >>> (32 - size + Number(signed));
  fast.failIf(typed(op, "le", signed ? typed(op, "abs", value) : value, bound(largest)).isZero());
  if (!signed) fast.failIf(typed(op, "lt", value, bound(0)));
  fast.requireMode(typed(op, "ne", typed(op, "trunc", value), value), followsRoundingMode);
  const whole = followsRoundingMode ? typed(op, "nearest", value) : value;
  const usual = op.wasm(signed ? "i32.trunc_sat_f64_s" : "i32.trunc_sat_f64_u", whole);
  const word = fast.result(usual, op.apply(nativesOf(precision).toFixed, source, describe(conversion)));
  setFloat(op, container, fixedRegister, floatOf(op, container === DOUBLE ? op.widen(word, signed) : word));
}

export function fixedToFloat(op: Op, conversion: Conversion): void {
  const { precision, floatRegister, container, fixedRegister, followsRoundingMode } = conversion;
  const fast = begin(op);
  const word = extend(lowWord(op, bitsOf(op, getFloat(op, container, fixedRegister))), conversion);
  let result = scale(op, integerAsDouble(op, word, conversion), -conversion.fractionBits);
  if (precision === SINGLE) {
    const nearest = op.wasm("f32.demote_f64", result);
    if (followsRoundingMode) result = narrowed(op, fast, result, nearest);
    else {
      const isInexact = typed(op, "ne", asDouble(op, nearest), result);
      op.set(Slot.FPSCR, op.get(Slot.FPSCR).or(isInexact.mul(Fpscr.IXC)));
      result = nearest;
    }
  }
  setFloat(op, precision, floatRegister, result);
}
