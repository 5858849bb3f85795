// The encodings of VFPv3, and of the transfers that it shares with NEON, in their ARM form. `z` selects double precision.
// The fused multiplies and half-precision conversions of later cores match nothing here, and so are undefined.
import { type Encoding, encoding } from "../isa/encoding.ts";
import type { Op } from "../isa/op.ts";
import type { Formula } from "./arithmetic.ts";
import { type Conversion, compare, doubleToSingle, fixedToFloat, floatToFixed, singleToDouble } from "./conversions.ts";
import { calculate, move, moveImmediate } from "./data-processing.ts";
import { DOUBLE, precisionOf, SINGLE } from "./precision.ts";
import type { Registers } from "./short-vectors.ts";
import { readExtensionRegister, writeExtensionRegister } from "./system-registers.ts";
import {
  coreToScalar,
  duplicate,
  moveDouble,
  moveSingles,
  scalarAt,
  scalarToCore,
  transferMany,
  transferOne,
} from "./transfers.ts";

type FieldsNamed<Letter extends string> = Readonly<Record<Letter, number>>;

function twoRegisters({ z, d, D, m, M }: FieldsNamed<"z" | "d" | "D" | "m" | "M">): Registers {
  const precision = precisionOf(z);
  const source = precision.register(m, M);
  return { precision, d: precision.register(d, D), n: source, m: source };
}

function arithmetic(opcode: `${0 | 1}D${0 | 1}${0 | 1}`, variant: 0 | 1, name: string, formula: Formula): Encoding {
  return encoding(`.... 1110 ${opcode} nnnn dddd 101z N${variant}M0 mmmm`, name, (op, fields) => {
    const registers = twoRegisters(fields);
    calculate(op, { ...registers, n: registers.precision.register(fields.n, fields.N) }, formula);
  });
}

/** Between a float and a whole number in a single register. */
function integer(
  z: number,
  floatRegister: number,
  fixedRegister: number,
  signed: number,
  follows: boolean,
): Conversion {
  const fixed = { size: 32, signed: signed === 1, fractionBits: 0 } as const;
  const precision = precisionOf(z);
  return { ...fixed, precision, floatRegister, container: SINGLE, fixedRegister, followsRoundingMode: follows };
}

function convertInPlace(op: Op, { z, d, D, o, U, x, i }: FieldsNamed<"z" | "d" | "D" | "o" | "U" | "x" | "i">): void {
  const precision = precisionOf(z);
  const register = precision.register(d, D);
  const size = x ? 32 : 16;
  const places = { precision, floatRegister: register, container: precision, fixedRegister: register };
  const conversion: Conversion = { ...places, size, signed: !U, fractionBits: size - i, followsRoundingMode: false };
  if (i > size) op.unpredictable();
  else if (o) floatToFixed(op, conversion);
  else fixedToFloat(op, conversion);
}

function many(
  op: Op,
  { L, z, d, D, i, n }: FieldsNamed<"L" | "z" | "d" | "D" | "i" | "n">,
  U: number,
  W: number,
): void {
  transferMany(op, L, precisionOf(z), precisionOf(z).register(d, D), i, { n, U, W });
}

// biome-ignore format: one line for each encoding
const DATA_PROCESSING = [
  arithmetic("0D00", 0, "VMLA", (f, { d, n, m }) => f.add(d, f.multiply(n, m))),
  arithmetic("0D00", 1, "VMLS", (f, { d, n, m }) => f.add(d, f.negate(f.multiply(n, m)))),
  arithmetic("0D01", 0, "VNMLS", (f, { d, n, m }) => f.add(f.negate(d), f.multiply(n, m))),
  arithmetic("0D01", 1, "VNMLA", (f, { d, n, m }) => f.add(f.negate(d), f.negate(f.multiply(n, m)))),
  arithmetic("0D10", 0, "VMUL", (f, { n, m }) => f.multiply(n, m)),
  arithmetic("0D10", 1, "VNMUL", (f, { n, m }) => f.negate(f.multiply(n, m))),
  arithmetic("0D11", 0, "VADD", (f, { n, m }) => f.add(n, m)),
  arithmetic("0D11", 1, "VSUB", (f, { n, m }) => f.subtract(n, m)),
  arithmetic("1D00", 0, "VDIV", (f, { n, m }) => f.divide(n, m)),
  encoding(".... 1110 1D11 iiii dddd 101z -0-0 iiii", "VMOV (immediate)", (op, { z, d, D, i }) =>
    moveImmediate(op, precisionOf(z), precisionOf(z).register(d, D), i)),
  encoding(".... 1110 1D11 0000 dddd 101z 01M0 mmmm", "VMOV (register)", (op, fields) => move(op, twoRegisters(fields))),
  encoding(".... 1110 1D11 0000 dddd 101z 11M0 mmmm", "VABS", (op, fields) => move(op, twoRegisters(fields), "absolute")),
  encoding(".... 1110 1D11 0001 dddd 101z 01M0 mmmm", "VNEG", (op, fields) => move(op, twoRegisters(fields), "negate")),
  encoding(".... 1110 1D11 0001 dddd 101z 11M0 mmmm", "VSQRT", (op, fields) =>
    calculate(op, twoRegisters(fields), (f, { m }) => f.squareRoot(m))),
];

