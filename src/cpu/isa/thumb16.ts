// The 16-bit encodings of the Thumb instruction set. Most set the flags only outside an IT block.
import { type Width, Widths } from "../wasm/code.ts";
import { Alu, dataProcessing, Reversal, reverse } from "./alu.ts";
import { type Encoding, encoding } from "./encoding.ts";
import { Extension, extend } from "./media.ts";
import { transfer, transferMultiple } from "./memory.ts";
import { multiply } from "./multiply.ts";
import { ALWAYS, LR, type Op, PC, SP } from "./op.ts";
import { plain, Shift, type Shifted, shiftByImmediate, shiftByRegister, signExtend } from "./shifter.ts";
import * as system from "./system.ts";

function alu(op: Op, operation: Alu, d: number, n: number, operand: Shifted): void {
  dataProcessing(op, operation, d, n, operand, !op.inItBlock);
}

function compare(op: Op, operation: Alu, n: number, operand: Shifted): void {
  dataProcessing(op, operation, 0, n, operand, true);
}

const unshifted = (op: Op, m: number): Shifted => ({ value: op.reg(m) });

/** One of the sixteen operations on two low registers. */
function twoRegisters(opcode: string, name: string, meaning: (op: Op, d: number, m: number) => void): Encoding {
  return encoding(`0100 00${opcode}mm mddd` as "mm mddd", name, (op, { d, m }) => meaning(op, d, m));
}

const arithmetic = (opcode: string, operation: Alu) =>
  twoRegisters(opcode, Alu[operation], (op, d, m) => alu(op, operation, d, d, unshifted(op, m)));
const comparison = (opcode: string, operation: Alu) =>
  twoRegisters(opcode, Alu[operation], (op, n, m) => compare(op, operation, n, unshifted(op, m)));
const shift = (opcode: string, kind: Shift) =>
  twoRegisters(opcode, Shift[kind], (op, d, m) =>
    alu(op, Alu.MOV, d, 0, shiftByRegister(op, op.reg(d), kind, op.reg(m))),
  );

function shiftImmediate(op: Op, kind: Shift, { i, m, d }: Readonly<Record<"i" | "m" | "d", number>>): void {
  alu(op, Alu.MOV, d, 0, shiftByImmediate(op, op.reg(m), kind, i));
}

function ifThen(op: Op, condition: number, mask: number): void {
  if (op.inItBlock || condition > ALWAYS || (condition === ALWAYS && mask & (mask - 1))) op.unpredictable();
  else op.nextIt = (condition << 4) | mask;
}

export function conditionalBranch(op: Op, condition: number, displacement: number): void {
  if (condition >= ALWAYS) op.undefined();
  else if (op.inItBlock) op.unpredictable();
  else {
    op.onlyIf(condition);
    op.branch(displacement);
  }
}

function compareAndBranch(op: Op, n: number, nonZero: number, displacement: number): void {
  if (op.inItBlock) op.unpredictable();
  else {
    op.guard(nonZero ? op.reg(n) : op.reg(n).isZero());
    op.branch(displacement);
  }
}

const { i32, u16, u8, s8, s16 } = Widths;
const REGISTER_OFFSET_WIDTHS: readonly Width[] = [i32, u16, u8, s8, i32, u16, u8, s16];
const FIRST_LOAD = 3;

