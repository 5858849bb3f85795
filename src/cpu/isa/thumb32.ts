// The 32-bit encodings of the Thumb instruction set, first halfword first.
import { Widths } from "../wasm/code.ts";
import { Alu, countLeadingZeros, dataProcessing, extractBits, insertBits, moveTop, reverse } from "./alu.ts";
import { type Encoding, encoding, PLAIN_OFFSET, SIGNED_OFFSET } from "./encoding.ts";
import * as media from "./media.ts";
import * as memory from "./memory.ts";
import * as multiply from "./multiply.ts";
import { LR, type Op, PC } from "./op.ts";
import { type Shifted, shiftByImmediate, shiftByRegister, signExtend, thumbImmediate } from "./shifter.ts";
import * as system from "./system.ts";
import { conditionalBranch } from "./thumb16.ts";

type Named<Letters extends string> = Readonly<Record<Letters, number>>;

/**
 * For each opcode: the usual operation, the one that it becomes when the destination is the PC and S is set, and the
 * one that it becomes when the first operand is the PC.
 */
const OPERATIONS: Readonly<Record<number, { usual: Alu; withoutResult?: Alu; withoutFirst?: Alu }>> = {
  0: { usual: Alu.AND, withoutResult: Alu.TST },
  1: { usual: Alu.BIC },
  2: { usual: Alu.ORR, withoutFirst: Alu.MOV },
  3: { usual: Alu.ORN, withoutFirst: Alu.MVN },
  4: { usual: Alu.EOR, withoutResult: Alu.TEQ },
  8: { usual: Alu.ADD, withoutResult: Alu.CMN },
  10: { usual: Alu.ADC },
  11: { usual: Alu.SBC },
  13: { usual: Alu.SUB, withoutResult: Alu.CMP },
  14: { usual: Alu.RSB },
};

function alu(op: Op, { o, S, n, d }: Named<"o" | "S" | "n" | "d">, operand: Shifted): void {
  const forms = OPERATIONS[o];
  if (!forms) {
    op.undefined();
    return;
  }
  const isComparison = d === PC && S === 1 && forms.withoutResult !== undefined;
  if ((d === PC && !isComparison) || (n === PC && forms.withoutFirst === undefined)) op.unpredictable();
  const operation = isComparison ? forms.withoutResult! : n === PC ? (forms.withoutFirst ?? forms.usual) : forms.usual;
  dataProcessing(op, operation, d, n, operand, S === 1);
}

const WIDTHS = [
  [Widths.u8, Widths.u16, Widths.i32],
  [Widths.s8, Widths.s16],
];

/** A single load or store. A narrow load to the PC is a preload hint. */
function transfer(op: Op, { S, z, L, t }: Named<"S" | "z" | "L" | "t">, where: memory.Addressing): void {
  const width = WIDTHS[S]![z];
  if (!width || (!L && (S || where.n === PC))) op.undefined();
  else if (!L || t !== PC || width === Widths.i32) memory.transfer(op, L, width, t, where);
  else if (where.writesBack || where.unprivileged) op.unpredictable();
}

function transferIndexed(op: Op, fields: Named<"S" | "z" | "L" | "t" | "n" | "P" | "U" | "W" | "i">): void {
  const { n, P, U, W, i } = fields;
  if (!P && !W) op.undefined();
  const unprivileged = P === 1 && U === 1 && !W;
  transfer(op, fields, { n, offset: i, subtracts: !U, postIndexed: !P, writesBack: W === 1, unprivileged });
}

function transferPair(op: Op, { P, U, W, L, n, t, u, i }: Named<"P" | "U" | "W" | "L" | "n" | "t" | "u" | "i">): void {
  if (!P && !W) op.undefined();
  if (!L && n === PC) op.unpredictable();
  memory.transferPair(op, L, t, u, { n, offset: i * 4, subtracts: !U, postIndexed: !P, writesBack: W === 1 });
}

function transferMultiple(op: Op, { W, L, n, r }: Named<"W" | "L" | "n" | "r">, P: number): void {
  if ((!L && r & (1 << PC)) || !(r & (r - 1)) || (W && r & (1 << n))) op.unpredictable();
  memory.transferMultiple(op, L, r, { n, P, U: 1 - P, W });
}

/** The displacement of B, BL and BLX, whose two J bits are stored relative to the sign. */
function longDisplacement({ S, J, i }: Named<"S" | "J" | "i">): number {
  return signExtend((S << 23) | ((S ? J : J ^ 3) << 21) | i, 24) * 2;
}

