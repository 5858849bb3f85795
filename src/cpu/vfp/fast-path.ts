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
import { floatConstant, isNotANumber, isSubnormal, isZero, precisionOfValue, typed } from "./precision.ts";

const either = (a: Value | undefined, b: Value) => a?.or(b) ?? b;

export class FastPath implements Arithmetic<Value> {
  private fails: Value | undefined;
  /** Failures that matter only while flushing to zero. */
  private failsIfFlushing: Value | undefined;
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

  /** Requires that Inexact is set already and, if the instruction follows the rounding mode, that it is to nearest. */
  requireMode(followsRoundingMode = true): void {
    this.modes = Fpscr.IXC | (followsRoundingMode ? Fpscr.RMODE : 0);
    this.failIf(this.fpscr.and(this.modes).xor(Fpscr.IXC));
  }

  /** `usual` if every check passes, and otherwise `exact`, which uses natives. Nothing else may use `exact`. */
  result(usual: Value, exact: Value): Value {
    const { op, failsIfFlushing, lastRounded } = this;
    if (lastRounded) {
      this.requireMode();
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
    const mayBeNew = isTiny.and(this.fpscr.and(Fpscr.UFC | Fpscr.FZ).ne(Fpscr.UFC));
    this.failIf(op.selectRarely(mayBeNew, hasZero.isZero(), op.constant(0)));
    return this.noteAdmitted(result);
  }

  add(a: Value, b: Value): Value {
    return this.admit(this.rounded("add", this.admit(a), this.admit(b)));
  }

  subtract(a: Value, b: Value): Value {
    return this.admit(this.rounded("sub", this.admit(a), this.admit(b)));
  }

  multiply(a: Value, b: Value): Value {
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

  private noteAdmitted(value: Value): Value {
    this.admitted.push(value);
    return value;
  }

  private rounded(name: string, a: Value, b?: Value): Value {
    this.lastRounded = typed(this.op, name, a, b);
    return this.lastRounded;
  }
}
