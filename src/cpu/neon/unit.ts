// NEON as one instruction sees it: registers and the FPSCR's sticky flags.
//
// A doubleword is always held twice over, in both halves of a vector. One meaning then serves D and Q registers, and
// the spare lanes cannot raise a flag that the real ones do not.
import type { Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { Slot } from "../layout.ts";
import { bitsOf } from "../vfp/precision.ts";
import { doubleSlot } from "../vfp/registers.ts";
import { operator, sizeOf, Type } from "../wasm/operators.ts";
import { DUPLICATE, Lanework } from "./lanework.ts";
import { DOUBLE_BYTES, Size, shapeOf, VECTOR_BYTES, type Vector } from "./vector.ts";

export const REGISTER_COUNT = 32;

const LOW_HALF = operator("i64x2.extract_lane 0");

export class Unit extends Lanework<Op> {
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
    const isHalf = (n: number) => sizeOf(op.knownContents(doubleSlot(n))?.type ?? Type.v128) === DOUBLE_BYTES;
    // The host stalls on a wide load of what was just stored in halves.
    const whole = low % 2 === 0 && high === low + 1 && !isHalf(low) && !isHalf(high);
    if (whole) return this.vector(op.get(doubleSlot(low), Type.v128));
    return this.vector(op.wasm("i64x2.replace_lane 1", this.read(low, false).value, this.half(high)));
  }

  /** One lane of a doubleword, in every lane. */
  scalar(n: number, index: number, size: number, signed = false): Vector {
    // The host stalls on a wide load of what was just stored as a word.
    const slot = doubleSlot(n) + index * 4;
    const isWord = size === Size.WORD && this.op.knownContents(slot)?.type === Type.i32;
    if (isWord) return this.splat(this.op.get(slot), size).as(size, signed);
    return this.gather([this.read(n, false, size, signed)], VECTOR_BYTES, () => index);
  }

  write(n: number, quad: boolean | number, { value }: Vector): void {
    if (!quad) this.op.set(doubleSlot(n), this.lowHalf(value));
    else if (this.require(n % 2 === 0)) this.op.set(doubleSlot(n), value);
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

  /** Writes the flags, all at once since each read of the FPSCR sees it as it was before the instruction. */
  finish(): void {
    if (this.flags.size > 0) this.op.set(Slot.FPSCR, this.withFlags(this.op.get(Slot.FPSCR)));
  }

  private half(n: number): Value {
    // VFP's loads and arithmetic leave a doubleword as a float.
    const known = this.op.knownContents(doubleSlot(n));
    return known?.type === Type.f64 ? bitsOf(this.op, known) : this.op.get(doubleSlot(n), Type.i64);
  }
}
