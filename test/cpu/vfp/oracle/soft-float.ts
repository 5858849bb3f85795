// The architecture's floating-point operations on raw bits, in every mode and with every flag. Each works out the host's
// nearest double and the side of it on which the true result lies, which is all that any rounding needs.

import { Fpscr, Ordering, Rounding } from "../../../../src/cpu/vfp/fpscr.ts";
import type { FloatEnvironment } from "./environment.ts";
import { exponentOf, powerOfTwo, productError, sumError } from "./exact.ts";
import { DOUBLE_FORMAT, type Format, narrowNaN, SINGLE_FORMAT, widenNaN } from "./formats.ts";

/** An integer, or with `fractionBits` a fixed-point number. */
export interface FixedPoint {
  readonly size: 16 | 32;
  readonly signed: boolean;
  readonly fractionBits: number;
}

/** Any smaller fraction of the last place rounds the same way. */
const NEGLIGIBLE_EXPONENT = -3;

const isOrdinary = (value: number) => value !== 0 && Number.isFinite(value);

/** Whether a magnitude of `whole` and a fraction `rest` rounds to `whole + 1`. */
function roundsAway(rounding: number, negative: boolean, whole: number, rest: number): boolean {
  if (rounding === Rounding.NEAREST) return rest > 0.5 || (rest === 0.5 && whole % 2 === 1);
  return rest > 0 && rounding === (negative ? Rounding.DOWN : Rounding.UP);
}

export class SoftFloat<Bits> {
  private readonly smallestNormal: number;

  constructor(readonly format: Format<Bits>) {
    this.smallestNormal = powerOfTwo(format.minimumExponent);
  }

  /** An operand's value, after flushing to zero. Every NaN gives NaN, and raises nothing. */
  unpack(environment: FloatEnvironment, bits: Bits): number {
    const value = this.format.toNumber(bits);
    if (!(environment.flushesToZero && value !== 0 && Math.abs(value) < this.smallestNormal)) return value;
    environment.raise(Fpscr.IDC);
    return value * 0;
  }

  isNaN(bits: Bits): boolean {
    return Number.isNaN(this.format.toNumber(bits));
  }

  isSignalling(bits: Bits): boolean {
    return this.isNaN(bits) && this.format.quieten(bits) !== bits;
  }

  /** The result of an operation that has no numeric one: an operand's NaN, or else that of an invalid operation. */
  nanResult(environment: FloatEnvironment, a: Bits, b: Bits = a): Bits {
    const chosen = this.isSignalling(a) || (this.isNaN(a) && !this.isSignalling(b)) ? a : b;
    const propagates = this.isNaN(chosen);
    if (!propagates || this.isSignalling(chosen)) environment.raise(Fpscr.IOC);
    return propagates && !(environment.modes & Fpscr.DN) ? this.format.quieten(chosen) : this.format.defaultNaN;
  }

  /**
   * Rounds (value + error) × 2^scale, where `value` is the double nearest to that sum and is not a NaN. Only the sign of
   * `error` matters. Zeros and infinities pass through.
   */
  round(environment: FloatEnvironment, value: number, error = 0, scale = 0, rounding = environment.rounding): Bits {
    const { format } = this;
    if (!isOrdinary(value)) return format.fromNumber(value);
    const negative = value < 0;
    const excess = Math.sign(negative ? -error : error);
    let exponent = exponentOf(value);
    let significand = Math.abs(value) / powerOfTwo(exponent);
    exponent += scale;
    if (significand === 1 && excess < 0) {
      significand = 2;
      exponent--;
    }
    // Tininess is judged before rounding.
    const tiny = exponent < format.minimumExponent;
    if (tiny && environment.flushesToZero) {
      environment.raise(Fpscr.UFC);
      return format.fromNumber(value * 0);
    }
    if (exponent > 1 - format.minimumExponent) return this.overflow(environment, negative, rounding);

    const lastPlace = Math.max(exponent, format.minimumExponent) - format.fractionBits;
    const places = significand * powerOfTwo(Math.max(exponent - lastPlace, NEGLIGIBLE_EXPONENT));
    let whole = Math.floor(places);
    let rest = places - whole;
    // The error matters only when the value is exactly whole or half-way. There, a quarter of the last place rounds the
    // same way as the true error.
    if (rest === 0 || rest === 0.5) rest += excess / 4;
    if (rest < 0) {
      whole--;
      rest++;
    }
    if (rest !== 0) environment.raise(tiny ? Fpscr.UFC | Fpscr.IXC : Fpscr.IXC);
    const magnitude = (roundsAway(rounding, negative, whole, rest) ? whole + 1 : whole) * powerOfTwo(lastPlace);
    if (magnitude > format.largest) return this.overflow(environment, negative, rounding);
    return format.fromNumber(negative ? -magnitude : magnitude);
  }

  add(environment: FloatEnvironment, a: Bits, b: Bits): Bits {
    return this.sum(environment, a, b, 1);
  }

  subtract(environment: FloatEnvironment, a: Bits, b: Bits): Bits {
    return this.sum(environment, a, b, -1);
  }

  multiply(environment: FloatEnvironment, a: Bits, b: Bits): Bits {
    const x = this.unpack(environment, a);
    const y = this.unpack(environment, b);
    if (!isOrdinary(x) || !isOrdinary(y)) return this.special(environment, x * y, a, b);
    const exponentX = exponentOf(x);
    const exponentY = exponentOf(y);
    const left = x / powerOfTwo(exponentX);
    const right = y / powerOfTwo(exponentY);
    return this.round(environment, left * right, productError(left, right), exponentX + exponentY);
  }

