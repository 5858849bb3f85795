// NEON's floating point in soft float, which the engines are compared with.
import { SIGN } from "../../../src/cpu/neon/conversions.ts";
import { Ordering } from "../../../src/cpu/vfp/fpscr.ts";
import { FloatEnvironment, STANDARD_FPSCR } from "../vfp/oracle/environment.ts";
import { single } from "../vfp/oracle/soft-float.ts";

/** On the bits of one lane. */
export class SoftArithmetic {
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
