// Floating point as WebAssembly operators, with checks that the result is the architecture's and that it raises no flag
// that is not set already. When one of an instruction's checks fails, natives work out its result instead.
//
// No NaN passes, as WebAssembly leaves its bits open. The host is right about subnormals, so they are looked for only
// while the FPSCR flushes to zero.
import { Kind, type Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { Slot } from "../layout.ts";
import type { Arithmetic } from "./arithmetic.ts";
import { Fpscr } from "./fpscr.ts";
import {
  bitsOf,
  floatConstant,
  isNotANumber,
  isSubnormal,
  isZero,
  lowWord,
  precisionOfValue,
  typed,
} from "./precision.ts";

const UNDERFLOWED = Fpscr.UFC | Fpscr.IXC;

const either = (a: Value | undefined, b: Value) => a?.or(b) ?? b;

export class FastPath implements Arithmetic<Value> {
  private fails: Value | undefined;
  /** Failures that matter only while flushing to zero. */
  private failsIfFlushing: Value | undefined;
  /** Unset for quotients and roots, which natives do until Inexact is set. */
  private mayBeInexact: Value | undefined;
  /** The fields of the FPSCR that `requireMode` checks. */
  private modes = 0;
  /** Values that need no more checks for being subnormal. */
  private readonly admitted: Value[] = [];
  /** Only the last result is checked for an infinity or a NaN, since one that arises on the way reaches the end. */
  private lastRounded: Value | undefined;

  constructor(private readonly op: Op) {}

  failIf(condition: Value): void {
    this.fails = either(this.fails, condition);
  }

  /**
   * Requires rounding to nearest, if the instruction follows the rounding mode, and that Inexact is set already. A guest
   * that has been exact so far passes too, unless `mayBeInexact`, which is worked out only for such a guest.
   */
  requireMode(mayBeInexact: Value | undefined, followsRoundingMode = true): void {
    const { op, fpscr } = this;
    this.modes = Fpscr.IXC | (followsRoundingMode ? Fpscr.RMODE : 0);
    const differs = fpscr.and(this.modes).xor(Fpscr.IXC);
    this.failIf(
      mayBeInexact ? op.selectRarely(fpscr.and(this.modes | Fpscr.FZ).isZero(), mayBeInexact, differs) : differs,
    );
  }

  /**
   * `usual` if every check passes, and otherwise `exact`, which uses natives. Nothing else may use `exact`. An
   * instruction that failed them last time is likely to again, so its compiled code does not try.
   */
  result(usual: Value, exact: Value): Value {
    const { op, failsIfFlushing, lastRounded } = this;
    if (op.wasUnusual) {
      op.alters(Slot.FPSCR);
      return exact;
    }
    if (lastRounded) {
      this.requireMode(this.mayBeInexact);
      this.finite(lastRounded);
    }
    if (failsIfFlushing) {
      // An instruction that fails for its modes is spared these checks.
      const flushes = this.fpscr.and(Fpscr.FZ | this.modes).eq(Fpscr.FZ | (this.modes & Fpscr.IXC));
      this.failIf(op.selectRarely(flushes, failsIfFlushing, op.constant(0)));
    }
    op.alters(Slot.FPSCR);
    return op.selectRarely(this.fails!, exact, usual);
  }

  /** Rules out a value that would be flushed to zero. */
  admit(value: Value): Value {
    if (this.isAdmitted(value)) return value;
    this.failsIfFlushing = either(this.failsIfFlushing, isSubnormal(this.op, value));
    return this.noteAdmitted(value);
  }

  finite(value: Value): Value {
    this.failIf(isNotANumber(this.op, typed(this.op, "sub", value, value)));
    return value;
  }

  /**
   * Rules out a new underflow: the result must be above the smallest normal number, or come from a zero among `factors`.
   * The smallest normal number itself is refused, because it may have been tiny before rounding.
   */
  notTiny(result: Value, ...factors: Value[]): Value {
    const { op } = this;
    const precision = precisionOfValue(result);
    const isTiny = typed(op, "le", typed(op, "abs", result), floatConstant(op, precision, precision.smallestNormal));
    const hasZero = factors.map((factor) => isZero(op, factor)).reduce(either);
    const mayBeNew = isTiny.and(this.fpscr.and(UNDERFLOWED | Fpscr.FZ).ne(UNDERFLOWED));
    this.failIf(op.selectRarely(mayBeNew, hasZero.isZero(), op.constant(0)));
    return this.noteAdmitted(result);
  }

  // Taking the larger term from a rounded sum is exact, so it gives the other term only if the sum was exact too.

  add(a: Value, b: Value): Value {
    const sum = this.rounded("add", this.admit(a), this.admit(b));
    this.inexactIf(this.misses("sub", sum, a, b).or(this.misses("sub", sum, b, a)));
    return this.admit(sum);
  }

  subtract(a: Value, b: Value): Value {
    const difference = this.rounded("sub", this.admit(a), this.admit(b));
    this.inexactIf(this.misses("sub", a, difference, b).or(this.misses("add", difference, b, a)));
    return this.admit(difference);
  }

  multiply(a: Value, b: Value): Value {
    const { op } = this;
    // Factors with few enough significant bits have an exact product.
    const zeros = typed(op, "add", typed(op, "ctz", bitsOf(op, a)), typed(op, "ctz", bitsOf(op, b)));
    this.inexactIf(lowWord(op, zeros).le(precisionOfValue(a).fractionBits));
    return this.notTiny(this.rounded("mul", this.screened(a, b), b), a, b);
  }

  divide(a: Value, b: Value): Value {
    return this.notTiny(this.rounded("div", this.screened(a, b), b), a);
  }

  squareRoot(a: Value): Value {
    return this.rounded("sqrt", this.screened(a));
  }

  negate(a: Value): Value {
    return this.noteAdmitted(typed(this.op, "neg", this.admit(a)));
  }

  absolute(a: Value): Value {
    return this.noteAdmitted(typed(this.op, "abs", this.admit(a)));
  }

  private get fpscr(): Value {
    return this.op.get(Slot.FPSCR);
  }

  /** No constant would be flushed, nor the result of an earlier instruction. */
  private isAdmitted(value: Value): boolean {
    return value.kind === Kind.Constant || value.operator?.isLazy === true || this.admitted.includes(value);
  }

  /**
   * The first operand, or a NaN if either would be flushed to zero. This fails the instruction just as `admit` does, but
   * before the host multiplies or divides a subnormal, which it does slowly.
   */
  private screened(a: Value, b = a): Value {
    const { op } = this;
    const unknown = (a === b ? [a] : [a, b]).filter((value) => !this.isAdmitted(value));
    if (unknown.length === 0) return a;
    const hasSubnormal = unknown.map((value) => isSubnormal(op, value)).reduce(either);
    const nan = floatConstant(op, precisionOfValue(a), Number.NaN);
    return op.selectRarely(this.fpscr.and(Fpscr.FZ), op.select(hasSubnormal, nan, a), a);
  }

  private inexactIf(condition: Value): void {
    this.mayBeInexact = either(this.mayBeInexact, condition);
  }

  private misses(name: string, a: Value, b: Value, expected: Value): Value {
    return typed(this.op, "ne", typed(this.op, name, a, b), expected);
  }

  private noteAdmitted(value: Value): Value {
    this.admitted.push(value);
    return value;
  }

  private rounded(name: string, a: Value, b?: Value): Value {
    this.lastRounded = typed(this.op, name, a, b);
    return this.lastRounded;
  }
}
