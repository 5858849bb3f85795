// A node of the IR: a value, an effect, or both. A block is a list of them in order, each value assigned once.
import type { Routine } from "../routine.ts";
import type { Width } from "../wasm/code.ts";
import { I32, type Operator, Type } from "../wasm/operators.ts";

export enum Kind {
  /** A constant: `number` for an i32, and `words` for the other types. Constants are not put in the list. */
  Constant,
  /** The state at address `number`. */
  Get,
  /** `operator` applied to a, b and c. */
  Pure,
  /** Reads `width` at the host address a + `number`. */
  Peek,
  /** Stores a in the state at address `number`. */
  Set,
  /** Writes b as `width` at the host address a + `number`. */
  Poke,
  /** Reads `width` at the guest address a, as the access that `number` describes. */
  Load,
  /** Writes b at the guest address a. */
  Store,
  /** The host address of a run of guest memory at a. */
  Span,
  /** Completes the stores to the span a. */
  Commit,
  /** Opens an instruction. `number` is its position. */
  Instruction,
  /** Skips the rest of the instruction unless a is non-zero. */
  Guard,
  /** Closes a guard. */
  Join,
  /** If a is non-zero, calls `routine` with b and c. With `number` set, that replaces the rest of the instruction. */
  Call,
  /** The rest of the instruction needs the interpreter. */
  Interpret,
  /** Comes after an instruction that may have called a device, which can shorten the budget. */
  CheckBudget,
  /** Continues at the offset `number` from this page. */
  Jump,
  /** Continues at the address a. `number` is the `Transfer`, and b the new variant if that may change. */
  JumpTo,
  /** A node that a pass has deleted. The back ends skip it. */
  Removed,
}

/** What a branch is likely for. It only guides the JIT, which is right whatever the guest really does. */
export enum Transfer {
  Jump,
  Call,
  Return,
}

/** A number stands for a 32-bit constant. */
export type Operand = Value | number;

export interface ValueFactory {
  apply(operator: Operator, a: Operand, b?: Operand, c?: Operand): Value;
}

export class Value {
  // Hot: plain assignments in the constructor are faster than field initialisers.
  declare private readonly factory: ValueFactory;
  declare kind: Kind;
  declare readonly type: Type;
  declare number: number;
  /** Its place in the list. */
  declare index: number;
  declare a: Value | undefined;
  declare b: Value | undefined;
  declare c: Value | undefined;
  declare operator: Operator | undefined;
  declare width: Width | undefined;
  declare routine: Routine | undefined;
  declare words: readonly number[] | undefined;
  /**
   * Filled in for the back ends: how many live nodes read this value, the index of the last one, and where the value is
   * kept.
   */
  declare uses: number;
  declare lastUse: number;
  declare location: number;

  constructor(factory: ValueFactory, kind: Kind, type: Type, number: number, index: number) {
    this.factory = factory;
    this.kind = kind;
    this.type = type;
    this.number = number;
    this.index = index;
    this.a = this.b = this.c = undefined;
    this.operator = this.width = this.routine = this.words = undefined;
    this.uses = 0;
    this.lastUse = this.location = -1;
  }

  /** A 32-bit node that is not yet in a list, for a pass that rewrites this one's. */
  relative(kind: Kind, number: number, a?: Value, b?: Value): Value {
    const node = new Value(this.factory, kind, Type.i32, number, -1);
    node.a = a;
    node.b = b;
    return node;
  }

  /** The value of a 32-bit constant; undefined for anything else. */
  get known(): number | undefined {
    return this.kind === Kind.Constant && this.type === Type.i32 ? this.number : undefined;
  }

  // The rest is shorthand for 32-bit integers. Shift counts are taken modulo 32, and comparisons give 0 or 1.

  add(other: Operand): Value {
    return this.factory.apply(I32.add, this, other);
  }

  sub(other: Operand): Value {
    return this.factory.apply(I32.sub, this, other);
  }

  mul(other: Operand): Value {
    return this.factory.apply(I32.mul, this, other);
  }

  and(other: Operand): Value {
    return this.factory.apply(I32.and, this, other);
  }

  or(other: Operand): Value {
    return this.factory.apply(I32.or, this, other);
  }

  xor(other: Operand): Value {
    return this.factory.apply(I32.xor, this, other);
  }

  shl(other: Operand): Value {
    return this.factory.apply(I32.shl, this, other);
  }

  shr(other: Operand): Value {
    return this.factory.apply(I32.shrU, this, other);
  }

  sar(other: Operand): Value {
    return this.factory.apply(I32.shrS, this, other);
  }

  ror(other: Operand): Value {
    return this.factory.apply(I32.rotr, this, other);
  }

  eq(other: Operand): Value {
    return this.factory.apply(I32.eq, this, other);
  }

  ne(other: Operand): Value {
    return this.factory.apply(I32.ne, this, other);
  }

  lt(other: Operand): Value {
    return this.factory.apply(I32.ltS, this, other);
  }

  gt(other: Operand): Value {
    return this.factory.apply(I32.gtS, this, other);
  }

  le(other: Operand): Value {
    return this.factory.apply(I32.leS, this, other);
  }

  ge(other: Operand): Value {
    return this.factory.apply(I32.geS, this, other);
  }

  below(other: Operand): Value {
    return this.factory.apply(I32.ltU, this, other);
  }

  above(other: Operand): Value {
    return this.factory.apply(I32.gtU, this, other);
  }

  belowOrEqual(other: Operand): Value {
    return this.factory.apply(I32.leU, this, other);
  }

  aboveOrEqual(other: Operand): Value {
    return this.factory.apply(I32.geU, this, other);
  }

  not(): Value {
    return this.xor(-1);
  }

  isZero(): Value {
    return this.factory.apply(I32.eqz, this);
  }

  /** The unsigned field of `width` bits at `lsb`. */
  bits(lsb: number, width: number): Value {
    return lsb + width >= 32 ? this.shr(lsb) : this.shr(lsb).and(2 ** width - 1);
  }

  signedBits(lsb: number, width: number): Value {
    if (lsb === 0 && width === 8) return this.factory.apply(I32.extend8, this);
    if (lsb === 0 && width === 16) return this.factory.apply(I32.extend16, this);
    return this.shl(32 - lsb - width).sar(32 - width);
  }
}
