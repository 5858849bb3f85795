// Single-precision arithmetic under the standard FPSCR value, twice: in soft float for any operands, and in WebAssembly
// for ordinary ones, together with the condition under which the two agree.
import type { Value } from "../ir/value.ts";
import { FloatEnvironment, Fpscr, Ordering, STANDARD_FPSCR } from "../vfp/fpscr.ts";
import { single } from "../vfp/soft-float.ts";
import { FRACTION_BITS, floatBits, magnitude, SIGN, SMALLEST_NORMAL } from "./conversions.ts";
import type { Unit } from "./unit.ts";
import { Size, type Vector } from "./vector.ts";

export interface Arithmetic<T> {
  constant(value: number): T;
  absolute(a: T): T;
  add(a: T, b: T): T;
  subtract(a: T, b: T): T;
  multiply(a: T, b: T): T;
  /** As the Newton-Raphson steps multiply: infinity times zero is zero. */
  multiplyInStep(a: T, b: T): T;
  maximum(a: T, b: T): T;
  minimum(a: T, b: T): T;
  // Comparisons give all ones or all zeroes.
  equal(a: T, b: T): T;
  greater(a: T, b: T): T;
  atLeast(a: T, b: T): T;
}

/** On the bits of one lane. */
export class SoftArithmetic implements Arithmetic<number> {
  readonly environment = new FloatEnvironment(STANDARD_FPSCR);

  constant(value: number): number {
    return single.format.fromNumber(value);
  }

  absolute(a: number): number {
    return a & ~SIGN;
  }

  add(a: number, b: number): number {
    return single.add(this.environment, a, b);
  }

  subtract(a: number, b: number): number {
    return single.subtract(this.environment, a, b);
  }

  multiply(a: number, b: number): number {
    return single.multiply(this.environment, a, b);
  }

  multiplyInStep(a: number, b: number): number {
    const product = single.unpack(this.environment, a) * single.unpack(this.environment, b);
    return Number.isNaN(product) && !single.isNaN(a) && !single.isNaN(b) ? 0 : this.multiply(a, b);
  }

  maximum(a: number, b: number): number {
    return this.choose(Math.max, a, b);
  }

  minimum(a: number, b: number): number {
    return this.choose(Math.min, a, b);
  }

  equal(a: number, b: number): number {
    return single.compare(this.environment, a, b, false) === Ordering.EQUAL ? -1 : 0;
  }

  greater(a: number, b: number): number {
    return single.compare(this.environment, a, b, true) === Ordering.GREATER ? -1 : 0;
  }

  atLeast(a: number, b: number): number {
    return this.greater(a, b) | this.equal(a, b);
  }

  private choose(choice: (x: number, y: number) => number, a: number, b: number): number {
    const { environment } = this;
    const chosen = choice(single.unpack(environment, a), single.unpack(environment, b));
    return Number.isNaN(chosen) ? single.nanResult(environment, a, b) : this.constant(chosen);
  }
}

/**
 * On all lanes. WebAssembly rounds to nearest as NEON does, so only denormals, underflow, overflow and NaNs can make a
 * difference, and without those the only flag is IXC.
 */
export class InlineArithmetic implements Arithmetic<Vector> {
  /** Every operand and result, none of which may be denormal. */
  private readonly numbers = new Map<Value, Vector>();
  /** If any bit of these is set, the inline result may be wrong, and soft float must do the instruction. */
  private readonly doubts: Vector[] = [];
  /**
   * Only the last result is checked for an infinity or a NaN, since one that arises anywhere in a chain of sums and
   * products reaches its end.
   */
  private lastRounded: Vector | undefined;

  constructor(private readonly unit: Unit) {}

  constant(value: number): Vector {
    return this.unit.constant(floatBits(value), Size.WORD);
  }

  absolute(a: Vector): Vector {
    return magnitude(a);
  }

  // Taking the larger term from a rounded sum is exact, so it gives the other term only if the sum was exact too.

  add(a: Vector, b: Vector): Vector {
    const sum = this.rounded("f32x4.add", a, b);
    this.unit.raise(Fpscr.IXC, differs(minus(sum, a), b).or(differs(minus(sum, b), a)));
    return sum;
  }

  subtract(a: Vector, b: Vector): Vector {
    const difference = this.rounded("f32x4.sub", a, b);
    this.unit.raise(Fpscr.IXC, differs(minus(a, difference), b).or(differs(difference.wasm("f32x4.add", b), a)));
    return difference;
  }

  multiply(a: Vector, b: Vector): Vector {
    const product = this.rounded("f32x4.mul", a, b);
    const isZero = product.wasm("f32x4.eq", 0);
    this.doubts.push(isZero.and(differs(a, 0)).and(differs(b, 0)));
    // Rounding drops the low 23 or 24 bits of the significands' product. If only the 24th is set, it is either kept as
    // the result's last bit or it was a tie, which rounds to even.
    const low = a.or(SMALLEST_NORMAL).mul(b.or(SMALLEST_NORMAL));
    this.unit.raise(
      Fpscr.IXC,
      low
        .without(product.shl(FRACTION_BITS))
        .shl(31 - FRACTION_BITS)
        .without(isZero),
    );
    return product;
  }

  multiplyInStep(a: Vector, b: Vector): Vector {
    return this.multiply(a, b);
  }

  maximum(a: Vector, b: Vector): Vector {
    return this.ordered("f32x4.max", a, b);
  }

  minimum(a: Vector, b: Vector): Vector {
    return this.ordered("f32x4.min", a, b);
  }

  equal(a: Vector, b: Vector): Vector {
    return this.ordered("f32x4.eq", a, b);
  }

  greater(a: Vector, b: Vector): Vector {
    return this.ordered("f32x4.gt", a, b);
  }

  atLeast(a: Vector, b: Vector): Vector {
    return this.ordered("f32x4.ge", a, b);
  }

  /** Non-zero unless the results and flags so far are those of soft float. */
  unproven(): Value {
    const { lastRounded } = this;
    // Doubling the bits drops the sign, and subtracting one wraps zero round to the largest value, so denormals rank
    // lowest. The smallest normal number also goes to soft float, since a product that rounds up to it has underflowed.
    const ranks = [...this.numbers.values()].map((number) => number.withSign(false).add(number).sub(1));
    let doubt = ranks
      .reduce((a, b) => a.min(b))
      .shr(FRACTION_BITS + 1)
      .eq(0);
    for (const other of this.doubts) doubt = doubt.or(other);
    return (lastRounded ? doubt.or(minus(lastRounded, lastRounded)) : doubt).any();
  }

  private rounded(operator: string, a: Vector, b: Vector): Vector {
    this.lastRounded = a.wasm(operator, b);
    this.watch(a, b, this.lastRounded);
    return this.lastRounded;
  }

  private ordered(operator: string, a: Vector, b: Vector): Vector {
    this.watch(a, b);
    this.doubts.push(differs(a, a), differs(b, b));
    return a.wasm(operator, b);
  }

  private watch(...numbers: Vector[]): void {
    for (const number of numbers) this.numbers.set(number.value, number);
  }
}

const minus = (a: Vector, b: Vector) => a.wasm("f32x4.sub", b);
const differs = (a: Vector, b: Vector | 0) => a.wasm("f32x4.ne", b);
