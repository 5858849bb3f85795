// NEON as one instruction sees it: registers, constants, rearrangement of lanes, and the FPSCR's sticky flags.
//
// A doubleword is always held twice over, in both halves of a vector. One meaning then serves D and Q registers, and
// the spare lanes cannot raise a flag that the real ones do not.
import type { Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { Slot } from "../layout.ts";
import { doubleSlot } from "../vfp/registers.ts";
import { operator, Type } from "../wasm/operators.ts";
import { DOUBLE_BYTES, Size, shapeOf, VECTOR_BYTES, Vector, type VectorUnit } from "./vector.ts";

export const REGISTER_COUNT = 32;

const DUPLICATE = operator("i64x2.splat");
const LOW_HALF = operator("i64x2.extract_lane 0");
/** A swizzle index that gives zero, at no extra cost on any host. */
const NO_BYTE = 0x80;

export class Unit implements VectorUnit {
  private readonly flags = new Map<number, Vector>();

  constructor(readonly op: Op) {}

  /** Makes the instruction undefined unless `valid`, which it returns. */
  require(valid: boolean | number): boolean {
    if (!valid) this.op.undefined();
    return Boolean(valid);
  }

  /** The doubleword `n`, or the quadword that starts with it. */
  read(n: number, quad: boolean | number, size: number = Size.BYTE, signed = false): Vector {
    const fits = !quad || this.require(n % 2 === 0);
    return (quad && fits ? this.pair(n, n + 1) : this.doubleword(this.half(n))).as(size, signed);
  }

  /** Any two doublewords side by side. */
  pair(low: number, high: number): Vector {
    const { op } = this;
    const isHalf = (n: number) => op.knownContents(doubleSlot(n))?.type === Type.i64;
    // The host stalls on a wide load of what was just stored in halves.
    const whole = low % 2 === 0 && high === low + 1 && !isHalf(low) && !isHalf(high);
    if (whole) return this.vector(op.get(doubleSlot(low), Type.v128));
    return this.vector(op.wasm("i64x2.replace_lane 1", this.read(low, false).value, this.half(high)));
  }

  /** One lane of a doubleword, in every lane. */
  scalar(n: number, index: number, size: number, signed = false): Vector {
    return this.gather([this.read(n, false, size, signed)], VECTOR_BYTES, () => index);
  }

  write(n: number, quad: boolean | number, { value }: Vector): void {
    if (!quad) this.op.set(doubleSlot(n), this.lowHalf(value));
    else if (this.require(n % 2 === 0)) this.op.set(doubleSlot(n), value);
  }

  vector(value: Value, size: number = Size.BYTE): Vector {
    return new Vector(this, value, size, false);
  }

  /** A doubleword from a 64-bit integer. */
  doubleword(value: Value): Vector {
    return this.vector(value.operator === LOW_HALF ? value.a! : this.op.apply(DUPLICATE, value));
  }

  /** The 64-bit integer of a doubleword. */
  lowHalf(value: Value): Value {
    return value.operator === DUPLICATE ? value.a! : this.op.apply(LOW_HALF, value);
  }

  /** An integer in every lane. */
  splat(value: Value, size: number): Vector {
    return this.vector(this.op.wasm(`${shapeOf(size)}.splat`, value), size);
  }

  /** A constant in every lane. */
  constant(lane: number | bigint, size: number): Vector {
    let pattern = BigInt.asUintN(8 << size, BigInt(lane));
    for (let filled = 8n << BigInt(size); filled < 64n; filled *= 2n) pattern |= pattern << filled;
    const low = Number(BigInt.asIntN(32, pattern));
    const high = Number(BigInt.asIntN(32, pattern >> 32n));
    return this.vector(this.op.wideConstant(Type.v128, low, high, low, high), size);
  }

  /**
   * A doubleword or quadword of `bytes` in which each lane is the one that `from` names, counting through all of the
   * sources. They give the lane type.
   */
  gather(sources: readonly Vector[], bytes: number, from: (lane: number) => number): Vector {
    const first = sources[0]!;
    const { size } = first;
    const origins = Uint8Array.from({ length: VECTOR_BYTES }, (_, position) => {
      const byte = position % bytes;
      return (from(byte >> size) << size) + (byte % (1 << size));
    });
    let result: Vector | undefined;
    sources.forEach((source, number) => {
      const indexes = origins.map((at) => (Math.floor(at / VECTOR_BYTES) === number ? at % VECTOR_BYTES : NO_BYTE));
      if (indexes.every((index) => index === NO_BYTE)) return;
      const part = this.swizzle(source, indexes);
      result = result ? result.or(part) : part;
    });
    return first.like(result!);
  }

  /** Sets a sticky bit of the FPSCR if any bit of `evidence` is set. */
  raise(flag: number, evidence: Vector): void {
    this.flags.set(flag, this.flags.get(flag)?.or(evidence) ?? evidence);
  }

  /** Writes the flags, all at once since each read of the FPSCR sees it as it was before the instruction. */
  finish(): void {
    if (this.flags.size === 0) return;
    let status = this.op.get(Slot.FPSCR);
    for (const [flag, evidence] of this.flags) status = status.or(evidence.any().shl(Math.log2(flag)));
    this.op.set(Slot.FPSCR, status);
  }

  private half(n: number): Value {
    return this.op.get(doubleSlot(n), Type.i64);
  }

  private swizzle(source: Vector, indexes: Uint8Array): Vector {
    const period = source.value.operator === DUPLICATE ? DOUBLE_BYTES : VECTOR_BYTES;
    if (indexes.every((index, position) => index !== NO_BYTE && index % period === position % period)) return source;
    const constant = this.op.wideConstant(Type.v128, ...new Int32Array(indexes.buffer));
    return source.wasm("i8x16.swizzle", this.vector(constant));
  }
}
