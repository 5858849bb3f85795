// The meaning of the instructions that work on short vectors as well as scalars: arithmetic and moves.
import type { Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { Slot } from "../layout.ts";
import { requireEnabled } from "./access.ts";
import { exactArithmetic, type Formula } from "./arithmetic.ts";
import { FastPath } from "./fast-path.ts";
import { Fpscr } from "./fpscr.ts";
import { floatConstant, getFloat, type Precision, setFloat, typed } from "./precision.ts";
import { alongVector, type Element, isScalar, type Registers } from "./short-vectors.ts";

/** Begins an instruction, and hands it to a routine if it works on a vector. */
function begin(op: Op, registers: Registers, element: Element): void {
  requireEnabled(op);
  // One check serves a block, since a write to the FPSCR ends the block.
  if (isScalar(registers.precision, registers.d) || !op.firstTime("LEN is clear")) return;
  op.divertIf(op.get(Slot.FPSCR).and(Fpscr.LEN), alongVector(registers, element));
}

export function calculate(op: Op, registers: Registers, formula: Formula): void {
  const { precision, d, n, m } = registers;
  begin(op, registers, formula);
  const get = (register: number) => getFloat(op, precision, register);
  const operands = { d: get(d), n: get(n), m: get(m) };
  const fast = new FastPath(op);
  const exact = exactArithmetic<Value>(precision, {
    call: (native, a, b, option) => op.apply(native, a, b, option),
    negate: (a) => typed(op, "neg", a),
    absolute: (a) => typed(op, "abs", a),
  });
  setFloat(op, precision, d, fast.result(formula(fast, operands), formula(exact, operands)));
}

const SIGN_OPERATORS = { negate: "neg", absolute: "abs" } as const;

/** VMOV, VNEG and VABS, which treat any value as plain bits. */
export function move(op: Op, registers: Registers, change?: keyof typeof SIGN_OPERATORS): void {
  const { precision, d, m } = registers;
  begin(op, registers, (arithmetic, operands) => (change ? arithmetic[change](operands.m) : operands.m));
  const value = getFloat(op, precision, m);
  setFloat(op, precision, d, change ? typed(op, SIGN_OPERATORS[change], value) : value);
}

/** The eight bits are a sign, an exponent from -3 to 4, and four bits of fraction. */
export function moveImmediate(op: Op, precision: Precision, d: number, immediate: number): void {
  const eighths = 1 << (((immediate >> 4) & 7) ^ 4);
  const value = floatConstant(op, precision, (immediate >> 7 ? -1 : 1) * (1 + (immediate & 15) / 16) * (eighths / 8));
  const bits = () => value.words!.reduceRight((high, word) => (high << 32n) | BigInt(word >>> 0), 0n);
  begin(op, { precision, d, n: d, m: d }, bits);
  setFloat(op, precision, d, value);
}
