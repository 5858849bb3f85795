// Single and double precision as instructions see them: register numbers, soft-float routines and WebAssembly types.
import type { Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import type { CpuState } from "../state.ts";
import { Type } from "../wasm/operators.ts";
import { doubleSlot, singleSlot } from "./registers.ts";
import { double, type SoftFloat, single } from "./soft-float.ts";

export interface Precision<Bits = unknown> {
  readonly soft: SoftFloat<Bits>;
  readonly bytes: 4 | 8;
  readonly type: Type;
  /** The register that a four-bit field and its extra bit name. */
  register(field: number, extra: number): number;
  slot(register: number): number;
}

export const SINGLE: Precision<number> = {
  soft: single,
  bytes: 4,
  type: Type.f32,
  register: (field, extra) => (field << 1) | extra,
  slot: singleSlot,
};

export const DOUBLE: Precision<bigint> = {
  soft: double,
  bytes: 8,
  type: Type.f64,
  register: (field, extra) => (extra << 4) | field,
  slot: doubleSlot,
};

export const REGISTER_COUNT = 32;

/** From an encoding's size bit. */
export function precisionOf(isDouble: number): Precision {
  return isDouble ? DOUBLE : SINGLE;
}

export function readBits<Bits>(state: CpuState, { soft, slot }: Precision<Bits>, register: number): Bits {
  return soft.format.read(state, slot(register));
}

export function writeBits<Bits>(state: CpuState, { soft, slot }: Precision<Bits>, register: number, bits: Bits): void {
  soft.format.write(state, slot(register), bits);
}

// Registers are always read and written as floats, even to move them, so that values pass from one instruction to the
// next without going through memory. Only arithmetic can change a NaN's bits.

export function getFloat(op: Op, { slot, type }: Precision, register: number): Value {
  return op.get(slot(register), type);
}

export function setFloat(op: Op, { slot }: Precision, register: number, value: Value): void {
  op.set(slot(register), value);
}

export function bitsOf(op: Op, value: Value): Value {
  return op.wasm(value.type === Type.f32 ? "i32.reinterpret_f32" : "i64.reinterpret_f64", value);
}

export function floatOf(op: Op, bits: Value): Value {
  return op.wasm(bits.type === Type.i32 ? "f32.reinterpret_i32" : "f64.reinterpret_i64", bits);
}

export function floatConstant(op: Op, { type }: Precision, value: number): Value {
  const { buffer } = type === Type.f32 ? Float32Array.of(value) : Float64Array.of(value);
  return op.wideConstant(type, ...new Int32Array(buffer));
}

/** Of an integer of either width. */
export function lowWord(op: Op, bits: Value): Value {
  return bits.type === Type.i64 ? op.wordOf(bits) : bits;
}
