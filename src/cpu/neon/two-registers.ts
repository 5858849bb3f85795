// The encodings with one operand, and those that permute.
import type { Encoding } from "../isa/encoding.ts";
import { fromFixed, magnitude, toFixed } from "./conversions.ts";
import {
  reciprocalOfFloat,
  reciprocalOfFraction,
  reciprocalRootOfFloat,
  reciprocalRootOfFraction,
} from "./estimates.ts";
import * as float from "./float.ts";
import { format, neon, requireSize, type Sizes } from "./format.ts";
import { addPairsLong, countLeadingSignBits, countLeadingZeroes, countOnes, type Unary } from "./integer.ts";
import {
  duplicate,
  type Exchange,
  exchange,
  extract,
  lookUp,
  reverse,
  swap,
  transpose,
  unzip,
  zip,
} from "./permutations.ts";
import { saturatingAbsolute, saturatingNarrow, saturatingNegate } from "./saturation.ts";
import { Size, type Vector } from "./vector.ts";

const miscellaneous = format("1111 0011 1d11 ssoo dddd 0ooo oQm0 mmmm", "oQ");

/** The operand's lanes are signed. */
function unary(bits: string, name: string, sizes: Sizes, operation: Unary): Encoding {
  return miscellaneous(bits, name, (unit, { d, s, Q, m }) => {
    if (requireSize(unit, sizes, s)) unit.write(d, Q, operation(unit.read(m, Q, s, true), unit.read(d, Q, s)));
  });
}

function narrowing(bits: string, name: string, operation: (a: Vector) => Vector): Encoding {
  return miscellaneous(bits, name, (unit, { d, s, m }) => {
    if (requireSize(unit, "BHW", s)) unit.write(d, false, operation(unit.read(m, true, s + 1, true)));
  });
}

function withZero(bits: string, name: string, operation: float.Operation): Encoding {
  return miscellaneous(bits, `${name} (floating point, with zero)`, (unit, { d, s, Q, m }) => {
    if (requireSize(unit, "W", s))
      float.compute(unit, operation, d, Q, unit.read(m, Q, Size.WORD), unit.constant(0, Size.WORD));
  });
}

/** A doubleword has too few words to zip. */
function exchanging(bits: string, name: string, doubleSizes: Sizes, quadSizes: Sizes, from: Exchange): Encoding {
  return miscellaneous(bits, name, (unit, { d, s, Q, m }) => {
    if (requireSize(unit, Q ? quadSizes : doubleSizes, s)) exchange(unit, from, d, m, Q, s);
  });
}

const unsigned = (a: Vector) => a.withSign(false);

