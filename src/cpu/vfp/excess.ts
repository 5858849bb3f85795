// On which side of the host's result the true one lies, which is all that any rounding needs. Each function gives an
// integer with the sign of the true magnitude less the host's. An infinite result counts as in `Format.round`.
import { Long } from "../ir/long.ts";
import type { NativeBuilder } from "../ir/native-builder.ts";
import type { Value } from "../ir/value.ts";
import { Format } from "./format.ts";
import { asDouble, DOUBLE, floatConstant, SINGLE, typed } from "./precision.ts";

const LONG_BITS = 64;
/** Beyond this, a power of two outweighs any product of two significands. */
const WIDEST_SHIFT = 128;

/** a + b - sum (Knuth). It is a NaN if any step is not finite. */
export function sumError(f: NativeBuilder, a: Value, b: Value, sum: Value): Value {
  const partOfB = typed(f, "sub", sum, a);
  return typed(f, "add", typed(f, "sub", a, typed(f, "sub", sum, partOfB)), typed(f, "sub", b, partOfB));
}

/** `sumError` for finite terms that are so large that it overflows, but only its sign is right. */
export function largeSumError(format: Format, a: Value, b: Value, sum: Value): Value {
  const { f } = format;
  const half = floatConstant(f, format.precision, 0.5);
  const [x, y] = [typed(f, "mul", a, half), typed(f, "mul", b, half)];
  const halfSum = typed(f, "add", x, y);
  const beyond = typed(f, "sub", halfSum, format.float(format.bits(sum).sub(format.smallestNormal)));
  return typed(f, "add", beyond, sumError(f, x, y, halfSum));
}

/** For an error that is not zero. */
export function excessOfSum(format: Format, sum: Value, error: Value): Long {
  const signs = format.bits(sum).xor(format.bits(error));
  return signs.shl(LONG_BITS - format.precision.bytes * 8).or(1);
}

/** Of a finite double over its nearest single. */
export function excessOfDouble(f: NativeBuilder, exact: Value, nearest: Value): Long {
  const double = new Format(f, DOUBLE);
  const beyondSingles = BigInt(DOUBLE.bias + SINGLE.bias + 1) * double.smallestNormal;
  return double.magnitude(exact).sub(double.magnitude(asDouble(f, nearest)).min(beyondSingles));
}

/** Of x × y over z, for doubles. One of the three is the host's result from the other two. */
export function excessOfProduct(format: Format, x: Value, y: Value, z: Value, result: Value): Long {
  const { f } = format;
  const { fractionBits, bias } = DOUBLE;
  const split = (value: Value) => {
    const magnitude = format.magnitude(value);
    const exponent = magnitude.shr(fractionBits).max(1).sub(1);
    return { significand: magnitude.sub(exponent.shl(fractionBits)), exponent };
  };
  const left = split(x);
  const right = y === x ? left : split(y);
  const whole = split(z);
  const shift = whole.exponent
    .sub(left.exponent)
    .sub(right.exponent)
    .add(bias + fractionBits - 1);
  // The difference is at most half of the result's last place, so arithmetic modulo 2^64 usually finds it.
  const product = left.significand.mul(right.significand);
  const excess = product.sub(whole.significand.shl(shift)).variable();
  const compareRoughly = () => {
    const double = ({ value }: Long) => f.wasm("f64.convert_i64_s", value);
    const power = shift.max(-WIDEST_SHIFT).min(WIDEST_SHIFT).add(bias).shl(fractionBits);
    const rough = format.bits(typed(f, "mul", double(left.significand), double(right.significand)));
    const difference = rough.sub(format.bits(typed(f, "mul", double(whole.significand), format.float(power))));
    const ifClose = Long.select(f, shift.lt(0), 0, Long.select(f, shift.lt(LONG_BITS), excess, product));
    excess.assign(Long.select(f, difference.eq(0), ifClose, difference));
  };
  f.when(shift.above(LONG_BITS - 1).or(format.magnitude(result).eq(format.infinity)), compareRoughly);
  return excess;
}
