// Single and double precision as instructions see them: register numbers, formats and WebAssembly types.
import type { Builder } from "../ir/builder.ts";
import type { Operand, Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { Type } from "../wasm/operators.ts";
import { doubleSlot, singleSlot } from "./registers.ts";

export interface Precision {
  readonly fractionBits: number;
  /** The exponent field of 1.0. */
  readonly bias: number;
  readonly smallestNormal: number;
  readonly bytes: 4 | 8;
  readonly type: Type;
  /** The register that a four-bit field and its extra bit name. */
  register(field: number, extra: number): number;
  slot(register: number): number;
}

export const SINGLE: Precision = {
  fractionBits: 23,
  bias: 127,
  smallestNormal: 1.1754943508222875e-38,
  bytes: 4,
  type: Type.f32,
  register: (field, extra) => (field << 1) | extra,
  slot: singleSlot,
};

export const DOUBLE: Precision = {
  fractionBits: 52,
  bias: 1023,
  smallestNormal: 2.2250738585072014e-308,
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

export function precisionOfValue({ type }: Value): Precision {
  return type === Type.f32 ? SINGLE : DOUBLE;
}

// Registers are always read and written as floats, even to move them, so that values pass from one instruction to the
// next without going through memory. Only arithmetic can change a NaN's bits.

export function getFloat(op: Op, { slot, type }: Precision, register: number): Value {
  return op.get(slot(register), type);
}

export function setFloat(op: Op, { slot }: Precision, register: number, value: Value): void {
  op.set(slot(register), value);
}

export function bitsOf(op: Builder, value: Value): Value {
  return op.wasm(value.type === Type.f32 ? "i32.reinterpret_f32" : "i64.reinterpret_f64", value);
}

export function floatOf(op: Builder, bits: Value): Value {
  return op.wasm(bits.type === Type.i32 ? "f32.reinterpret_i32" : "f64.reinterpret_i64", bits);
}

export function floatConstant(op: Builder, { type }: Precision, value: number): Value {
  const { buffer } = type === Type.f32 ? Float32Array.of(value) : Float64Array.of(value);
  return op.wideConstant(type, ...new Int32Array(buffer));
}

/** Of an integer of either width. */
export function lowWord(op: Builder, bits: Value): Value {
  return bits.type === Type.i64 ? op.wordOf(bits) : bits;
}

export function asDouble(op: Builder, value: Value): Value {
  return value.type === Type.f32 ? op.wasm("f64.promote_f32", value) : value;
}

/** An operator of the first operand's type. */
export function typed(op: Builder, name: string, a: Value, b?: Operand): Value {
  return op.wasm(`${Type[a.type]}.${name}`, a, b);
}

/** The bits, doubled to drop the sign. */
function doubledBits(op: Builder, value: Value): Value {
  return typed(op, "shl", bitsOf(op, value), value.type === Type.f32 ? 1 : op.long(1));
}

export function isZero(op: Builder, value: Value): Value {
  return typed(op, "eqz", doubledBits(op, value));
}

/** Subtracting one wraps a zero round to the largest integer. */
export function isSubnormal(op: Builder, value: Value): Value {
  const integer = (number: number) => (value.type === Type.f32 ? number : op.long(number));
  const lessOne = typed(op, "sub", doubledBits(op, value), integer(1));
  return typed(op, "lt_u", lessOne, integer(2 ** (precisionOfValue(value).fractionBits + 1) - 1));
}

/** It avoids `ne`, which takes two tests on x86. */
export function isNotANumber(op: Builder, value: Value): Value {
  return typed(op, "ge", value, value).isZero();
}
