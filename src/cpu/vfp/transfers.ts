// The meaning of the transfers between the extension's registers and memory or the core registers.
import type { Value } from "../ir/value.ts";
import type { BlockAddressing } from "../isa/memory.ts";
import { type Op, PC } from "../isa/op.ts";
import { widthOf } from "../wasm/code.ts";
import { Type } from "../wasm/operators.ts";
import { requireEnabled } from "./access.ts";
import { bitsOf, DOUBLE, floatOf, getFloat, type Precision, REGISTER_COUNT, SINGLE, setFloat } from "./precision.ts";
import { doubleSlot, quadSlot } from "./registers.ts";

const MOST_BYTES = 128;

/** A big-endian double has its high word first, so all eight bytes are reversed. */
function inDataOrder(op: Op, value: Value): Value {
  if (!op.mode.bigEndian) return value;
  const bits = bitsOf(op, value);
  if (value.type === Type.f32) return floatOf(op, op.reverseBytes(bits));
  return floatOf(op, op.join(op.reverseBytes(op.wordOf(bits, 32)), op.reverseBytes(op.wordOf(bits))));
}

function transfer(op: Op, loads: number, precision: Precision, first: number, count: number, address: Value): void {
  const { bytes } = precision;
  const width = widthOf(precision.type);
  requireEnabled(op);
  const span = op.span(address, count * bytes, !loads);
  for (let index = 0; index < count; index++) {
    if (loads) setFloat(op, precision, first + index, inDataOrder(op, span.load(index * bytes, width)));
    else span.store(index * bytes, inDataOrder(op, getFloat(op, precision, first + index)), width);
  }
}

/** VLDR and VSTR. */
export function transferOne(op: Op, loads: number, precision: Precision, d: number, n: number, offset: number): void {
  if (n === PC && !loads && op.mode.thumb) op.unpredictable();
  else transfer(op, loads, precision, d, 1, op.base(n, offset));
}

/** VLDM, VSTM, VPUSH and VPOP. With doubles and an odd number of words it is FLDMX or FSTMX, which skip the last word. */
export function transferMany(
  op: Op,
  loads: number,
  precision: Precision,
  first: number,
  words: number,
  { n, U, W }: Omit<BlockAddressing, "P">,
): void {
  const count = Math.floor((words * 4) / precision.bytes);
  const reach = precision === DOUBLE && words % 2 ? REGISTER_COUNT / 2 : REGISTER_COUNT;
  const isBadList = count === 0 || count * precision.bytes > MOST_BYTES || first + count > reach;
  if (isBadList || (n === PC && (W || op.mode.thumb))) {
    op.unpredictable();
    return;
  }
  const moved = op.reg(n).add(U ? words * 4 : -words * 4);
  transfer(op, loads, precision, first, count, U ? op.reg(n) : moved);
  if (W) op.setReg(n, moved);
}

function coreRegister(op: Op, t: number): Value {
  if (t === PC) op.unpredictable();
  return op.reg(t);
}

/** VMOV between core registers and as many consecutive singles. */
export function moveSingles(op: Op, toCore: number, first: number, ...core: number[]): void {
  if (first + core.length > REGISTER_COUNT || (toCore && core[0] === core[1])) op.unpredictable();
  requireEnabled(op);
  core.forEach((t, index) => {
    if (toCore) op.setReg(t, bitsOf(op, getFloat(op, SINGLE, first + index)));
    else setFloat(op, SINGLE, first + index, floatOf(op, coreRegister(op, t)));
  });
}

export function moveDouble(op: Op, toCore: number, m: number, low: number, high: number): void {
  requireEnabled(op);
  if (!toCore) setFloat(op, DOUBLE, m, floatOf(op, op.join(coreRegister(op, low), coreRegister(op, high))));
  else if (low === high) op.unpredictable();
  else {
    const bits = bitsOf(op, getFloat(op, DOUBLE, m));
    op.setReg(low, op.wordOf(bits));
    op.setReg(high, op.wordOf(bits, 32));
  }
}

/** An element of a doubleword register, as a field of one word of state. */
export interface Scalar {
  readonly slot: number;
  readonly lsb: number;
  readonly width: number;
}

export function scalarAt(register: number, bytes: number, index: number): Scalar {
  const offset = index * bytes;
  return { slot: doubleSlot(register) + (offset & 4), lsb: (offset & 3) * 8, width: bytes * 8 };
}

export function scalarToCore(op: Op, t: number, { slot, lsb, width }: Scalar, unsigned: number): void {
  requireEnabled(op);
  op.setReg(t, unsigned ? op.get(slot).bits(lsb, width) : op.get(slot).signedBits(lsb, width));
}

export function coreToScalar(op: Op, t: number, { slot, lsb, width }: Scalar): void {
  requireEnabled(op);
  const mask = (-1 >>> (32 - width)) << lsb;
  op.set(slot, coreRegister(op, t).shl(lsb).and(mask).or(op.get(slot).and(~mask)));
}

/** VDUP from a core register. `shape` is the WebAssembly vector of its elements. */
export function duplicate(op: Op, shape: string, quad: number, d: number, t: number): void {
  if (quad && d % 2) op.undefined();
  requireEnabled(op);
  const vector = op.wasm(`${shape}.splat`, coreRegister(op, t));
  if (quad) op.set(quadSlot(d >> 1), vector);
  else op.set(doubleSlot(d), op.wasm("i64x2.extract_lane 0", vector));
}
