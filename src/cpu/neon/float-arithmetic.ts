// Single-precision arithmetic under the standard FPSCR value, twice: in natives for any operands, and inline for ordinary
// ones, together with the condition under which the two agree.
import type { Value } from "../ir/value.ts";
import { Slot } from "../layout.ts";
import { Fpscr } from "../vfp/fpscr.ts";
import type { Operator } from "../wasm/operators.ts";
import { DEFAULT_NAN, FRACTION_BITS, floatBits, magnitude } from "./conversions.ts";
import { differs, lostByProduct, lostBySum, minus } from "./exactness.ts";
import { ADD, MULTIPLY, ORDER, Order } from "./natives.ts";
import type { Unit } from "./unit.ts";
import { Size, type Vector } from "./vector.ts";

export abstract class Arithmetic {
  constructor(protected readonly unit: Unit) {}

  abstract add(a: Vector, b: Vector): Vector;
  /** In a Newton-Raphson step, infinity times zero is zero. */
  abstract multiply(a: Vector, b: Vector, inStep?: boolean): Vector;
  /** The comparisons give all ones or all zeroes. */
  abstract order(kind: keyof typeof Order, a: Vector, b: Vector): Vector;

  constant(value: number): Vector {
    return this.unit.constant(floatBits(value), Size.WORD);
  }

  absolute(a: Vector): Vector {
    return magnitude(a);
  }

  subtract(a: Vector, b: Vector): Vector {
    return this.add(a, b.wasm("f32x4.neg"));
  }
}

export class ExactArithmetic extends Arithmetic {
  add(a: Vector, b: Vector): Vector {
    return this.call(ADD, a, b, 0);
  }

  multiply(a: Vector, b: Vector, inStep = false): Vector {
    return this.call(MULTIPLY, a, b, Number(inStep));
  }

  order(kind: keyof typeof Order, a: Vector, b: Vector): Vector {
    return this.call(ORDER, a, b, Order[kind]);
  }

  private call(native: Operator, a: Vector, b: Vector, option: number): Vector {
    return a.with(this.unit.op.apply(native, a.value, b.value, option));
  }
}

/**
 * WebAssembly rounds to nearest as NEON does, so only denormals, underflow, overflow and NaNs can make a
 * difference, and without those the only flag is IXC.
 */
export class InlineArithmetic extends Arithmetic {
  /** Operands and results that must not be denormal. */
  private readonly numbers = new Map<Value, Vector>();
  /** If any bit of these is set, the inline result may be wrong, and natives must do the instruction. */
  private readonly doubts: Vector[] = [];
  /** Non-zero in the lanes that were inexact. */
  private lost: Vector | undefined;
  /**
   * Only the last result is checked for an infinity or a NaN, since one that arises anywhere in a chain of sums and
   * products reaches its end.
   */
  private lastRounded: Vector | undefined;

  add(a: Vector, b: Vector): Vector {
    const sum = this.rounded(a.wasm("f32x4.add", b));
    this.watch(a, b);
    this.lose(lostBySum(a, b, sum));
    return sum;
  }

  multiply(a: Vector, b: Vector): Vector {
    // The host multiplies denormals slowly, so a NaN takes the place of one, and hands the instruction to the natives.
    const screened = this.unit.op.selectRarely(denormalAmong([a, b]).any(), a.like(DEFAULT_NAN).value, a.value);
    const product = this.rounded(a.with(screened).wasm("f32x4.mul", b));
    const isZero = product.wasm("f32x4.eq", 0);
    this.doubts.push(isZero.and(differs(a, 0)).and(differs(b, 0)));
    this.lose(lostByProduct(a, b, product).without(isZero));
    return product;
  }

  order(kind: keyof typeof Order, a: Vector, b: Vector): Vector {
    this.watch(a, b);
    this.doubts.push(differs(a, a), differs(b, b));
    return a.wasm(`f32x4.${kind}`, b);
  }

  /** Non-zero unless the results so far are right and raise no flag that is not set already. */
  unproven(): Value {
    const { lastRounded, lost } = this;
    let doubt = denormalAmong([...this.numbers.values()]);
    for (const other of this.doubts) doubt = doubt.or(other);
    if (!lastRounded || !lost) return doubt.any();
    const { op } = this.unit;
    const inexactIsNew = op.selectRarely(op.get(Slot.FPSCR).and(Fpscr.IXC).isZero(), lost.any(), op.constant(0));
    return doubt.or(minus(lastRounded, lastRounded)).any().or(inexactIsNew);
  }

  private lose(bits: Vector): void {
    this.lost = this.lost?.or(bits) ?? bits;
  }

  private rounded(result: Vector): Vector {
    this.lastRounded = result;
    this.watch(result);
    return result;
  }

  private watch(...numbers: Vector[]): void {
    for (const number of numbers) this.numbers.set(number.value, number);
  }
}

/**
 * Doubling the bits drops the sign, and subtracting one wraps zero round to the largest value, so denormals rank lowest.
 * The smallest normal number counts as one, since a product that rounds up to it has underflowed.
 */
function denormalAmong(numbers: readonly Vector[]): Vector {
  const ranks = numbers.map((number) => number.withSign(false).add(number).sub(1));
  const lowest = ranks.reduce((a, b) => a.min(b));
  return lowest.shr(FRACTION_BITS + 1).eq(0);
}
