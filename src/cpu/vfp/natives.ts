// VFP's operations as natives, which are right for all operands and modes. They read their modes from the FPSCR, and
// raise its flags. No NaN that they return comes from the host's arithmetic.
import { Long } from "../ir/long.ts";
import { native } from "../ir/native-builder.ts";
import type { Value } from "../ir/value.ts";
import { Slot } from "../layout.ts";
import { type Operator, Type } from "../wasm/operators.ts";
import { excessOfDouble, excessOfProduct, excessOfSum, largeSumError, sumError } from "./excess.ts";
import { Format } from "./format.ts";
import { Fpscr, Ordering, Rounding, raise } from "./fpscr.ts";
import { asDouble, DOUBLE, floatOf, isZero, type Precision, SINGLE, typed } from "./precision.ts";

/** The fields of the second operand of `toFixed`. The rounding is toward zero unless it follows the FPSCR's mode. */
export const FixedPoint = { FRACTION_BITS: 63, SIGNED: 1 << 6, HALFWORD: 1 << 7, FOLLOWS_MODE: 1 << 8 } as const;

function add(format: Format, a: Value, b: Value, subtracts: Value): Value {
  const { f } = format;
  format.flush(a, b);
  const term = f.variable(b);
  f.when(subtracts, () => f.assign(term, typed(f, "neg", b)));
  const sum = typed(f, "add", a, term);
  format.whenNaN(sum, () => format.returnNaN(a, b));
  const error = f.variable(sumError(f, a, term, sum));
  format.whenNaN(error, () => {
    f.returnIf(format.isSpecial(a).or(format.isSpecial(b)), () => sum);
    f.assign(error, largeSumError(format, a, term, sum));
  });
  f.returnIf(isZero(f, error).isZero(), () => format.round(sum, excessOfSum(format, sum, error)));
  f.returnIf(isZero(f, sum), () => {
    // Opposites cancel to -0 when rounding down.
    f.returnIf(format.mode("RMODE").ne(Rounding.DOWN), () => sum);
    return format.signedZero(format.float(format.bits(a).or(format.bits(term))));
  });
  return format.round(sum, Long.of(f, 0));
}

/**
 * A product, quotient or root. `excess` serves doubles. For singles, the result in double precision is never so near to
 * a single, or to the middle of two, that its own rounding matters.
 */
function calculate(format: Format, name: string, excess: (result: Value) => Long, a: Value, b?: Value): Value {
  const { f } = format;
  const operands = b ? [a, b] : [a];
  format.flush(...operands);
  const wide = typed(f, name, asDouble(f, a), b && asDouble(f, b));
  format.whenNaN(wide, () => format.returnNaN(a, b));
  const result = format.precision === SINGLE ? f.wasm("f32.demote_f64", wide) : wide;
  f.when(format.isSpecial(result), () => {
    f.returnIf(format.isSpecial(a), () => result);
    if (!b) return;
    if (name === "div") f.when(isZero(f, b), () => raise(f, Fpscr.DZC));
    f.returnIf(format.isSpecial(b), () => result);
  });
  return format.round(result, format.precision === SINGLE ? excessOfDouble(f, wide, result) : excess(result));
}

function multiply(format: Format, a: Value, b: Value): Value {
  return calculate(format, "mul", (product) => excessOfProduct(format, a, b, product, product), a, b);
}

function divide(format: Format, a: Value, b: Value): Value {
  return calculate(format, "div", (quotient) => excessOfProduct(format, quotient, b, a, quotient).negated(), a, b);
}

function squareRoot(format: Format, a: Value): Value {
  return calculate(format, "sqrt", (root) => excessOfProduct(format, root, root, a, root).negated(), a);
}

/** Returns the whole FPSCR. With `signals`, any NaN raises Invalid Operation, not just a signalling one. */
function compare(format: Format, a: Value, b: Value, signals: Value): Value {
  const { f } = format;
  const withOrdering = (ordering: number) => () => f.load(Slot.FPSCR).and(~Fpscr.NZCV).or(ordering);
  format.flush(a, b);
  f.returnIf(typed(f, "lt", a, b), withOrdering(Ordering.LESS));
  f.returnIf(typed(f, "gt", a, b), withOrdering(Ordering.GREATER));
  f.returnIf(typed(f, "ge", a, b), withOrdering(Ordering.EQUAL));
  f.returnIf(signals, withOrdering(Ordering.UNORDERED | Fpscr.IOC));
  for (const operand of [a, b]) format.whenNaN(operand, () => format.propagate(operand));
  return withOrdering(Ordering.UNORDERED)();
}