  divide(environment: FloatEnvironment, a: Bits, b: Bits): Bits {
    const x = this.unpack(environment, a);
    const y = this.unpack(environment, b);
    if (y === 0 && isOrdinary(x)) environment.raise(Fpscr.DZC);
    if (!isOrdinary(x) || !isOrdinary(y)) return this.special(environment, x / y, a, b);
    const exponentX = exponentOf(x);
    const exponentY = exponentOf(y);
    const dividend = x / powerOfTwo(exponentX);
    const divisor = y / powerOfTwo(exponentY);
    const quotient = dividend / divisor;
    const remainder = dividend - quotient * divisor - productError(quotient, divisor);
    return this.round(environment, quotient, remainder * divisor, exponentX - exponentY);
  }

  squareRoot(environment: FloatEnvironment, a: Bits): Bits {
    const x = this.unpack(environment, a);
    if (!isOrdinary(x) || x < 0) return this.special(environment, Math.sqrt(x), a, a);
    const scale = exponentOf(x) >> 1;
    const square = x / powerOfTwo(scale * 2);
    const root = Math.sqrt(square);
    return this.round(environment, root, square - root * root - productError(root, root), scale);
  }

  /** An `Ordering`. With `quietNaNIsInvalid`, any NaN raises Invalid Operation, not just a signalling one. */
  compare(environment: FloatEnvironment, a: Bits, b: Bits, quietNaNIsInvalid: boolean): number {
    const x = this.unpack(environment, a);
    const y = this.unpack(environment, b);
    if (x === y) return Ordering.EQUAL;
    if (x < y) return Ordering.LESS;
    if (x > y) return Ordering.GREATER;
    if (quietNaNIsInvalid || this.isSignalling(a) || this.isSignalling(b)) environment.raise(Fpscr.IOC);
    return Ordering.UNORDERED;
  }

  /** The saturated result, extended to an unsigned 32-bit word. */
  toFixed(environment: FloatEnvironment, a: Bits, fixed: FixedPoint, rounding: number = Rounding.TOWARD_ZERO): number {
    const value = this.unpack(environment, a) * powerOfTwo(fixed.fractionBits);
    const negative = value < 0;
    const whole = Math.floor(Math.abs(value));
    const rest = Math.abs(value) - whole;
    const magnitude = roundsAway(rounding, negative, whole, rest) ? whole + 1 : whole;
    const rounded = negative ? -magnitude : magnitude;
    const limit = powerOfTwo(fixed.signed ? fixed.size - 1 : fixed.size);
    const result = Math.min(Math.max(rounded, fixed.signed ? -limit : 0), limit - 1);
    if (result !== rounded) environment.raise(Fpscr.IOC);
    else if (rest !== 0) environment.raise(Fpscr.IXC);
    return result >>> 0;
  }

  /** Converts the low `fixed.size` bits of a word. */
  fromFixed(environment: FloatEnvironment, word: number, fixed: FixedPoint, rounding: number = Rounding.NEAREST): Bits {
    const unused = 32 - fixed.size;
    const integer = fixed.signed ? (word << unused) >> unused : (word << unused) >>> unused;
    return this.round(environment, integer, 0, -fixed.fractionBits, rounding);
  }

  private sum(environment: FloatEnvironment, a: Bits, b: Bits, sign: number): Bits {
    const x = this.unpack(environment, a);
    const y = this.unpack(environment, b) * sign;
    const sum = x + y;
    if (!Number.isFinite(x) || !Number.isFinite(y)) return this.special(environment, sum, a, b);
    // Opposites cancel to -0 when rounding down, which is the mirror image of what the host does.
    if (sum === 0) return this.format.fromNumber(environment.rounding === Rounding.DOWN ? -(-x - y) : sum);
    if (Number.isFinite(sum)) return this.round(environment, sum, sumError(x, y, sum));
    const half = x / 2 + y / 2;
    return this.round(environment, half, sumError(x / 2, y / 2, half), 1);
  }

  /** For a result that is a zero, an infinity or a NaN because of what the operands are. */
  private special(environment: FloatEnvironment, result: number, a: Bits, b: Bits): Bits {
    return Number.isNaN(result) ? this.nanResult(environment, a, b) : this.format.fromNumber(result);
  }

  private overflow(environment: FloatEnvironment, negative: boolean, rounding: number): Bits {
    environment.raise(Fpscr.OFC | Fpscr.IXC);
    const magnitude = roundsAway(rounding, negative, 0, 1) ? Number.POSITIVE_INFINITY : this.format.largest;
    return this.format.fromNumber(negative ? -magnitude : magnitude);
  }
}

export const single = new SoftFloat(SINGLE_FORMAT);
export const double = new SoftFloat(DOUBLE_FORMAT);

export function narrow(environment: FloatEnvironment, a: bigint): number {
  const value = double.unpack(environment, a);
  return Number.isNaN(value) ? narrowNaN(double.nanResult(environment, a)) : single.round(environment, value);
}

export function widen(environment: FloatEnvironment, a: number): bigint {
  const value = single.unpack(environment, a);
  return Number.isNaN(value) ? widenNaN(single.nanResult(environment, a)) : DOUBLE_FORMAT.fromNumber(value);
}