export const TWO_REGISTER_ENCODINGS: readonly Encoding[] = [
  // Both opcodes, and Q
  unary("00 0000 Q", "VREV64", "BHW", reverse(Size.DOUBLE)),
  unary("00 0001 Q", "VREV32", "BH", reverse(Size.WORD)),
  unary("00 0010 Q", "VREV16", "B", reverse(Size.HALF)),
  unary("00 0100 Q", "VPADDL (signed)", "BHW", addPairsLong),
  unary("00 0101 Q", "VPADDL (unsigned)", "BHW", (a) => addPairsLong(unsigned(a))),
  unary("00 1000 Q", "VCLS", "BHW", countLeadingSignBits),
  unary("00 1001 Q", "VCLZ", "BHW", countLeadingZeroes),
  unary("00 1010 Q", "VCNT", "B", countOnes),
  unary("00 1011 Q", "VMVN", "B", (a) => a.not()),
  unary("00 1100 Q", "VPADAL (signed)", "BHW", (a, d) => addPairsLong(a).add(d)),
  unary("00 1101 Q", "VPADAL (unsigned)", "BHW", (a, d) => addPairsLong(unsigned(a)).add(d)),
  unary("00 1110 Q", "VQABS", "BHW", saturatingAbsolute),
  unary("00 1111 Q", "VQNEG", "BHW", saturatingNegate),

  unary("01 0000 Q", "VCGT (with zero)", "BHW", (a) => a.gt(0)),
  unary("01 0001 Q", "VCGE (with zero)", "BHW", (a) => a.ge(0)),
  unary("01 0010 Q", "VCEQ (with zero)", "BHW", (a) => a.eq(0)),
  unary("01 0011 Q", "VCLE (with zero)", "BHW", (a) => a.le(0)),
  unary("01 0100 Q", "VCLT (with zero)", "BHW", (a) => a.lt(0)),
  unary("01 0110 Q", "VABS", "BHW", (a) => a.sized("abs")),
  unary("01 0111 Q", "VNEG", "BHW", (a) => a.sized("neg")),
  withZero("01 1000 Q", "VCGT", (f, a, zero) => f.order("gt", a, zero)),
  withZero("01 1001 Q", "VCGE", (f, a, zero) => f.order("ge", a, zero)),
  withZero("01 1010 Q", "VCEQ", (f, a, zero) => f.order("eq", a, zero)),
  withZero("01 1011 Q", "VCLE", (f, a, zero) => f.order("ge", zero, a)),
  withZero("01 1100 Q", "VCLT", (f, a, zero) => f.order("gt", zero, a)),
  unary("01 1110 Q", "VABS (floating point)", "W", magnitude),
  unary("01 1111 Q", "VNEG (floating point)", "W", (a) => a.wasm("f32x4.neg")),

  exchanging("10 0000 Q", "VSWP", "B", "B", swap),
  exchanging("10 0001 Q", "VTRN", "BHW", "BHW", transpose),
  exchanging("10 0010 Q", "VUZP", "BH", "BHW", unzip),
  exchanging("10 0011 Q", "VZIP", "BH", "BHW", zip),
  narrowing("10 0100 0", "VMOVN", (a) => a.narrow()),
  narrowing("10 0100 1", "VQMOVUN", (a) => saturatingNarrow(a, false)),
  narrowing("10 0101 0", "VQMOVN (signed)", saturatingNarrow),
  narrowing("10 0101 1", "VQMOVN (unsigned)", (a) => saturatingNarrow(unsigned(a))),
  miscellaneous("10 0110 0", "VSHLL (by the lane size)", (unit, { d, s, m }) => {
    const a = unit.read(m, false, s);
    if (requireSize(unit, "BHW", s)) unit.write(d, true, a.widen().shl(a.bits));
  }),

  unary("11 1000 Q", "VRECPE", "W", reciprocalOfFraction),
  unary("11 1001 Q", "VRSQRTE", "W", reciprocalRootOfFraction),
  unary("11 1010 Q", "VRECPE (floating point)", "W", reciprocalOfFloat),
  unary("11 1011 Q", "VRSQRTE (floating point)", "W", reciprocalRootOfFloat),
  unary("11 1100 Q", "VCVT (from signed)", "W", (a) => fromFixed(a)),
  unary("11 1101 Q", "VCVT (from unsigned)", "W", (a) => fromFixed(unsigned(a))),
  unary("11 1110 Q", "VCVT (to signed)", "W", (a) => toFixed(a)),
  unary("11 1111 Q", "VCVT (to unsigned)", "W", (a) => toFixed(unsigned(a))),

  neon("1111 0010 1d11 nnnn dddd iiii NQm0 mmmm", "VEXT", (unit, { d, n, N, i, Q, m }) =>
    extract(unit, d, N * 16 + n, m, Q, i),
  ),
  neon("1111 0011 1d11 nnnn dddd 10ll Nxm0 mmmm", "VTBL, VTBX", (unit, { d, n, N, l, x, m }) =>
    lookUp(unit, d, N * 16 + n, l + 1, m, x),
  ),
  neon("1111 0011 1d11 iiii dddd 1100 0Qm0 mmmm", "VDUP (scalar)", (unit, { d, i, Q, m }) =>
    duplicate(unit, d, m, Q, i),
  ),
];
