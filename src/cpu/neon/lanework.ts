// What work on vectors needs, in an instruction or in a native: constants, rearrangement of lanes, and sticky flags.
import type { Builder } from "../ir/builder.ts";
import type { Value } from "../ir/value.ts";
import { operator, Type } from "../wasm/operators.ts";
import { DOUBLE_BYTES, Size, VECTOR_BYTES, Vector, type VectorUnit } from "./vector.ts";

export const DUPLICATE = operator("i64x2.splat");
/** A swizzle index that gives zero, at no extra cost on any host. */
const NO_BYTE = 0x80;

export class Lanework<Target extends Builder> implements VectorUnit {
  protected readonly flags = new Map<number, Vector>();

  constructor(readonly op: Target) {}

  vector(value: Value, size: number = Size.BYTE): Vector {
    return new Vector(this, value, size, false);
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

  /** `status` with the flags that were raised. */
  withFlags(status: Value): Value {
    let result = status;
    for (const [flag, evidence] of this.flags) result = result.or(evidence.any().shl(Math.log2(flag)));
    return result;
  }

  private swizzle(source: Vector, indexes: Uint8Array): Vector {
    const period = source.value.operator === DUPLICATE ? DOUBLE_BYTES : VECTOR_BYTES;
    if (indexes.every((index, position) => index !== NO_BYTE && index % period === position % period)) return source;
    const constant = this.op.wideConstant(Type.v128, ...new Int32Array(indexes.buffer));
    return source.wasm("i8x16.swizzle", this.vector(constant));
  }
}
