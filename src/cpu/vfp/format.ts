// A floating-point format inside a native: flushing operands, choosing NaNs, and rounding results with their flags.
// The bits of both formats are worked on as 64-bit integers. Hot: each case leaves by the shortest way that it can.
import { Long } from "../ir/long.ts";
import type { NativeBuilder } from "../ir/native-builder.ts";
import type { Value } from "../ir/value.ts";
import { Slot } from "../layout.ts";
import { Fpscr, Rounding, raise } from "./fpscr.ts";
import { bitsOf, DOUBLE, floatOf, isNotANumber, isSubnormal, type Precision } from "./precision.ts";

export class Format {
  readonly signBit: bigint;
  readonly smallestNormal: bigint;
  readonly infinity: bigint;
  private readonly quietBit: bigint;

  constructor(
    readonly f: NativeBuilder,
    readonly precision: Precision,
  ) {
    this.signBit = 1n << BigInt(precision.bytes * 8 - 1);
    this.smallestNormal = 1n << BigInt(precision.fractionBits);
    this.infinity = this.signBit - this.smallestNormal;
    this.quietBit = this.smallestNormal / 2n;
  }

  mode(field: "RMODE" | "FZ" | "DN"): Value {
    return this.f.load(Slot.FPSCR).and(Fpscr[field]);
  }

  bits(value: Value): Long {
    return Long.of(this.f, bitsOf(this.f, value));
  }

  float(bits: Long | bigint): Value {
    const { value } = Long.of(this.f, bits);
    return floatOf(this.f, this.precision === DOUBLE ? value : this.f.wordOf(value));
  }

  /** The bits without the sign. */
  magnitude(value: Value): Long {
    return this.bits(value).and(this.signBit - 1n);
  }

  signedZero(value: Value): Value {
    return this.float(this.bits(value).and(this.signBit));
  }

  /** Whether it is a zero, an infinity or a NaN. */
  isSpecial(value: Value): Value {
    return this.magnitude(value)
      .sub(1)
      .above(this.infinity - 2n);
  }

  whenNaN(value: Value, then: () => void): void {
    this.f.when(isNotANumber(this.f, value), then);
  }

  /** Changes the native's operands to zero where the FPSCR says so. */
  flush(...operands: Value[]): void {
    const { f } = this;
    f.when(this.mode("FZ"), () => {
      for (const operand of operands) {
        f.when(isSubnormal(f, operand), () => {
          raise(f, Fpscr.IDC);
          f.assign(operand, this.signedZero(operand));
        });
      }
    });
  }

  /** For a NaN. */
  isSignalling(value: Value): Value {
    return this.bits(value).and(this.quietBit).eq(0);
  }

  /** The bits of the result that an operand's NaN leads to. */
  propagate(nan: Value): Long {
    const { f } = this;
    f.when(this.isSignalling(nan), () => raise(f, Fpscr.IOC));
    return Long.select(f, this.mode("DN"), this.infinity, this.bits(nan)).or(this.quietBit);
  }

  /** Returns from an operation that has no numeric result, with an operand's NaN or that of an invalid operation. */
  returnNaN(a: Value, b?: Value): void {
    const { f } = this;
    const returnFrom = (nan: Value) => f.return(this.float(this.propagate(nan)));
    this.whenNaN(a, () => {
      if (b) this.whenNaN(b, () => f.when(this.isSignalling(b).above(this.isSignalling(a)), () => returnFrom(b)));
      returnFrom(a);
    });
    if (b) this.whenNaN(b, () => returnFrom(b));
    raise(f, Fpscr.IOC);
    f.return(this.float(this.infinity | this.quietBit));
  }

  /**
   * Rounds a number that is not zero in the FPSCR's modes, and raises its flags. `nearest` is the host's rounding of it,
   * and `excess` has the sign of its magnitude less that of `nearest`. An infinity stands for the power of two after the
   * largest finite number.
   */
  round(nearest: Value, excess: Long): Value {
    const { f } = this;
    const truncated = this.bits(nearest).add(excess.sar(63)).variable();
    const magnitude = truncated.and(this.signBit - 1n);
    const inMode = (): Value => {
      const result = f.variable(nearest);
      const rounding = this.mode("RMODE");
      f.when(rounding, () => {
        // DOWN is twice UP.
        const away = f.constant(Rounding.UP).shl(f.wordOf(truncated.shr(this.precision.bytes * 8 - 1).value));
        f.assign(result, this.float(truncated.add(Long.of(f, rounding.eq(away)))));
      });
      return result;
    };
    const raising = (flagsIfInexact: number): Value => {
      f.returnIf(excess.eq(0), () => nearest);
      raise(f, flagsIfInexact);
      return inMode();
    };
    const isInRange = magnitude.sub(this.smallestNormal).below(this.infinity - 1n - this.smallestNormal);
    f.when(isInRange, () => {
      const truncates = Rounding.TOWARD_ZERO | Fpscr.IXC;
      f.returnIf(f.load(Slot.FPSCR).and(truncates).eq(truncates), () => this.float(truncated));
      f.return(raising(Fpscr.IXC));
    });
    // Tininess is judged before rounding.
    f.returnIf(magnitude.lt(this.smallestNormal), () => {
      f.returnIf(this.mode("FZ"), () => {
        raise(f, Fpscr.UFC);
        return this.signedZero(nearest);
      });
      return raising(Fpscr.UFC | Fpscr.IXC);
    });
    f.returnIf(magnitude.eq(this.infinity), () => {
      raise(f, Fpscr.OFC | Fpscr.IXC);
      truncated.assign(truncated.sub(1));
      return inMode();
    });
    // What is left truncates to the largest finite number, and overflows if it rounds up.
    const result = raising(Fpscr.IXC);
    f.when(this.isSpecial(result), () => raise(f, Fpscr.OFC));
    return result;
  }
}