/** Returns the saturated result, extended to a word. */
function toFixed(format: Format, a: Value, fixed: Value): Value {
  const { f } = format;
  format.whenNaN(a, () => {
    raise(f, Fpscr.IOC);
    f.return(f.constant(0));
  });
  format.flush(a);
  f.returnIf(isZero(f, a), () => f.constant(0));
  const scale = Long.of(f, fixed.and(FixedPoint.FRACTION_BITS)).add(DOUBLE.bias).shl(DOUBLE.fractionBits);
  const value = f.wasm("f64.mul", asDouble(f, a), floatOf(f, scale.value));
  const whole = f.variable(f.wasm("f64.trunc", value));
  f.when(fixed.and(FixedPoint.FOLLOWS_MODE), () => {
    const rounding = format.mode("RMODE");
    f.when(rounding.eq(Rounding.NEAREST), () => f.assign(whole, f.wasm("f64.nearest", value)));
    f.when(rounding.eq(Rounding.UP), () => f.assign(whole, f.wasm("f64.ceil", value)));
    f.when(rounding.eq(Rounding.DOWN), () => f.assign(whole, f.wasm("f64.floor", value)));
  });
  const largest = f.select(fixed.and(FixedPoint.HALFWORD), 0xffff, -1).shr(fixed.and(FixedPoint.SIGNED).ne(0));
  const lowest = f.select(fixed.and(FixedPoint.SIGNED), largest.not(), 0);
  const saturateIf = (condition: Value, limit: Value) =>
    f.returnIf(condition, () => {
      raise(f, Fpscr.IOC);
      return limit;
    });
  saturateIf(typed(f, "gt", whole, f.wasm("f64.convert_i32_u", largest)), largest);
  saturateIf(typed(f, "lt", whole, f.wasm("f64.convert_i32_s", lowest)), lowest);
  f.when(typed(f, "ne", whole, value), () => raise(f, Fpscr.IXC));
  return f.wordOf(f.wasm("i64.trunc_sat_f64_s", whole));
}

const otherThan = (precision: Precision) => (precision === SINGLE ? DOUBLE : SINGLE);

function toOtherPrecision(from: Format, a: Value): Value {
  const { f } = from;
  const to = new Format(f, otherThan(from.precision));
  from.whenNaN(a, () => {
    const nan = from.propagate(a);
    const payload = nan.and(from.smallestNormal - 1n);
    const growth = to.precision.fractionBits - from.precision.fractionBits;
    const sign = nan.shr(from.precision.bytes * 8 - 1).shl(to.precision.bytes * 8 - 1);
    f.return(to.float(sign.or(to.infinity).or(growth > 0 ? payload.shl(growth) : payload.shr(-growth))));
  });
  from.flush(a);
  if (to.precision === DOUBLE) return asDouble(f, a);
  const nearest = f.wasm("f32.demote_f64", a);
  f.returnIf(from.isSpecial(a), () => nearest);
  return to.round(nearest, excessOfDouble(f, a, nearest));
}

function nativesFor(precision: Precision) {
  const { type } = precision;
  const define = (
    name: string,
    operands: Type[],
    result: Type,
    body: (format: Format, ...operands: Value[]) => Value,
  ): Operator =>
    native(`${Type[type]}.vfp_${name}`, operands, result, (f, ...values) => body(new Format(f, precision), ...values));
  return {
    add: define("add", [type, type, Type.i32], type, add),
    multiply: define("multiply", [type, type], type, multiply),
    divide: define("divide", [type, type], type, divide),
    squareRoot: define("square_root", [type], type, squareRoot),
    compare: define("compare", [type, type, Type.i32], Type.i32, compare),
    toFixed: define("to_fixed", [type, Type.i32], Type.i32, toFixed),
    toOtherPrecision: define("convert", [type], otherThan(precision).type, toOtherPrecision),
  };
}

const SINGLE_NATIVES = nativesFor(SINGLE);
const DOUBLE_NATIVES = nativesFor(DOUBLE);

export function nativesOf(precision: Precision): typeof SINGLE_NATIVES {
  return precision === SINGLE ? SINGLE_NATIVES : DOUBLE_NATIVES;
}
