// The encodings with two operands: registers of the same length, of different lengths, or a register and a scalar.
import type { Encoding } from "../isa/encoding.ts";
import * as float from "./float.ts";
import { format, requireSize, type Sizes } from "./format.ts";
import {
  absoluteDifference,
  absoluteDifferenceLong,
  accumulating,
  add,
  type Binary,
  halvingAdd,
  halvingSubtract,
  highHalf,
  maximum,
  minimum,
  multiply,
  multiplyLong,
  polynomialMultiply,
  roundingHalvingAdd,
  subtract,
} from "./integer.ts";
import { adjacentPairs } from "./permutations.ts";
import { doublingMultiplyHigh, doublingMultiplyLong, saturatingAdd, saturatingSubtract } from "./saturation.ts";
import { shiftByRegister } from "./shifts.ts";
import { Size } from "./vector.ts";

const sameFormat = format("1111 001U 0dss nnnn dddd oooo NQmo mmmm", "Uso");

function same(bits: string, name: string, sizes: Sizes, operation: Binary): Encoding {
  return sameFormat(bits, name, (unit, { U, d, s, n, N, Q, m }) => {
    const read = (register: number) => unit.read(register, Q, s, !U);
    if (requireSize(unit, sizes, s)) unit.write(d, Q, operation(read(N * 16 + n), read(m), read(d)));
  });
}

function bitwise(bits: string, name: string, operation: Binary): Encoding {
  return same(bits, name, "BHWD", operation);
}

function pairwise(bits: string, name: string, operation: typeof add): Encoding {
  return sameFormat(bits, name, (unit, { U, d, s, n, N, Q, m }) => {
    if (!unit.require(!Q) || !requireSize(unit, "BHW", s)) return;
    unit.write(d, false, operation(...adjacentPairs(unit, N * 16 + n, m, s, !U)));
  });
}

function floating(bits: string, name: string, operation: float.Operation): Encoding {
  return sameFormat(bits, `${name} (floating point)`, (unit, { d, n, N, Q, m }) =>
    float.compute(unit, operation, d, Q, unit.read(N * 16 + n, Q, Size.WORD), unit.read(m, Q, Size.WORD)),
  );
}

function floatingPairwise(bits: string, name: string, operation: float.Operation): Encoding {
  return sameFormat(bits, `${name} (floating point)`, (unit, { d, n, N, Q, m }) => {
    if (unit.require(!Q)) float.compute(unit, operation, d, Q, ...adjacentPairs(unit, N * 16 + n, m, Size.WORD, false));
  });
}

const differentFormat = format("1111 001U 1dss nnnn dddd oooo N0m0 mmmm", "Uo");

/** Whether the destination and each operand is a quadword, whose lanes are twice as wide. */
const Lengths = { long: [1, 0, 0], wide: [1, 1, 0], narrow: [0, 1, 1] } as const;

function different(lengths: keyof typeof Lengths) {
  const [quadD, quadN, quadM] = Lengths[lengths];
  return (bits: string, name: string, sizes: Sizes, operation: Binary): Encoding =>
    differentFormat(bits, name, (unit, { U, d, s, n, N, m }) => {
      if (!requireSize(unit, sizes, s)) return;
      const read = (register: number, quad: number) => unit.read(register, quad, s + quad, !U);
      unit.write(d, quadD, operation(read(N * 16 + n, quadN), read(m, quadM), read(d, quadD)));
    });
}

const long = different("long");
const wide = different("wide");
const narrow = different("narrow");

const scalarFormat = format("1111 001U 1dss nnnn dddd oooo N1m0 mmmm", "Uo");

/** The register and lane of a scalar: the smaller the lanes, the fewer registers can be named. */
function scalarAt(m: number, size: number): [register: number, lane: number] {
  const registers = 4 << size;
  return [m % registers, Math.floor(m / registers)];
}

/** The U bit is Q, unless the result is long. */
function byScalar(isLong: boolean) {
  return (bits: string, name: string, operation: Binary): Encoding =>
    scalarFormat(bits, `${name} (by scalar)`, (unit, { U, d, s, n, N, m }) => {
      if (!requireSize(unit, "HW", s)) return;
      const a = unit.read(N * 16 + n, !isLong && U, s, !U);
      const old = unit.read(d, isLong || U, isLong ? s + 1 : s, !U);
      unit.write(d, isLong || U, operation(a, a.like(unit.scalar(...scalarAt(m, s), s)), old));
    });
}

