// Floating point as WebAssembly operators, each with checks that its result and flags are the soft-float routine's. When
// a check fails, the routine does the whole instruction instead.
//
// No subnormal operand or result gets through, so flushing to zero makes no difference, and no NaN, whose bits
// WebAssembly leaves open. That leaves Inexact as the only flag: either it is set already, or the result is proved exact.
import type { Operand, Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { Slot } from "../layout.ts";
import type { Routine } from "../routine.ts";
import type { CpuState } from "../state.ts";
import { Type } from "../wasm/operators.ts";
import { requireEnabled } from "./access.ts";
import { FloatEnvironment, Fpscr } from "./fpscr.ts";
import { bitsOf, DOUBLE, floatOf, lowWord, type Precision, SINGLE } from "./precision.ts";

/** The instruction in soft float, which is right for all operands and modes. */
export type ExactMeaning = (state: CpuState, environment: FloatEnvironment) => void;

/** The operations that data-processing instructions are made of, on IR values or on bits. */
export interface Arithmetic<T> {
  add(a: T, b: T): T;
  subtract(a: T, b: T): T;
  multiply(a: T, b: T): T;
  divide(a: T, b: T): T;
  squareRoot(a: T): T;
  negate(a: T): T;
  absolute(a: T): T;
}

const IXC_BIT = Math.log2(Fpscr.IXC);

/** Integer constants of a precision's width. Those for comparing magnitudes are doubled, as the sign is shifted out. */
function limitsOf({ bytes, soft }: Precision) {
  const smallestNormal = 1n << BigInt(soft.format.fractionBits);
  const infinity = (1n << BigInt(bytes * 8 - 1)) - smallestNormal;
  const words = (value: bigint) => [...new Int32Array(BigUint64Array.of(value).buffer)];
  return {
    one: words(1n),
    subnormals: words(smallestNormal * 2n - 1n),
    firstSafe: words(smallestNormal * 2n + 1n),
    safeRange: words((infinity - smallestNormal) * 2n - 1n),
    hugePerInexact: words((infinity - smallestNormal) >> BigInt(IXC_BIT)),
  };
}

const LIMITS = { f32: limitsOf(SINGLE), f64: limitsOf(DOUBLE) };
const precisionOfValue = (value: Value): Precision => (value.type === Type.f32 ? SINGLE : DOUBLE);

export class FastPath implements Arithmetic<Value> {
  private readonly routine: Routine;

  /** Begins the instruction, with its access check. */
  constructor(
    private readonly op: Op,
    meaning: ExactMeaning,
  ) {
    requireEnabled(op);
    this.routine = ({ state }) => {
      const environment = new FloatEnvironment(state.get(Slot.FPSCR));
      meaning(state, environment);
      environment.commit(state);
    };
  }

  require(condition: Value): void {
    this.op.divertIf(condition.isZero(), this.routine);
  }

  /**
   * Requires that a field of the FPSCR is zero. This is checked once in each block, since a write to the FPSCR ends the
   * block.
   */
  requireClear(field: "LEN" | "RMODE"): void {
    if (this.op.firstTime(`${field} is clear`)) this.op.divertIf(this.fpscr.and(Fpscr[field]), this.routine);
  }

  /** Rules out a subnormal, once for each value. */
  admit(value: Value): Value {
    if (!this.noteAdmitted(value)) return value;
    const lessOne = this.apply("sub", this.magnitude(value), this.limit(value, "one"));
    this.op.divertIf(this.apply("lt_u", lessOne, this.limit(value, "subnormals")), this.routine);
    return value;
  }

  /** For operations that can tell cheaply whether they were exact. */
  raiseInexactIf(condition: Value): void {
    this.op.set(Slot.FPSCR, this.fpscr.or(condition.shl(IXC_BIT)));
  }

  add(a: Value, b: Value): Value {
    const sum = this.rounded("add", a, b);
    // Knuth's two-sum. The error is a NaN if an operand or the sum is not finite.
    const partOfB = this.apply("sub", sum, a);
    const errorOfA = this.apply("sub", a, this.apply("sub", sum, partOfB));
    const error = this.apply("add", errorOfA, this.apply("sub", b, partOfB));
    this.require(this.apply("le", this.apply("abs", error), this.tolerance(sum)));
    return this.admit(sum);
  }

  subtract(a: Value, b: Value): Value {
    return this.add(a, this.negate(b));
  }

  multiply(a: Value, b: Value): Value {
    const product = this.rounded("mul", a, b);
    this.require(this.productFits(a, b, this.fpscr.and(Fpscr.IXC).shl(2)));
    return this.inRange(product, this.isZero(a).or(this.isZero(b)));
  }

  divide(a: Value, b: Value): Value {
    const quotient = this.rounded("div", a, b);
    this.requireInexactOr(this.isExactProduct(a, quotient, b));
    return this.inRange(quotient, this.isZero(a));
  }

  squareRoot(a: Value): Value {
    const root = this.rounded("sqrt", a);
    this.requireInexactOr(this.isExactProduct(a, root, root));
    return this.inRange(root, this.isZero(a));
  }

  negate(a: Value): Value {
    return this.admitted(this.apply("neg", this.admit(a)));
  }

  absolute(a: Value): Value {
    return this.admitted(this.apply("abs", this.admit(a)));
  }

  narrow(a: Value): Value {
    this.requireClear("RMODE");
    return this.inRange(this.demote(a), this.isZero(a));
  }

  /** Rounds a double to the nearest single, which the caller knows or requires to be in range. */
  demote(a: Value): Value {
    const result = this.op.wasm("f32.demote_f64", a);
    this.raiseInexactIf(this.apply("ne", this.op.wasm("f64.promote_f32", result), a));
    return result;
  }

  widen(a: Value): Value {
    this.require(this.apply("eq", this.admit(a), a));
    return this.admitted(this.op.wasm("f64.promote_f32", a));
  }

  /** Notes that a value cannot be subnormal. */
  admitted(value: Value): Value {
    this.noteAdmitted(value);
    return value;
  }

  /** An operator of the first operand's type. */
  apply(name: string, a: Value, b?: Operand): Value {
    return this.op.wasm(`${Type[a.type]}.${name}`, a, b);
  }

  private get fpscr(): Value {
    return this.op.get(Slot.FPSCR);
  }

  /**
   * True if the value had not been admitted before. Always true for a constant, since all constants share one index.
   */
  private noteAdmitted({ index }: Value): boolean {
    return index < 0 || this.op.firstTime(`admitted ${index}`);
  }

  private rounded(name: string, a: Value, b?: Value): Value {
    this.requireClear("RMODE");
    return this.apply(name, this.admit(a), b && this.admit(b));
  }

  private requireInexactOr(isExact: Value): void {
    this.require(isExact.or(this.fpscr.and(Fpscr.IXC)));
  }

  /**
   * Requires a finite result above the smallest normal number, or a zero that comes from a zero operand. The smallest
   * normal number itself is refused, because it may have been tiny before rounding.
   */
  private inRange(result: Value, hasZeroOperand: Value): Value {
    const offset = this.apply("sub", this.magnitude(result), this.limit(result, "firstSafe"));
    const isSafe = this.apply("lt_u", offset, this.limit(result, "safeRange"));
    this.require(isSafe.or(hasZeroOperand.and(this.isZero(result))));
    return this.admitted(result);
  }

  /** Whether the factors have so few significant bits that their product loses none, given `spare` more. */
  private productFits(a: Value, b: Value, spare: Operand = 0): Value {
    const { op } = this;
    const zeros = this.apply("add", this.apply("ctz", bitsOf(op, a)), this.apply("ctz", bitsOf(op, b)));
    return lowWord(op, zeros).add(spare).above(precisionOfValue(a).soft.format.fractionBits);
  }

  private isExactProduct(product: Value, a: Value, b: Value): Value {
    return this.productFits(a, b).and(this.apply("eq", this.apply("mul", a, b), product));
  }

  /** The largest error that needs no flag raised: zero while Inexact is clear, and huge but finite once it is set. */
  private tolerance(like: Value): Value {
    const inexact = this.fpscr.and(Fpscr.IXC);
    const widened = like.type === Type.f32 ? inexact : this.op.widen(inexact, false);
    return floatOf(this.op, this.apply("mul", widened, this.limit(like, "hugePerInexact")));
  }

  private isZero(value: Value): Value {
    return this.apply("eqz", this.magnitude(value));
  }

  /** The bits, doubled to drop the sign. */
  private magnitude(value: Value): Value {
    const bits = bitsOf(this.op, value);
    return this.apply("add", bits, bits);
  }

  private limit(like: Value, name: keyof typeof LIMITS.f32): Operand {
    return like.type === Type.f32 ? LIMITS.f32[name][0]! : this.op.wideConstant(Type.i64, ...LIMITS.f64[name]);
  }
}
