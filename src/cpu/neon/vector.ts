// A 128-bit value seen as lanes of one type, with the basic operations for every lane size. Where WebAssembly lacks an
// operator for a size, it is made up here.

import type { Builder } from "../ir/builder.ts";
import type { Operand, Value } from "../ir/value.ts";

/** A lane's size as the encodings have it: the logarithm of its bytes. */
export const Size = { BYTE: 0, HALF: 1, WORD: 2, DOUBLE: 3 } as const;

export const VECTOR_BYTES = 16;
export const DOUBLE_BYTES = 8;

const SHAPES = ["i8x16", "i16x8", "i32x4", "i64x2"];

export function shapeOf(size: number): string {
  return SHAPES[size]!;
}

/** A number stands for itself in every lane. */
export type Lanes = Vector | number;

/** What operations on a vector need from the instruction that it belongs to. It gives no access to registers. */
export interface VectorUnit {
  readonly op: Pick<Builder, "wasm">;
  constant(lane: number | bigint, size: number): Vector;
  gather(sources: readonly Vector[], bytes: number, from: (lane: number) => number): Vector;
  raise(flag: number, evidence: Vector): void;
}

export class Vector {
  constructor(
    readonly unit: VectorUnit,
    readonly value: Value,
    readonly size: number,
    readonly signed: boolean,
  ) {}

  get bits(): number {
    return 8 << this.size;
  }

  /** The same bits as lanes of another type. */
  as(size: number, signed = this.signed): Vector {
    return new Vector(this.unit, this.value, size, signed);
  }

  withSign(signed: boolean): Vector {
    return this.as(this.size, signed);
  }

  /** Lanes of this type that hold something else. */
  like(lanes: Lanes | bigint): Vector {
    return this.with((lanes instanceof Vector ? lanes : this.unit.constant(lanes, this.size)).value);
  }

  /** Lanes of this type with the bits of a 128-bit value. */
  with(value: Value): Vector {
    return new Vector(this.unit, value, this.size, this.signed);
  }

  get smallest(): Vector {
    return this.like(this.signed ? 1n << BigInt(this.bits - 1) : 0n);
  }

  get largest(): Vector {
    return this.like(this.signed ? (1n << BigInt(this.bits - 1)) - 1n : -1n);
  }

  /** Any operator, by its full name. */
  wasm(name: string, second?: Lanes, third?: Vector): Vector {
    return this.result(name, second === undefined ? undefined : this.like(second).value, third?.value);
  }

  /** An operator of this lane size. */
  sized(verb: string, other?: Lanes): Vector {
    return this.wasm(`${shapeOf(this.size)}.${verb}`, other);
  }

  /** An operator of this lane size and signedness. */
  typed(verb: string, other?: Lanes): Vector {
    return this.sized(`${verb}_${this.suffix}`, other);
  }

  /** An operator that takes this lane type and gives lanes twice as wide. */
  widening(verb: string, other?: Vector): Vector {
    const { size } = this;
    return this.as(size + 1).typed(`${verb}_${shapeOf(size)}`, other);
  }

  widen(): Vector {
    return this.widening("extend_low");
  }

  /** The low half of each lane, as a doubleword. */
  narrow(): Vector {
    const narrower = this.as(this.size - 1);
    return this.unit.gather([narrower], DOUBLE_BYTES, (lane) => lane * 2);
  }

  and(other: Lanes): Vector {
    return this.wasm("v128.and", other);
  }

  without(other: Lanes): Vector {
    return this.wasm("v128.andnot", other);
  }

  or(other: Lanes): Vector {
    return this.wasm("v128.or", other);
  }

  xor(other: Lanes): Vector {
    return this.wasm("v128.xor", other);
  }

  not(): Vector {
    return this.wasm("v128.not");
  }

  /** These lanes, but with the bits of `other` where `mask` is set. */
  replacing(mask: Vector, other: Lanes): Vector {
    return this.like(other).wasm("v128.bitselect", this, mask);
  }

  add(other: Lanes): Vector {
    return this.sized("add", other);
  }

  sub(other: Lanes): Vector {
    return this.sized("sub", other);
  }

  mul(other: Vector): Vector {
    if (this.size !== Size.BYTE) return this.sized("mul", other);
    const a = this.as(Size.HALF, false);
    const b = a.like(other);
    const odd = a.shr(8).mul(b.shr(8)).shl(8);
    return this.like(odd.replacing(a.like(0xff), a.mul(b)));
  }

  /** By any count: bits that leave the lane are lost. */
  shl(count: number): Vector {
    if (count >= this.bits) return this.like(0);
    return count === 0 ? this : this.result(`${shapeOf(this.size)}.shl`, count);
  }

  /** By any count, and arithmetic if the lanes are signed. */
  shr(count: number): Vector {
    if (count >= this.bits) return this.signed ? this.shr(this.bits - 1) : this.like(0);
    return count === 0 ? this : this.result(`${shapeOf(this.size)}.shr_${this.suffix}`, count);
  }

  // Comparisons give all ones or all zeroes in each lane.

  eq(other: Lanes): Vector {
    return this.sized("eq", other);
  }

  ne(other: Lanes): Vector {
    return this.sized("ne", other);
  }

  gt(other: Lanes): Vector {
    if (this.signed || this.size !== Size.DOUBLE) return this.typed("gt", other);
    const signed = this.withSign(true);
    const bias = signed.smallest;
    return this.like(signed.xor(bias).gt(bias.xor(other)));
  }

  ge(other: Lanes): Vector {
    return this.typed("ge", other);
  }

  lt(other: Lanes): Vector {
    return this.like(other).gt(this);
  }

  le(other: Lanes): Vector {
    return this.like(other).ge(this);
  }

  topBitSet(): Vector {
    return this.like(this.withSign(true).lt(0));
  }

  min(other: Lanes): Vector {
    return this.size === Size.DOUBLE ? this.replacing(this.gt(other), other) : this.typed("min", other);
  }

  max(other: Lanes): Vector {
    return this.size === Size.DOUBLE ? this.replacing(this.lt(other), other) : this.typed("max", other);
  }

  /** 1 if any bit is set, and otherwise 0. */
  any(): Value {
    return this.unit.op.wasm("v128.any_true", this.value);
  }

  private get suffix(): string {
    return this.signed ? "s" : "u";
  }

  private result(name: string, second?: Operand, third?: Operand): Vector {
    return this.with(this.unit.op.wasm(name, this.value, second, third));
  }
}
