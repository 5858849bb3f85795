// The encodings of the ARM instruction set. The translator applies the condition in the top four bits.
import { type Width, Widths } from "../wasm/code.ts";
import {
  Alu,
  countLeadingZeros,
  dataProcessing,
  extractBits,
  insertBits,
  isComparison,
  moveTop,
  reverse,
} from "./alu.ts";
import { type Encoding, encoding, PLAIN_OFFSET, SIGNED_OFFSET } from "./encoding.ts";
import * as media from "./media.ts";
import * as memory from "./memory.ts";
import * as multiply from "./multiply.ts";
import { LR, type Op, PC } from "./op.ts";
import { armImmediate, type Shifted, shiftByImmediate, shiftByRegister, signExtend } from "./shifter.ts";
import * as system from "./system.ts";

type Named<Letters extends string> = Readonly<Record<Letters, number>>;

function alu(op: Op, { o, S, n, d }: Named<"o" | "S" | "n" | "d">, operand: Shifted): void {
  if (isComparison(o) && !S) op.undefined();
  if (isComparison(o) ? d !== 0 : (o === Alu.MOV || o === Alu.MVN) && n !== 0) op.unpredictable();
  dataProcessing(op, o, d, n, operand, S === 1);
}

function addressing(
  { P, U, W, n }: Named<"P" | "U" | "W" | "n">,
  offset: memory.Addressing["offset"],
): memory.Addressing {
  return { n, offset, subtracts: !U, postIndexed: !P, writesBack: W === 1, unprivileged: !P && W === 1 };
}

/** The halfword, signed and doubleword transfers, which `L` and `o` pick among. */
function extraTransfer(op: Op, { L, o, t }: Named<"L" | "o" | "t">, where: memory.Addressing): void {
  if (o === 0) op.undefined();
  else if (L || o === 1) memory.transfer(op, L, [Widths.u16, Widths.s8, Widths.s16][o - 1]!, t, where);
  else if (t & 1 || where.unprivileged) op.unpredictable();
  else memory.transferPair(op, o === 2 ? 1 : 0, t, t + 1, where);
}

/** For the multiplies whose form without an accumulator has an encoding of its own. */
function accumulator(op: Op, a: number): number {
  if (a === PC) op.unpredictable();
  return a;
}

function exclusiveWidth(op: Op, size: number, t: number): Width | undefined {
  if (!memory.EXCLUSIVE_WIDTHS[size] && t & 1) op.unpredictable();
  return memory.EXCLUSIVE_WIDTHS[size];
}

const { LaneOperation: Lanes, LaneResult, Extension } = media;
const LANE_OPERATIONS = [Lanes.ADD16, Lanes.ASX, Lanes.SAX, Lanes.SUB16, Lanes.ADD8, undefined, undefined, Lanes.SUB8];
const LANE_RESULTS = [undefined, LaneResult.Plain, LaneResult.Saturated, LaneResult.Halved];
const BRANCH = { letters: "i", value: ({ i }: Named<"i">) => signExtend(i, 24) * 4 };
const sized = (byte: number) => (byte ? Widths.u8 : Widths.i32);

