// Floating point as WebAssembly operators, with checks that the result is the architecture's and that it raises no flag
// that is not set already. When one of an instruction's checks fails, natives work out its result instead.
//
// No NaN passes, as WebAssembly leaves its bits open. The checks for subnormals are made only while the FPSCR flushes to
// zero, or when a result may have underflowed.
import { Kind, type Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { Slot } from "../layout.ts";
import type { Arithmetic } from "./arithmetic.ts";
import { Fpscr } from "./fpscr.ts";
import { floatConstant, isNotANumber, isSubnormal, isZero, precisionOfValue, typed } from "./precision.ts";

const either = (a: Value | undefined, b: Value) => a?.or(b) ?? b;

export class FastPath implements Arithmetic<Value> {
  private fails: Value | undefined;
  /** Failures that can happen only while flushing to zero or while `mayUnderflow`. */
  private failsIfSmall: Value | undefined;
  private mayUnderflow: Value | undefined;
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
    const { op, failsIfSmall, mayUnderflow, lastRounded } = this;
    if (lastRounded) {
      this.requireMode();
      this.finite(lastRounded);
    }
    if (failsIfSmall) {
      // An instruction that fails for its modes is spared the closer look.
      const flushes = this.fpscr.and(Fpscr.FZ | this.modes).eq(Fpscr.FZ | (this.modes & Fpscr.IXC));
      const looksCloser = either(mayUnderflow?.above(this.fpscr.and(Fpscr.UFC)), flushes);
      this.failIf(op.selectRarely(looksCloser, failsIfSmall, op.constant(0)));
    }
    op.alters(Slot.FPSCR);
    return op.selectRarely(this.fails!, exact, usual);
  }

  /** Rules out a value that would be flushed to zero. No constant is, nor the result of an earlier instruction. */
  admit(value: Value): Value {
    if (value.kind === Kind.Constant || value.operator?.isLazy || this.admitted.includes(value)) return value;
    this.failsIfSmall = either(this.failsIfSmall, isSubnormal(this.op, value));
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
    this.mayUnderflow = either(this.mayUnderflow, isTiny);
    this.failsIfSmall = either(this.failsIfSmall, isTiny.above(hasZero));
    return this.noteAdmitted(result);
  }

  add(a: Value, b: Value): Value {
    return this.admit(this.rounded("add", a, b));
  }

  subtract(a: Value, b: Value): Value {
    return this.admit(this.rounded("sub", a, b));
  }

  multiply(a: Value, b: Value): Value {
    return this.notTiny(this.rounded("mul", a, b), a, b);
  }

  divide(a: Value, b: Value): Value {
    return this.notTiny(this.rounded("div", a, b), a);
  }

  squareRoot(a: Value): Value {
    return this.rounded("sqrt", a);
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

  private noteAdmitted(value: Value): Value {
    this.admitted.push(value);
    return value;
  }

  private rounded(name: string, a: Value, b?: Value): Value {
    this.lastRounded = typed(this.op, name, this.admit(a), b && this.admit(b));
    return this.lastRounded;
  }
}
