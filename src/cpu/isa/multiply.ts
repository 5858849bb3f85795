// The meaning of the multiplies. Where an accumulator register is optional, the PC stands for none.
import type { Value } from "../ir/value.ts";
import { Slot } from "../layout.ts";
import { type Op, PC } from "./op.ts";

function half(value: Value, top: number): Value {
  return top ? value.sar(16) : value.signedBits(0, 16);
}

function wideProduct(op: Op, left: Value, right: Value, signed: boolean): Value {
  return op.wasm("i64.mul", op.widen(left, signed), op.widen(right, signed));
}

function setPair(op: Op, low: number, high: number, value: Value): void {
  if (low === high) op.unpredictable();
  op.setReg(low, op.wordOf(value));
  op.setReg(high, op.wordOf(value, 32));
}

function plusPair(op: Op, low: number, high: number, value: Value): Value {
  return op.wasm("i64.add", value, op.join(op.reg(low), op.reg(high)));
}

/** Adds the accumulator to a 64-bit value, and sets Q if the sum does not fit in 32 bits. */
function accumulate(op: Op, d: number, a: number, value: Value): void {
  const sum = a === PC ? value : op.wasm("i64.add", value, op.widen(op.reg(a), true));
  op.noteSaturation(op.wasm("i64.ne", sum, op.wasm("i64.extend32_s", sum)));
  op.setReg(d, op.wordOf(sum));
}

/** MUL and MLA. */
export function multiply(op: Op, d: number, n: number, m: number, a: number, setFlags: boolean): void {
  const product = op.reg(n).mul(op.reg(m));
  const result = a === PC ? product : product.add(op.reg(a));
  op.setReg(d, result);
  if (setFlags) op.setNZ(result);
}

export function multiplySubtract(op: Op, d: number, n: number, m: number, a: number): void {
  op.setReg(d, op.reg(a).sub(op.reg(n).mul(op.reg(m))));
}

export interface LongMultiply {
  /** The registers of the result's low and high words, and of the factors. */
  readonly l: number;
  readonly h: number;
  readonly n: number;
  readonly m: number;
}

/** UMULL, SMULL, UMLAL and SMLAL. */
export function multiplyLong(
  op: Op,
  { l, h, n, m }: LongMultiply,
  signed: boolean,
  adds: number,
  setFlags: number,
): void {
  const product = wideProduct(op, op.reg(n), op.reg(m), signed);
  const result = adds ? plusPair(op, l, h, product) : product;
  setPair(op, l, h, result);
  if (!setFlags) return;
  op.set(Slot.N, op.wordOf(result, 32));
  op.set(Slot.Z, op.wordOf(result).or(op.wordOf(result, 32)));
}

/** UMAAL. */
export function multiplyAddBoth(op: Op, { l, h, n, m }: LongMultiply): void {
  const addends = op.wasm("i64.add", op.widen(op.reg(l), false), op.widen(op.reg(h), false));
  setPair(op, l, h, op.wasm("i64.add", wideProduct(op, op.reg(n), op.reg(m), false), addends));
}

/** SMULxy and SMLAxy. */
export function multiplyHalves(op: Op, d: number, n: number, m: number, a: number, topN: number, topM: number): void {
  const product = half(op.reg(n), topN).mul(half(op.reg(m), topM));
  if (a === PC) op.setReg(d, product);
  else accumulate(op, d, a, op.widen(product, true));
}

/** SMLALxy. */
export function multiplyHalvesLong(op: Op, { l, h, n, m }: LongMultiply, topN: number, topM: number): void {
  setPair(op, l, h, plusPair(op, l, h, op.widen(half(op.reg(n), topN).mul(half(op.reg(m), topM)), true)));
}

/** SMULWy and SMLAWy. */
export function multiplyWordByHalf(op: Op, d: number, n: number, m: number, a: number, topM: number): void {
  accumulate(op, d, a, op.wasm("i64.shr_s", wideProduct(op, op.reg(n), half(op.reg(m), topM), true), op.long(16)));
}

function dualProduct(op: Op, n: number, m: number, subtracts: number, exchanges: number): Value {
  const product = (top: number) => op.widen(half(op.reg(n), top).mul(half(op.reg(m), top ^ exchanges)), true);
  return op.wasm(subtracts ? "i64.sub" : "i64.add", product(0), product(1));
}

/** SMUAD, SMUSD, SMLAD and SMLSD. */
export function multiplyDual(
  op: Op,
  d: number,
  n: number,
  m: number,
  a: number,
  subtracts: number,
  exchanges: number,
): void {
  accumulate(op, d, a, dualProduct(op, n, m, subtracts, exchanges));
}

/** SMLALD and SMLSLD. */
export function multiplyDualLong(op: Op, { l, h, n, m }: LongMultiply, subtracts: number, exchanges: number): void {
  setPair(op, l, h, plusPair(op, l, h, dualProduct(op, n, m, subtracts, exchanges)));
}

/** SMMUL, SMMLA and SMMLS. */
export function multiplyTop(
  op: Op,
  d: number,
  n: number,
  m: number,
  a: number,
  subtracts: number,
  rounds: number,
): void {
  if (subtracts && a === PC) op.unpredictable();
  const start = op.join(op.constant(rounds << 31), a === PC ? op.constant(0) : op.reg(a));
  op.setReg(
    d,
    op.wordOf(op.wasm(subtracts ? "i64.sub" : "i64.add", start, wideProduct(op, op.reg(n), op.reg(m), true)), 32),
  );
}