// biome-ignore format: one line for each encoding
export const ARM_ENCODINGS: readonly Encoding[] = [
  encoding(".... 0000 000S dddd ---- mmmm 1001 nnnn", "MUL", (op, { S, d, m, n }) => multiply.multiply(op, d, n, m, PC, S === 1)),
  encoding(".... 0000 001S dddd aaaa mmmm 1001 nnnn", "MLA", (op, { S, d, a, m, n }) => multiply.multiply(op, d, n, m, accumulator(op, a), S === 1)),
  encoding(".... 0000 0100 hhhh llll mmmm 1001 nnnn", "UMAAL", multiply.multiplyAddBoth),
  encoding(".... 0000 0110 dddd aaaa mmmm 1001 nnnn", "MLS", (op, { d, a, m, n }) => multiply.multiplySubtract(op, d, n, m, a)),
  encoding(".... 0000 1sAS hhhh llll mmmm 1001 nnnn", "UMULL, SMLAL", (op, f) => multiply.multiplyLong(op, f, f.s === 1, f.A, f.S)),
  encoding(".... 0001 0B00 nnnn tttt ---- 1001 mmmm", "SWP", (op, { B, n, t, m }) => memory.swap(op, sized(B), t, m, n)),
  encoding(".... 0001 1zz0 nnnn dddd ++++ 1001 tttt", "STREX", (op, { z, n, d, t }) => memory.storeExclusive(op, exclusiveWidth(op, z, t), d, t, t + 1, n)),
  encoding(".... 0001 1zz1 nnnn tttt ++++ 1001 ++++", "LDREX", (op, { z, n, t }) => memory.loadExclusive(op, exclusiveWidth(op, z, t), t, t + 1, n)),
  encoding(".... 000P U0WL nnnn tttt ---- 1oo1 mmmm", "LDRH, LDRSB, LDRD (register)", (op, f) => {
    if (!f.L && f.o === 2 && f.m >> 1 === f.t >> 1) op.unpredictable();
    extraTransfer(op, f, addressing(f, op.reg(f.m)));
  }),
  encoding(".... 000P U1WL nnnn tttt iiii 1oo1 iiii", "LDRH, LDRSB, LDRD (immediate)", (op, f) => extraTransfer(op, f, addressing(f, f.i))),

  encoding(".... 0001 0R00 ++++ dddd --0- 0000 ----", "MRS", (op, { R, d }) => system.readStatus(op, d, R)),
  encoding(".... 0001 0R10 bbbb ++++ --0- 0000 nnnn", "MSR (register)", (op, { R, b, n }) => system.writeStatus(op, op.reg(n), b, R)),
  encoding(".... 0001 0010 ++++ ++++ ++++ 0001 mmmm", "BX", (op, { m }) => op.returnsIf(m === LR).branchExchange(op.reg(m))),
  encoding(".... 0001 0010 ++++ ++++ ++++ 0010 mmmm", "BXJ", (op, { m }) => system.branchToJazelle(op, m)),
  encoding(".... 0001 0010 ++++ ++++ ++++ 0011 mmmm", "BLX (register)", (op, { m }) => op.link().branchExchange(op.reg(m))),
  encoding(".... 0001 0110 ++++ dddd ++++ 0001 mmmm", "CLZ", (op, { d, m }) => countLeadingZeros(op, d, m)),
  encoding(".... 0001 0DS0 nnnn dddd ---- 0101 mmmm", "QADD, QDSUB", (op, { D, S, n, d, m }) => media.saturatingAdd(op, d, n, m, S, D)),
  encoding("1110 0001 0000 1111 0000 0000 0111 0000", "HLT 0xF000", system.semihostingHalt),
  encoding(".... 0001 0010 iiii iiii iiii 0111 iiii", "BKPT", (op, { i }) => system.breakpoint(op, i)),
  encoding(".... 0001 0110 ---- ---- ---- 0111 ....", "SMC", system.secureMonitorCall),
  encoding(".... 0001 0000 dddd aaaa mmmm 1MN0 nnnn", "SMLAxy", (op, { d, a, m, M, N, n }) => multiply.multiplyHalves(op, d, n, m, accumulator(op, a), N, M)),
  encoding(".... 0001 0010 dddd aaaa mmmm 1M00 nnnn", "SMLAWy", (op, { d, a, m, M, n }) => multiply.multiplyWordByHalf(op, d, n, m, accumulator(op, a), M)),
  encoding(".... 0001 0010 dddd ---- mmmm 1M10 nnnn", "SMULWy", (op, { d, m, M, n }) => multiply.multiplyWordByHalf(op, d, n, m, PC, M)),
  encoding(".... 0001 0100 hhhh llll mmmm 1MN0 nnnn", "SMLALxy", (op, f) => multiply.multiplyHalvesLong(op, f, f.N, f.M)),
  encoding(".... 0001 0110 dddd ---- mmmm 1MN0 nnnn", "SMULxy", (op, { d, m, M, N, n }) => multiply.multiplyHalves(op, d, n, m, PC, N, M)),

  encoding(".... 0011 0000 iiii dddd iiii iiii iiii", "MOVW", (op, { i, d }) => op.setReg(d, i), PLAIN_OFFSET),
  encoding(".... 0011 0100 iiii dddd iiii iiii iiii", "MOVT", (op, { i, d }) => moveTop(op, d, i)),
  encoding(".... 0011 0010 0000 ++++ ---- hhhh hhhh", "NOP, WFI", (op, { h }) => system.hint(op, h)),
  encoding(".... 0011 0R10 bbbb ++++ iiii iiii iiii", "MSR (immediate)", (op, { R, b, i }) => system.writeStatus(op, armImmediate(op, i).value, b, R)),
  encoding(".... 000o oooS nnnn dddd iiii iyy0 mmmm", "data processing (register)", (op, f) => alu(op.returnsIf(f.m === LR), f, shiftByImmediate(op, op.reg(f.m), f.y, f.i))),
  encoding(".... 000o oooS nnnn dddd ssss 0yy1 mmmm", "data processing (shifted by register)", (op, f) => {
    if (f.d === PC || f.n === PC || f.m === PC || f.s === PC) op.unpredictable();
    alu(op, f, shiftByRegister(op, op.reg(f.m), f.y, op.reg(f.s)));
  }),
  encoding(".... 001o oooS nnnn dddd iiii iiii iiii", "data processing (immediate)", (op, f) => alu(op, f, armImmediate(op, f.i))),

  encoding(".... 010P UBWL nnnn tttt iiii iiii iiii", "LDR, STR (immediate)", (op, f) => memory.transfer(op, f.L, sized(f.B), f.t, addressing(f, f.i)), SIGNED_OFFSET),
  encoding(".... 011P UBWL nnnn tttt iiii iyy0 mmmm", "LDR, STR (register)", (op, f) => memory.transfer(op, f.L, sized(f.B), f.t, addressing(f, shiftByImmediate(op, op.reg(f.m), f.y, f.i).value))),

  encoding(".... 0110 0Urr nnnn dddd ++++ ooo1 mmmm", "parallel add and subtract", (op, f) => media.parallel(op, f, LANE_OPERATIONS[f.o], LANE_RESULTS[f.r])),
  encoding(".... 0110 1000 nnnn dddd iiii iT01 mmmm", "PKH", (op, { n, d, i, T, m }) => media.packHalves(op, d, n, m, T, i)),
  encoding(".... 0110 1000 nnnn dddd ++++ 1011 mmmm", "SEL", (op, { n, d, m }) => media.selectBytes(op, d, n, m)),
  encoding(".... 0110 1U1w wwww dddd iiii iy01 nnnn", "SSAT, USAT", (op, { U, w, d, i, y, n }) => media.saturate(op, d, shiftByImmediate(op, op.reg(n), y * 2, i).value, 32, w, U)),
  encoding(".... 0110 1U10 wwww dddd ++++ 0011 nnnn", "SSAT16, USAT16", (op, { U, w, d, n }) => media.saturate(op, d, op.reg(n), 16, w, U)),
  encoding(".... 0110 1U00 nnnn dddd rr-- 0111 mmmm", "SXTAB16, UXTAB16", (op, { U, n, d, r, m }) => media.extend(op, d, n, m, r, Extension.TwoBytes, U)),
  encoding(".... 0110 1U1H nnnn dddd rr-- 0111 mmmm", "SXTAB, UXTAH", (op, { U, H, n, d, r, m }) => media.extend(op, d, n, m, r, H ? Extension.Halfword : Extension.Byte, U)),
  encoding(".... 0110 1o11 ++++ dddd ++++ o011 mmmm", "REV, REV16, RBIT, REVSH", (op, { o, d, m }) => reverse(op, o, d, m)),
  encoding(".... 0111 0000 dddd aaaa mmmm 0SX1 nnnn", "SMLAD, SMLSD", (op, { d, a, m, S, X, n }) => multiply.multiplyDual(op, d, n, m, a, S, X)),
  encoding(".... 0111 0100 hhhh llll mmmm 0SX1 nnnn", "SMLALD, SMLSLD", (op, f) => multiply.multiplyDualLong(op, f, f.S, f.X)),
  encoding(".... 0111 0101 dddd aaaa mmmm 00R1 nnnn", "SMMLA", (op, { d, a, m, R, n }) => multiply.multiplyTop(op, d, n, m, a, 0, R)),
  encoding(".... 0111 0101 dddd aaaa mmmm 11R1 nnnn", "SMMLS", (op, { d, a, m, R, n }) => multiply.multiplyTop(op, d, n, m, a, 1, R)),
  encoding(".... 0111 1000 dddd aaaa mmmm 0001 nnnn", "USADA8", (op, { d, a, m, n }) => media.sumOfDifferences(op, d, n, m, a)),
  encoding(".... 0111 1U1w wwww dddd llll l101 nnnn", "SBFX, UBFX", (op, { U, w, d, l, n }) => extractBits(op, d, n, l, w + 1, U)),
  encoding(".... 0111 110h hhhh dddd llll l001 nnnn", "BFI, BFC", (op, { h, d, l, n }) => insertBits(op, d, n, l, h)),

  encoding(".... 100P U0WL nnnn rrrr rrrr rrrr rrrr", "LDM, STM", (op, f) => memory.transferMultiple(op, f.L, f.r, f)),
  encoding(".... 100P U1WL nnnn rrrr rrrr rrrr rrrr", "LDM, STM (^)", (op, f) => memory.transferMultiplePrivileged(op, f.L, f.r, f)),
  encoding(".... 1010 iiii iiii iiii iiii iiii iiii", "B", (op, f) => op.branch(BRANCH.value(f)), BRANCH),
  encoding(".... 1011 iiii iiii iiii iiii iiii iiii", "BL", (op, f) => op.link().branch(BRANCH.value(f)), BRANCH),
  encoding(".... 1111 iiii iiii iiii iiii iiii iiii", "SVC", (op, { i }) => system.supervisorCall(op, i)),
];