const scalar = byScalar(false);
const longScalar = byScalar(true);

function floatingScalar(bits: string, name: string, operation: float.Operation): Encoding {
  return scalarFormat(bits, `${name} (floating point, by scalar)`, (unit, { U: Q, d, s, n, N, m }) => {
    if (!requireSize(unit, "W", s)) return;
    float.compute(
      unit,
      operation,
      d,
      Q,
      unit.read(N * 16 + n, Q, Size.WORD),
      unit.scalar(...scalarAt(m, Size.WORD), Size.WORD),
    );
  });
}

export const THREE_REGISTER_ENCODINGS: readonly Encoding[] = [
  // U, size and both opcodes
  same("U ss 0000 0", "VHADD", "BHW", halvingAdd),
  same("U ss 0000 1", "VQADD", "BHWD", saturatingAdd),
  same("U ss 0001 0", "VRHADD", "BHW", roundingHalvingAdd),
  bitwise("0 00 0001 1", "VAND", (a, b) => a.and(b)),
  bitwise("0 01 0001 1", "VBIC", (a, b) => a.without(b)),
  bitwise("0 10 0001 1", "VORR", (a, b) => a.or(b)),
  bitwise("0 11 0001 1", "VORN", (a, b) => a.or(b.not())),
  bitwise("1 00 0001 1", "VEOR", (a, b) => a.xor(b)),
  bitwise("1 01 0001 1", "VBSL", (a, b, d) => b.replacing(d, a)),
  bitwise("1 10 0001 1", "VBIT", (a, b, d) => d.replacing(b, a)),
  bitwise("1 11 0001 1", "VBIF", (a, b, d) => a.replacing(b, d)),
  same("U ss 0010 0", "VHSUB", "BHW", halvingSubtract),
  same("U ss 0010 1", "VQSUB", "BHWD", saturatingSubtract),
  same("U ss 0011 0", "VCGT", "BHW", (a, b) => a.gt(b)),
  same("U ss 0011 1", "VCGE", "BHW", (a, b) => a.ge(b)),
  same("U ss 0100 0", "VSHL", "BHWD", shiftByRegister({})),
  same("U ss 0100 1", "VQSHL", "BHWD", shiftByRegister({ saturates: true })),
  same("U ss 0101 0", "VRSHL", "BHWD", shiftByRegister({ rounds: true })),
  same("U ss 0101 1", "VQRSHL", "BHWD", shiftByRegister({ rounds: true, saturates: true })),
  same("U ss 0110 0", "VMAX", "BHW", maximum),
  same("U ss 0110 1", "VMIN", "BHW", minimum),
  same("U ss 0111 0", "VABD", "BHW", absoluteDifference),
  same("U ss 0111 1", "VABA", "BHW", accumulating(add, absoluteDifference)),
  same("0 ss 1000 0", "VADD", "BHWD", add),
  same("1 ss 1000 0", "VSUB", "BHWD", subtract),
  same("0 ss 1000 1", "VTST", "BHW", (a, b) => a.and(b).ne(0)),
  same("1 ss 1000 1", "VCEQ", "BHW", (a, b) => a.eq(b)),
  same("0 ss 1001 0", "VMLA", "BHW", accumulating(add, multiply)),
  same("1 ss 1001 0", "VMLS", "BHW", accumulating(subtract, multiply)),
  same("0 ss 1001 1", "VMUL", "BHW", multiply),
  same("1 ss 1001 1", "VMUL (polynomial)", "B", polynomialMultiply),
  pairwise("U ss 1010 0", "VPMAX", maximum),
  pairwise("U ss 1010 1", "VPMIN", minimum),
  same("0 ss 1011 0", "VQDMULH", "HW", doublingMultiplyHigh(false)),
  same("1 ss 1011 0", "VQRDMULH", "HW", doublingMultiplyHigh(true)),
  pairwise("0 ss 1011 1", "VPADD", add),
  floating("0 00 1101 0", "VADD", float.add),
  floating("0 10 1101 0", "VSUB", (f, a, b) => f.subtract(a, b)),
  floatingPairwise("1 00 1101 0", "VPADD", float.add),
  floating("1 10 1101 0", "VABD", (f, a, b) => f.absolute(f.subtract(a, b))),
  floating("0 00 1101 1", "VMLA", float.multiplyAdd),
  floating("0 10 1101 1", "VMLS", float.multiplySubtract),
  floating("1 00 1101 1", "VMUL", float.multiply),
  floating("0 00 1110 0", "VCEQ", (f, a, b) => f.order("eq", a, b)),
  floating("1 00 1110 0", "VCGE", (f, a, b) => f.order("ge", a, b)),
  floating("1 10 1110 0", "VCGT", (f, a, b) => f.order("gt", a, b)),
  floating("1 00 1110 1", "VACGE", (f, a, b) => f.order("ge", f.absolute(a), f.absolute(b))),
  floating("1 10 1110 1", "VACGT", (f, a, b) => f.order("gt", f.absolute(a), f.absolute(b))),
  floating("0 00 1111 0", "VMAX", float.maximum),
  floating("0 10 1111 0", "VMIN", float.minimum),
  floatingPairwise("1 00 1111 0", "VPMAX", float.maximum),
  floatingPairwise("1 10 1111 0", "VPMIN", float.minimum),
  floating("0 00 1111 1", "VRECPS", float.reciprocalStep),
  floating("0 10 1111 1", "VRSQRTS", float.reciprocalRootStep),

  // U and opcode
  long("U 0000", "VADDL", "BHW", (a, b) => a.widen().add(b.widen())),
  wide("U 0001", "VADDW", "BHW", (a, b) => a.add(b.widen())),
  long("U 0010", "VSUBL", "BHW", (a, b) => a.widen().sub(b.widen())),
  wide("U 0011", "VSUBW", "BHW", (a, b) => a.sub(b.widen())),
  narrow("0 0100", "VADDHN", "BHW", highHalf(add, false)),
  narrow("1 0100", "VRADDHN", "BHW", highHalf(add, true)),
  long("U 0101", "VABAL", "BHW", accumulating(add, absoluteDifferenceLong)),
  narrow("0 0110", "VSUBHN", "BHW", highHalf(subtract, false)),
  narrow("1 0110", "VRSUBHN", "BHW", highHalf(subtract, true)),
  long("U 0111", "VABDL", "BHW", absoluteDifferenceLong),
  long("U 1000", "VMLAL", "BHW", accumulating(add, multiplyLong)),
  long("0 1001", "VQDMLAL", "HW", accumulating(saturatingAdd, doublingMultiplyLong)),
  long("U 1010", "VMLSL", "BHW", accumulating(subtract, multiplyLong)),
  long("0 1011", "VQDMLSL", "HW", accumulating(saturatingSubtract, doublingMultiplyLong)),
  long("U 1100", "VMULL", "BHW", multiplyLong),
  long("0 1101", "VQDMULL", "HW", doublingMultiplyLong),
  long("0 1110", "VMULL (polynomial)", "B", (a, b) => polynomialMultiply(a.withSign(false).widen(), b.widen())),

  // Q or U, and opcode
  scalar("Q 0000", "VMLA", accumulating(add, multiply)),
  floatingScalar("Q 0001", "VMLA", float.multiplyAdd),
  longScalar("U 0010", "VMLAL", accumulating(add, multiplyLong)),
  longScalar("0 0011", "VQDMLAL", accumulating(saturatingAdd, doublingMultiplyLong)),
  scalar("Q 0100", "VMLS", accumulating(subtract, multiply)),
  floatingScalar("Q 0101", "VMLS", float.multiplySubtract),
  longScalar("U 0110", "VMLSL", accumulating(subtract, multiplyLong)),
  longScalar("0 0111", "VQDMLSL", accumulating(saturatingSubtract, doublingMultiplyLong)),
  scalar("Q 1000", "VMUL", multiply),
  floatingScalar("Q 1001", "VMUL", float.multiply),
  longScalar("U 1010", "VMULL", multiplyLong),
  longScalar("0 1011", "VQDMULL", doublingMultiplyLong),
  scalar("Q 1100", "VQDMULH", doublingMultiplyHigh(false)),
  scalar("Q 1101", "VQRDMULH", doublingMultiplyHigh(true)),
];