const COMPARISONS_AND_CONVERSIONS = [
  encoding(".... 1110 1D11 0100 dddd 101z E1M0 mmmm", "VCMP, VCMPE", (op, fields) => {
    const { precision, d, m } = twoRegisters(fields);
    compare(op, precision, d, m, fields.E === 1);
  }),
  encoding(".... 1110 1D11 0101 dddd 101z E1-0 ----", "VCMP, VCMPE (zero)", (op, { z, d, D, E }) =>
    compare(op, precisionOf(z), precisionOf(z).register(d, D), undefined, E === 1),
  ),
  encoding(".... 1110 1D11 0111 dddd 1010 11M0 mmmm", "VCVT (single to double)", (op, { d, D, m, M }) =>
    singleToDouble(op, DOUBLE.register(d, D), SINGLE.register(m, M)),
  ),
  encoding(".... 1110 1D11 0111 dddd 1011 11m0 mmmm", "VCVT (double to single)", (op, { d, D, m }) =>
    doubleToSingle(op, SINGLE.register(d, D), m),
  ),
  encoding(".... 1110 1D11 1000 dddd 101z s1M0 mmmm", "VCVT (from integer)", (op, { z, d, D, m, M, s }) =>
    fixedToFloat(op, integer(z, precisionOf(z).register(d, D), SINGLE.register(m, M), s, true)),
  ),
  encoding(".... 1110 1D11 110s dddd 101z Z1M0 mmmm", "VCVT, VCVTR (to integer)", (op, { z, d, D, m, M, s, Z }) =>
    floatToFixed(op, integer(z, precisionOf(z).register(m, M), SINGLE.register(d, D), s, !Z)),
  ),
  encoding(".... 1110 1D11 1o1U dddd 101z x1j0 iiii", "VCVT (fixed point)", (op, { z, d, D, o, U, x, i, j }) =>
    convertInPlace(op, { z, d, D, o, U, x, i: (i << 1) | j }),
  ),
];

const MEMORY = [
  encoding(".... 1101 UD0L nnnn dddd 101z iiii iiii", "VLDR, VSTR", (op, { U, D, L, n, d, z, i }) =>
    transferOne(op, L, precisionOf(z), precisionOf(z).register(d, D), n, U ? i * 4 : -i * 4),
  ),
  encoding(".... 1100 1DWL nnnn dddd 101z iiii iiii", "VLDMIA, VSTMIA", (op, fields) => many(op, fields, 1, fields.W)),
  encoding(".... 1101 0D1L nnnn dddd 101z iiii iiii", "VLDMDB, VSTMDB", (op, fields) => many(op, fields, 0, 1)),
];

// biome-ignore format: one line for each encoding
const CORE_TRANSFERS = [
  encoding(".... 1110 1111 rrrr tttt 1010 ---1 ----", "VMRS", (op, { r, t }) => readExtensionRegister(op, r, t)),
  encoding(".... 1110 1110 rrrr tttt 1010 ---1 ----", "VMSR", (op, { r, t }) => writeExtensionRegister(op, r, t)),
  encoding(".... 1110 000L nnnn tttt 1010 n--1 ----", "VMOV (core and single)", (op, { L, n, t }) => moveSingles(op, L, n, t)),
  encoding(".... 1100 010L uuuu tttt 1010 00M1 mmmm", "VMOV (core and two singles)", (op, { L, u, t, m, M }) =>
    moveSingles(op, L, SINGLE.register(m, M), t, u)),
  encoding(".... 1100 010L uuuu tttt 1011 00m1 mmmm", "VMOV (core and double)", (op, { L, u, t, m }) => moveDouble(op, L, m, t, u)),
  encoding(".... 1110 01x0 dddd tttt 1011 Dxx1 ----", "VMOV.8 (to scalar)", (op, { x, d, D, t }) =>
    coreToScalar(op, t, scalarAt(DOUBLE.register(d, D), 1, x))),
  encoding(".... 1110 00x0 dddd tttt 1011 Dx11 ----", "VMOV.16 (to scalar)", (op, { x, d, D, t }) =>
    coreToScalar(op, t, scalarAt(DOUBLE.register(d, D), 2, x))),
  encoding(".... 1110 00x0 dddd tttt 1011 D001 ----", "VMOV.32 (to scalar)", (op, { x, d, D, t }) =>
    coreToScalar(op, t, scalarAt(DOUBLE.register(d, D), 4, x))),
  encoding(".... 1110 U1x1 nnnn tttt 1011 Nxx1 ----", "VMOV.8 (from scalar)", (op, { U, x, n, N, t }) =>
    scalarToCore(op, t, scalarAt(DOUBLE.register(n, N), 1, x), U)),
  encoding(".... 1110 U0x1 nnnn tttt 1011 Nx11 ----", "VMOV.16 (from scalar)", (op, { U, x, n, N, t }) =>
    scalarToCore(op, t, scalarAt(DOUBLE.register(n, N), 2, x), U)),
  encoding(".... 1110 00x1 nnnn tttt 1011 N001 ----", "VMOV.32 (from scalar)", (op, { x, n, N, t }) =>
    scalarToCore(op, t, scalarAt(DOUBLE.register(n, N), 4, x), 1)),
  encoding(".... 1110 11Q0 dddd tttt 1011 D001 ----", "VDUP.8 (core)", (op, { Q, d, D, t }) =>
    duplicate(op, "i8x16", Q, DOUBLE.register(d, D), t)),
  encoding(".... 1110 10Q0 dddd tttt 1011 D0E1 ----", "VDUP.16, VDUP.32 (core)", (op, { Q, d, D, E, t }) =>
    duplicate(op, E ? "i16x8" : "i32x4", Q, DOUBLE.register(d, D), t)),
];

export const VFP_ENCODINGS: readonly Encoding[] = [
  ...DATA_PROCESSING,
  ...COMPARISONS_AND_CONVERSIONS,
  ...MEMORY,
  ...CORE_TRANSFERS,
];
