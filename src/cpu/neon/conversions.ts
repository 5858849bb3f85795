// Conversions between single precision and 32-bit fixed point, and the parts of a float that they and others look at.
import { Fpscr } from "../vfp/fpscr.ts";
import type { Vector } from "./vector.ts";

export const FRACTION_BITS = 23;
export const SMALLEST_NORMAL = 1 << FRACTION_BITS;
export const INFINITY = 255 << FRACTION_BITS;
export const SIGN = 1 << 31;
export const QUIET = 1 << (FRACTION_BITS - 1);
export const DEFAULT_NAN = INFINITY | QUIET;

export function floatBits(value: number): number {
  return new Int32Array(Float32Array.of(value).buffer)[0]!;
}

export function magnitude(a: Vector): Vector {
  return a.wasm("f32x4.abs").withSign(true);
}

/** An operand with its denormals flushed to zero. */
export function flushed(a: Vector): Vector {
  const size = magnitude(a);
  const lost = size.and(size.lt(SMALLEST_NORMAL));
  a.unit.raise(Fpscr.IDC, lost);
  return a.xor(lost);
}

function scaled(a: Vector, exponent: number): Vector {
  return exponent === 0 ? a : a.wasm("f32x4.mul", floatBits(2 ** exponent));
}

/** Rounds towards zero, to integers that are signed if `a` is. */
export function toFixed(a: Vector, fractionBits = 0): Vector {
  const exact = scaled(flushed(a), fractionBits);
  const whole = exact.wasm("f32x4.trunc");
  const [lowest, beyond] = a.signed ? [-(2 ** 31), 2 ** 31] : [0, 2 ** 32];
  const fits = whole.wasm("f32x4.ge", floatBits(lowest)).and(whole.wasm("f32x4.lt", floatBits(beyond)));
  a.unit.raise(Fpscr.IOC, fits.not());
  a.unit.raise(Fpscr.IXC, whole.xor(exact).and(fits));
  return exact.typed("trunc_sat_f32x4");
}

/** Rounds to nearest. */
export function fromFixed(a: Vector, fractionBits = 0): Vector {
  const rounded = a.wasm(a.signed ? "f32x4.convert_i32x4_s" : "f32x4.convert_i32x4_u");
  // The largest integer rounds up, and would come back unchanged by saturating.
  a.unit.raise(Fpscr.IXC, rounded.typed("trunc_sat_f32x4").xor(a).or(a.eq(a.largest)));
  return scaled(rounded, -fractionBits);
}