// biome-ignore format: one line for each encoding
export const ARM_UNCONDITIONAL_ENCODINGS: readonly Encoding[] = [
  encoding("1111 0001 0000 eeM0 ---- ---a aa0m mmmm", "CPS", (op, { e, M, a, m }) => system.changeProcessorState(op, e, a, M, m)),
  encoding("1111 0001 0000 ---1 ---- --E- 0000 ----", "SETEND", (op, { E }) => system.setEndianness(op, E)),
  encoding("1111 0101 0111 ++++ ++++ ---- 0001 ++++", "CLREX", memory.clearExclusive),
  encoding("1111 0101 0111 ++++ ++++ ---- 010. ....", "DSB, DMB", system.nothing),
  encoding("1111 0101 0111 ++++ ++++ ---- 0110 ....", "ISB", system.nothing),
  encoding("1111 010. .101 .... ++++ .... .... ....", "PLD, PLI (immediate)", system.nothing),
  encoding("1111 011. .101 .... ++++ .... ...0 ....", "PLD, PLI (register)", system.nothing),
  encoding("1111 100P U1W0 ++-+ ---- -+-+ ---m mmmm", "SRS", (op, { P, U, W, m }) => memory.saveReturnState(op, m, P, U, W)),
  encoding("1111 100P U0W1 nnnn ---- +-+- ---- ----", "RFE", memory.returnFromStack),
  encoding("1111 101H iiii iiii iiii iiii iiii iiii", "BLX (immediate)", (op, { H, i }) => op.link().branchExchange(op.base(PC, signExtend(i, 24) * 4 + H * 2 + 1))),
];
