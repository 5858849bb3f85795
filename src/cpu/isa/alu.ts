// The meaning of the data-processing instructions.
import type { Operand, Value } from "../ir/value.ts";
import { Slot } from "../layout.ts";
import { type Op, PC } from "./op.ts";
import type { Shifted } from "./shifter.ts";
import { exceptionReturn } from "./system.ts";

/** Numbered as ARM encodes them. ORN is Thumb's alone. */
export enum Alu {
  AND,
  EOR,
  SUB,
  RSB,
  ADD,
  ADC,
  SBC,
  RSC,
  TST,
  TEQ,
  CMP,
  CMN,
  ORR,
  MOV,
  BIC,
  MVN,
  ORN,
}

/** In bit 31. A constant operand can overflow in only one direction, which is quicker to test. */
function overflowOf(op: Op, left: Value, right: Value, result: Value, subtracts: boolean): Value {
  const { known } = right;
  if (known === 0 && subtracts) return op.constant(0);
  if (known !== undefined && op.isCompiling)
    return known < 0 === subtracts ? result.and(left.not()) : left.and(result.not());
  return subtracts ? left.xor(right).and(left.xor(result)) : result.xor(left).and(result.xor(right));
}

function add(op: Op, left: Value, right: Value, setFlags: boolean): Value {
  const result = left.add(right);
  if (!setFlags) return result;
  op.set(Slot.C, result.below(left));
  op.set(Slot.V, overflowOf(op, left, right, result, false));
  return result;
}

function subtract(op: Op, left: Value, right: Value, setFlags: boolean): Value {
  const result = left.sub(right);
  if (!setFlags) return result;
  const carry = right.known === 0 ? op.constant(1) : left.aboveOrEqual(right);
  const overflow = overflowOf(op, left, right, result, true);
  op.set(Slot.C, carry);
  op.set(Slot.V, overflow);
  op.lastSubtraction = { left, right, result, carry, overflow };
  return result;
}

function addWithCarry(op: Op, left: Value, right: Value, setFlags: boolean): Value {
  const sum = left.add(right);
  const result = sum.add(op.carry);
  if (!setFlags) return result;
  op.set(Slot.C, sum.below(left).or(result.below(sum)));
  op.set(Slot.V, result.xor(left).and(result.xor(right)));
  return result;
}

function compute(op: Op, alu: Alu, n: number, { value: right, carry }: Shifted, setFlags: boolean): Value {
  const logical = (result: Value) => {
    if (setFlags && carry) op.set(Slot.C, carry());
    return result;
  };
  if (alu === Alu.MOV) return logical(right);
  if (alu === Alu.MVN) return logical(right.not());
  const left = op.reg(n);
  switch (alu) {
    case Alu.AND:
    case Alu.TST:
      return logical(left.and(right));
    case Alu.EOR:
    case Alu.TEQ:
      return logical(left.xor(right));
    case Alu.ORR:
      return logical(left.or(right));
    case Alu.ORN:
      return logical(left.or(right.not()));
    case Alu.BIC:
      return logical(left.and(right.not()));
    case Alu.ADD:
    case Alu.CMN:
      return add(op, left, right, setFlags);
    case Alu.SUB:
    case Alu.CMP:
      return subtract(op, left, right, setFlags);
    case Alu.RSB:
      return subtract(op, right, left, setFlags);
    case Alu.ADC:
      return addWithCarry(op, left, right, setFlags);
    case Alu.SBC:
      return addWithCarry(op, left, right.not(), setFlags);
    case Alu.RSC:
      return addWithCarry(op, left.not(), right, setFlags);
  }
}

export function isComparison(alu: Alu): boolean {
  return alu >= Alu.TST && alu <= Alu.CMN;
}

export function dataProcessing(op: Op, alu: Alu, d: number, n: number, operand: Shifted, setFlags: boolean): void {
  const writesPc = d === PC && !isComparison(alu);
  const result = compute(op, alu, n, operand, setFlags && !writesPc);
  if (!writesPc) {
    if (setFlags) op.setNZ(result);
    if (!isComparison(alu)) op.setReg(d, result);
  } else if (setFlags) exceptionReturn(op, result);
  else if (op.mode.thumb) op.branchTo(result);
  else op.branchExchange(result);
}

export function moveTop(op: Op, d: number, immediate: number): void {
  op.setReg(
    d,
    op
      .reg(d)
      .and(0xffff)
      .or(immediate << 16),
  );
}

/** BFI, or BFC when `n` is the PC. */
export function insertBits(op: Op, d: number, n: number, lsb: number, msb: number): void {
  if (msb < lsb) op.unpredictable();
  const mask = (2 ** (msb - lsb + 1) - 1) << lsb;
  const inserted: Operand = n === PC ? 0 : op.reg(n).shl(lsb).and(mask);
  op.setReg(d, op.reg(d).and(~mask).or(inserted));
}

export function extractBits(op: Op, d: number, n: number, lsb: number, width: number, unsigned: number): void {
  if (lsb + width > 32) op.unpredictable();
  op.setReg(d, unsigned ? op.reg(n).bits(lsb, width) : op.reg(n).signedBits(lsb, width));
}

export function countLeadingZeros(op: Op, d: number, m: number): void {
  op.setReg(d, op.wasm("i32.clz", op.reg(m)));
}

export enum Reversal {
  REV,
  REV16,
  RBIT,
  REVSH,
}

function swapAdjacent(value: Value, width: number, mask: number): Value {
  return value.shr(width).and(mask).or(value.and(mask).shl(width));
}

export function reverse(op: Op, reversal: Reversal, d: number, m: number): void {
  const value = op.reg(m);
  if (reversal === Reversal.REV16) op.setReg(d, swapAdjacent(value, 8, 0x00ff00ff));
  else if (reversal === Reversal.REV) op.setReg(d, op.reverseBytes(value));
  else if (reversal === Reversal.REVSH) op.setReg(d, op.reverseBytes(value).sar(16));
  else {
    const withinBytes = swapAdjacent(swapAdjacent(swapAdjacent(value, 1, 0x55555555), 2, 0x33333333), 4, 0x0f0f0f0f);
    op.setReg(d, op.reverseBytes(withinBytes));
  }
}