// biome-ignore format: one line for each encoding
export const THUMB16_ENCODINGS: readonly Encoding[] = [
  encoding("0000 0iii iimm mddd", "LSL (immediate)", (op, f) => shiftImmediate(op, Shift.LSL, f)),
  encoding("0000 1iii iimm mddd", "LSR (immediate)", (op, f) => shiftImmediate(op, Shift.LSR, f)),
  encoding("0001 0iii iimm mddd", "ASR (immediate)", (op, f) => shiftImmediate(op, Shift.ASR, f)),
  encoding("0001 10Sm mmnn nddd", "ADD, SUB (register)", (op, { S, m, n, d }) => alu(op, S ? Alu.SUB : Alu.ADD, d, n, unshifted(op, m))),
  encoding("0001 11Si iinn nddd", "ADD, SUB (3-bit immediate)", (op, { S, i, n, d }) => alu(op, S ? Alu.SUB : Alu.ADD, d, n, plain(op, i))),
  encoding("0010 0ddd iiii iiii", "MOV (immediate)", (op, { d, i }) => alu(op, Alu.MOV, d, 0, plain(op, i))),
  encoding("0010 1nnn iiii iiii", "CMP (immediate)", (op, { n, i }) => compare(op, Alu.CMP, n, plain(op, i))),
  encoding("0011 Sddd iiii iiii", "ADD, SUB (8-bit immediate)", (op, { S, d, i }) => alu(op, S ? Alu.SUB : Alu.ADD, d, d, plain(op, i))),

  arithmetic("0000", Alu.AND), arithmetic("0001", Alu.EOR), shift("0010", Shift.LSL), shift("0011", Shift.LSR),
  shift("0100", Shift.ASR), arithmetic("0101", Alu.ADC), arithmetic("0110", Alu.SBC), shift("0111", Shift.ROR),
  comparison("1000", Alu.TST), comparison("1010", Alu.CMP), comparison("1011", Alu.CMN),
  arithmetic("1100", Alu.ORR), arithmetic("1110", Alu.BIC), arithmetic("1111", Alu.MVN),
  twoRegisters("1001", "NEG", (op, d, m) => alu(op, Alu.RSB, d, m, plain(op, 0))),
  twoRegisters("1101", "MUL", (op, d, m) => multiply(op, d, m, d, PC, !op.inItBlock)),

  encoding("0100 0100 dmmm mddd", "ADD (high registers)", (op, { d, m }) => dataProcessing(op, Alu.ADD, d, d, unshifted(op, m), false)),
  encoding("0100 0101 nmmm mnnn", "CMP (high registers)", (op, { n, m }) => compare(op, Alu.CMP, n, unshifted(op, m))),
  encoding("0100 0110 dmmm mddd", "MOV (high registers)", (op, { d, m }) => dataProcessing(op.returnsIf(m === LR), Alu.MOV, d, 0, unshifted(op, m), false)),
  encoding("0100 0111 0mmm m---", "BX", (op, { m }) => op.returnsIf(m === LR).branchExchange(op.reg(m))),
  encoding("0100 0111 1mmm m---", "BLX (register)", (op, { m }) => op.link().branchExchange(op.reg(m))),

  encoding("0100 1ttt iiii iiii", "LDR (literal)", (op, { t, i }) => transfer(op, 1, i32, t, { n: PC, offset: i * 4 })),
  encoding("0101 ooom mmnn nttt", "LDR, STR (register)", (op, { o, m, n, t }) => transfer(op, o >= FIRST_LOAD ? 1 : 0, REGISTER_OFFSET_WIDTHS[o]!, t, { n, offset: op.reg(m) })),
  encoding("0110 Liii iinn nttt", "LDR, STR (immediate)", (op, { L, i, n, t }) => transfer(op, L, i32, t, { n, offset: i * 4 })),
  encoding("0111 Liii iinn nttt", "LDRB, STRB (immediate)", (op, { L, i, n, t }) => transfer(op, L, u8, t, { n, offset: i })),
  encoding("1000 Liii iinn nttt", "LDRH, STRH (immediate)", (op, { L, i, n, t }) => transfer(op, L, u16, t, { n, offset: i * 2 })),
  encoding("1001 Lttt iiii iiii", "LDR, STR (SP)", (op, { L, t, i }) => transfer(op, L, i32, t, { n: SP, offset: i * 4 })),
  encoding("1010 Sddd iiii iiii", "ADR, ADD (SP)", (op, { S, d, i }) => op.setReg(d, op.base(S ? SP : PC, i * 4))),

  encoding("1011 0000 Siii iiii", "ADD, SUB (to SP)", (op, { S, i }) => op.setReg(SP, op.base(SP, S ? -i * 4 : i * 4))),
  encoding("1011 N0i1 iiii innn", "CBZ, CBNZ", (op, { N, i, n }) => compareAndBranch(op, n, N, i * 2)),
  encoding("1011 0010 UBmm mddd", "SXTH, UXTB", (op, { U, B, m, d }) => extend(op, d, PC, m, 0, B ? Extension.Byte : Extension.Halfword, U)),
  encoding("1011 010M rrrr rrrr", "PUSH", (op, { M, r }) => transferMultiple(op, 0, r | (M << LR), { n: SP, P: 1, U: 0, W: 1 })),
  encoding("1011 110P rrrr rrrr", "POP", (op, { P, r }) => transferMultiple(op, 1, r | (P << PC), { n: SP, P: 0, U: 1, W: 1 })),
  encoding("1011 0110 010+ E---", "SETEND", (op, { E }) => system.setEndianness(op, E)),
  encoding("1011 0110 011D -aaa", "CPS", (op, { D, a }) => system.changeProcessorState(op, 2 + D, a, 0, 0)),
  encoding("1011 1010 1011 1100", "HLT 0x3C", system.semihostingHalt),
  encoding("1011 1010 oomm mddd", "REV, REV16, REVSH", (op, { o, m, d }) => (o === Reversal.RBIT ? op.undefined() : reverse(op, o, d, m))),
  encoding("1011 1110 iiii iiii", "BKPT", (op, { i }) => system.breakpoint(op, i)),
  encoding("1011 1111 hhhh 0000", "NOP, WFI", (op, { h }) => system.hint(op, h)),
  encoding("1011 1111 cccc mmmm", "IT", (op, { c, m }) => ifThen(op, c, m)),

  encoding("1100 Lnnn rrrr rrrr", "LDM, STM", (op, { L, n, r }) => transferMultiple(op, L, r, { n, P: 0, U: 1, W: L && r & (1 << n) ? 0 : 1 })),
  encoding("1101 1111 iiii iiii", "SVC", (op, { i }) => system.supervisorCall(op, i)),
  encoding("1101 cccc iiii iiii", "B (conditional)", (op, { c, i }) => conditionalBranch(op, c, signExtend(i, 8) * 2)),
  encoding("1110 0iii iiii iiii", "B", (op, { i }) => op.branch(signExtend(i, 11) * 2)),
];