function conditionalDisplacement({ S, K, J, h, i }: Named<"S" | "K" | "J" | "h" | "i">): number {
  return signExtend((S << 19) | (K << 18) | (J << 17) | (h << 11) | i, 20) * 2;
}

const LONG = { letters: "SJi", value: longDisplacement };
const CONDITIONAL = { letters: "SKJhi", value: conditionalDisplacement };
const WIDE = { letters: "hi", value: ({ h, i }: Named<"h" | "i">) => (h << 12) | i };

const { LaneOperation: Lanes, LaneResult } = media;
const LANE_OPERATIONS = [Lanes.ADD8, Lanes.ADD16, Lanes.ASX, undefined, Lanes.SUB8, Lanes.SUB16, Lanes.SAX];
const LANE_RESULTS = [LaneResult.Plain, LaneResult.Saturated, LaneResult.Halved];
const narrow = (halfword: number) => (halfword ? Widths.u16 : Widths.u8);

// biome-ignore format: one line for each encoding
export const THUMB32_ENCODINGS: readonly Encoding[] = [
  encoding("1110 1000 00W0 ++-+ ++-- ---- ---m mmmm", "SRSDB", (op, { W, m }) => memory.saveReturnState(op, m, 1, 0, W)),
  encoding("1110 1001 10W0 ++-+ ++-- ---- ---m mmmm", "SRSIA", (op, { W, m }) => memory.saveReturnState(op, m, 0, 1, W)),
  encoding("1110 1000 00W1 nnnn ++-- ---- ---- ----", "RFEDB", (op, { W, n }) => memory.returnFromStack(op, { n, P: 1, U: 0, W })),
  encoding("1110 1001 10W1 nnnn ++-- ---- ---- ----", "RFEIA", (op, { W, n }) => memory.returnFromStack(op, { n, P: 0, U: 1, W })),
  encoding("1110 1000 10WL nnnn rrrr rrrr rrrr rrrr", "LDMIA, STMIA", (op, f) => transferMultiple(op, f, 0)),
  encoding("1110 1001 00WL nnnn rrrr rrrr rrrr rrrr", "LDMDB, STMDB", (op, f) => transferMultiple(op, f, 1)),
  encoding("1110 1000 0100 nnnn tttt dddd iiii iiii", "STREX", (op, { n, t, d, i }) => memory.storeExclusive(op, Widths.i32, d, t, 0, n, i * 4)),
  encoding("1110 1000 0101 nnnn tttt ++++ iiii iiii", "LDREX", (op, { n, t, i }) => memory.loadExclusive(op, Widths.i32, t, 0, n, i * 4)),
  encoding("1110 1000 1100 nnnn tttt ++++ 010H dddd", "STREXB, STREXH", (op, { n, t, H, d }) => memory.storeExclusive(op, narrow(H), d, t, 0, n)),
  encoding("1110 1000 1100 nnnn tttt uuuu 0111 dddd", "STREXD", (op, { n, t, u, d }) => memory.storeExclusive(op, undefined, d, t, u, n)),
  encoding("1110 1000 1101 nnnn tttt ++++ 010H ++++", "LDREXB, LDREXH", (op, { n, t, H }) => memory.loadExclusive(op, narrow(H), t, 0, n)),
  encoding("1110 1000 1101 nnnn tttt uuuu 0111 ++++", "LDREXD", (op, { n, t, u }) => memory.loadExclusive(op, undefined, t, u, n)),
  encoding("1110 1000 1101 nnnn ++++ ---- 000H mmmm", "TBB, TBH", (op, { n, H, m }) => memory.tableBranch(op, n, m, H)),
  encoding("1110 100P U1WL nnnn tttt uuuu iiii iiii", "LDRD, STRD", transferPair),

  encoding("1110 1010 1100 nnnn -iii dddd iiT0 mmmm", "PKH", (op, { n, i, d, T, m }) => media.packHalves(op, d, n, m, T, i)),
  encoding("1110 101o oooS nnnn -iii dddd iiyy mmmm", "data processing (register)", (op, f) => alu(op, f, shiftByImmediate(op, op.reg(f.m), f.y, f.i))),
  encoding("1111 0i0o oooS nnnn 0iii dddd iiii iiii", "data processing (immediate)", (op, f) => alu(op, f, thumbImmediate(op, f.i))),
  encoding("1111 0i10 0000 nnnn 0iii dddd iiii iiii", "ADDW, ADR", (op, { i, n, d }) => op.setReg(d, op.base(n, i)), PLAIN_OFFSET),
  encoding("1111 0i10 1010 nnnn 0iii dddd iiii iiii", "SUBW, ADR", (op, { i, n, d }) => op.setReg(d, op.base(n, -i))),
  encoding("1111 0i10 0100 hhhh 0iii dddd iiii iiii", "MOVW", (op, f) => op.setReg(f.d, WIDE.value(f)), WIDE),
  encoding("1111 0i10 1100 hhhh 0iii dddd iiii iiii", "MOVT", (op, { i, h, d }) => moveTop(op, d, (h << 12) | i)),
  encoding("1111 0-11 U010 nnnn 0000 dddd 00-- wwww", "SSAT16, USAT16", (op, { U, n, d, w }) => media.saturate(op, d, op.reg(n), 16, w, U)),
  encoding("1111 0-11 U0y0 nnnn 0iii dddd ii-w wwww", "SSAT, USAT", (op, { U, y, n, i, d, w }) => media.saturate(op, d, shiftByImmediate(op, op.reg(n), y * 2, i).value, 32, w, U)),
  encoding("1111 0-11 U100 nnnn 0lll dddd ll-w wwww", "SBFX, UBFX", (op, { U, n, l, d, w }) => extractBits(op, d, n, l, w + 1, U)),
  encoding("1111 0-11 0110 nnnn 0lll dddd ll-h hhhh", "BFI, BFC", (op, { n, l, d, h }) => insertBits(op, d, n, l, h)),

  encoding("1111 0011 100R nnnn 10-0 bbbb --0- ----", "MSR", (op, { R, n, b }) => system.writeStatus(op, op.reg(n), b, R)),
  encoding("1111 0011 1010 ++++ 10-0 -000 hhhh hhhh", "NOP, WFI", (op, { h }) => system.hint(op, h)),
  encoding("1111 0011 1010 ++++ 10-0 -eeM aaam mmmm", "CPS", (op, { e, M, a, m }) => system.changeProcessorState(op, e, a, M, m)),
  encoding("1111 0011 1011 ++++ 10-0 ++++ 000. ++++", "ENTERX, LEAVEX", system.changeThumbEE),
  encoding("1111 0011 1011 ++++ 10-0 ++++ 0010 ++++", "CLREX", memory.clearExclusive),
  encoding("1111 0011 1011 ++++ 10-0 ++++ 010. ....", "DSB, DMB", system.nothing),
  encoding("1111 0011 1011 ++++ 10-0 ++++ 0110 ....", "ISB", system.nothing),
  encoding("1111 0011 1100 mmmm 10-0 ++++ ---- ----", "BXJ", (op, { m }) => system.branchToJazelle(op, m)),
  encoding("1111 0011 1101 +++- 10-0 ++++ iiii iiii", "SUBS PC, LR", (op, { i }) => system.exceptionReturn(op, op.reg(LR).sub(i))),
  encoding("1111 0011 111R ++++ 10-0 dddd --0- ----", "MRS", (op, { R, d }) => system.readStatus(op, d, R)),
  encoding("1111 0111 1111 .... 1000 ---- ---- ----", "SMC", system.secureMonitorCall),
  encoding("1111 0Scc cchh hhhh 10J0 Kiii iiii iiii", "B (conditional)", (op, f) => conditionalBranch(op, f.c, conditionalDisplacement(f)), CONDITIONAL),
  encoding("1111 0Sii iiii iiii 10J1 Jiii iiii iiii", "B", (op, f) => op.branch(longDisplacement(f)), LONG),
  encoding("1111 0Sii iiii iiii 11J1 Jiii iiii iiii", "BL", (op, f) => op.link().branch(longDisplacement(f)), LONG),
  encoding("1111 0Sii iiii iiii 11J0 Jiii iiii iii0", "BLX (immediate)", (op, { S, J, i }) => op.link().branchExchange(op.base(PC, longDisplacement({ S, J, i: i * 2 })))),

  encoding("1111 100S Uzz1 1111 tttt iiii iiii iiii", "LDR (literal)", (op, { S, U, z, t, i }) => transfer(op, { S, z, L: 1, t }, { n: PC, offset: i, subtracts: !U }), SIGNED_OFFSET),
  encoding("1111 100S 1zzL nnnn tttt iiii iiii iiii", "LDR, STR (12-bit immediate)", (op, f) => transfer(op, f, { n: f.n, offset: f.i }), PLAIN_OFFSET),
  encoding("1111 100S 0zzL nnnn tttt 1PUW iiii iiii", "LDR, STR (8-bit immediate)", transferIndexed),
  encoding("1111 100S 0zzL nnnn tttt 0000 00ii mmmm", "LDR, STR (register)", (op, f) => transfer(op, f, { n: f.n, offset: op.reg(f.m).shl(f.i) })),

  encoding("1111 1010 0yyS nnnn 1111 dddd 0000 mmmm", "LSL, LSR, ASR, ROR (register)", (op, { y, S, n, d, m }) => (d === PC ? op.unpredictable() : dataProcessing(op, Alu.MOV, d, 0, shiftByRegister(op, op.reg(n), y, op.reg(m)), S === 1))),
  encoding("1111 1010 0eeU nnnn 1111 dddd 1-rr mmmm", "SXTAH, UXTAB16", (op, { e, U, n, d, r, m }) => (e > media.Extension.Byte ? op.undefined() : media.extend(op, d, n, m, r, e, U))),
  encoding("1111 1010 1ooo nnnn 1111 dddd 0Urr mmmm", "parallel add and subtract", (op, f) => media.parallel(op, f, LANE_OPERATIONS[f.o], LANE_RESULTS[f.r])),
  encoding("1111 1010 1000 nnnn 1111 dddd 10SD mmmm", "QADD, QDSUB", (op, { n, d, S, D, m }) => media.saturatingAdd(op, d, n, m, S, D)),
  encoding("1111 1010 1001 nnnn 1111 dddd 10oo mmmm", "REV, REV16, RBIT, REVSH", (op, { n, d, o, m }) => (n === m ? reverse(op, o, d, m) : op.unpredictable())),
  encoding("1111 1010 1010 nnnn 1111 dddd 1000 mmmm", "SEL", (op, { n, d, m }) => media.selectBytes(op, d, n, m)),
  encoding("1111 1010 1011 nnnn 1111 dddd 1000 mmmm", "CLZ", (op, { n, d, m }) => (n === m ? countLeadingZeros(op, d, m) : op.unpredictable())),

  encoding("1111 1011 0000 nnnn aaaa dddd 0000 mmmm", "MUL, MLA", (op, { n, a, d, m }) => multiply.multiply(op, d, n, m, a, false)),
  encoding("1111 1011 0000 nnnn aaaa dddd 0001 mmmm", "MLS", (op, { n, a, d, m }) => multiply.multiplySubtract(op, d, n, m, a)),
  encoding("1111 1011 0001 nnnn aaaa dddd 00NM mmmm", "SMLAxy", (op, { n, a, d, N, M, m }) => multiply.multiplyHalves(op, d, n, m, a, N, M)),
  encoding("1111 1011 0010 nnnn aaaa dddd 000X mmmm", "SMLAD", (op, { n, a, d, X, m }) => multiply.multiplyDual(op, d, n, m, a, 0, X)),
  encoding("1111 1011 0011 nnnn aaaa dddd 000M mmmm", "SMLAWy", (op, { n, a, d, M, m }) => multiply.multiplyWordByHalf(op, d, n, m, a, M)),
  encoding("1111 1011 0100 nnnn aaaa dddd 000X mmmm", "SMLSD", (op, { n, a, d, X, m }) => multiply.multiplyDual(op, d, n, m, a, 1, X)),
  encoding("1111 1011 0101 nnnn aaaa dddd 000R mmmm", "SMMLA", (op, { n, a, d, R, m }) => multiply.multiplyTop(op, d, n, m, a, 0, R)),
  encoding("1111 1011 0110 nnnn aaaa dddd 000R mmmm", "SMMLS", (op, { n, a, d, R, m }) => multiply.multiplyTop(op, d, n, m, a, 1, R)),
  encoding("1111 1011 0111 nnnn aaaa dddd 0000 mmmm", "USADA8", (op, { n, a, d, m }) => media.sumOfDifferences(op, d, n, m, a)),
  encoding("1111 1011 1AU0 nnnn llll hhhh 0000 mmmm", "SMULL, UMLAL", (op, f) => multiply.multiplyLong(op, f, !f.U, f.A, 0)),
  encoding("1111 1011 1100 nnnn llll hhhh 10NM mmmm", "SMLALxy", (op, f) => multiply.multiplyHalvesLong(op, f, f.N, f.M)),
  encoding("1111 1011 110S nnnn llll hhhh 110X mmmm", "SMLALD, SMLSLD", (op, f) => multiply.multiplyDualLong(op, f, f.S, f.X)),
  encoding("1111 1011 1110 nnnn llll hhhh 0110 mmmm", "UMAAL", multiply.multiplyAddBoth),
];
