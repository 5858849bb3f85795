// VFP and NEON against the soft float in oracle/, over hard operands, in every mode and with any flags already set.
// VFP_TABLES sets how many tables.
import { describe, test } from "vitest";
import { Fpscr, Rounding } from "../../../src/cpu/vfp/fpscr.ts";
import { Random } from "../differential/random.ts";
import { SoftArithmetic } from "../neon/oracle.ts";
import { DOUBLE, operands, SINGLE } from "./operands.ts";
import { FloatEnvironment } from "./oracle/environment.ts";
import { double, narrow, single, widen } from "./oracle/soft-float.ts";
import { assemble } from "./program.ts";
import { expectRows, FPSCR_OFFSET, loopAround, ROW, TABLES, table } from "./tables.ts";

const FLAGS = Fpscr.IOC | Fpscr.DZC | Fpscr.OFC | Fpscr.UFC | Fpscr.IXC | Fpscr.IDC;
const lowWord = (bits) => Number(BigInt.asUintN(32, bits));

function tablesOf(seed, makeRegisters) {
  const random = new Random(seed);
  const fpscr = () =>
    random.word() & (Fpscr.FZ | Fpscr.DN | random.pick([0, Fpscr.RMODE]) | random.pick([0, FLAGS, FLAGS]));
  return Array.from({ length: TABLES }, () => table(() => [makeRegisters(random), fpscr()]));
}

/** `expected` takes an environment and the three registers. A number that it returns is only the low word of d4. */
function compare(instructions, tables, expected) {
  const image = assemble(loopAround(instructions));
  for (const rows of tables) {
    const results = Buffer.from(rows);
    for (let row = 0; row < rows.length; row += ROW) {
      const environment = new FloatEnvironment(rows.readUInt32LE(row + FPSCR_OFFSET));
      const result = expected(environment, ...[0, 8, 16].map((offset) => rows.readBigUInt64LE(row + offset)));
      if (typeof result === "bigint") results.writeBigUInt64LE(BigInt.asUintN(64, result), row);
      else results.writeUInt32LE(result >>> 0, row);
      results.writeUInt32LE((environment.modes | environment.flags) >>> 0, row + FPSCR_OFFSET);
    }
    expectRows(image, rows, results);
  }
}

describe.each([
  {
    type: "f32",
    format: SINGLE,
    soft: single,
    bitsOf: lowWord,
    names: { D: "s8", N: "s10", M: "s12", X: "s16", Y: "s17", Z: "s0" },
  },
  {
    type: "f64",
    format: DOUBLE,
    soft: double,
    bitsOf: BigInt,
    names: { D: "d4", N: "d5", M: "d6", X: "d8", Y: "d9", Z: "d0" },
  },
])("VFP on $type", ({ type, format, soft, bitsOf, names }) => {
  const tables = tablesOf(format.exponentBits, (random) => operands(random, format));
  const { negate, fromNumber } = soft.format;
  const comparing = (signals, zero) => (e, d, n, m) => {
    e.raise(soft.compare(e, n, zero ?? m, signals));
    return d;
  };
  const conversionsOf = (kind, size, signed) => {
    const integer = { size, signed, fractionBits: 0 };
    const extended = (word) => (type === "f32" ? word : BigInt(signed ? word | 0 : word));
    const word = (bits) => lowWord(BigInt(bits));
    const fixed = [1, size].flatMap((fractionBits) => [
      [`vcvt.${kind}.T D, D, #${fractionBits}`, (e, d) => extended(soft.toFixed(e, d, { ...integer, fractionBits }))],
      [`vcvt.T.${kind} D, D, #${fractionBits}`, (e, d) => soft.fromFixed(e, word(d), { ...integer, fractionBits })],
    ]);
    if (size === 16) return fixed;
    return [
      ...fixed,
      [`vcvt.${kind}.T s8, M`, (e, _d, _n, m) => soft.toFixed(e, m, integer, Rounding.TOWARD_ZERO)],
      [`vcvtr.${kind}.T s8, M`, (e, _d, _n, m) => soft.toFixed(e, m, integer, e.rounding)],
      [`vcvt.T.${kind} D, s12`, (e, _d, _n, m) => soft.fromFixed(e, word(m), integer, e.rounding)],
    ];
  };

  test.each([
    ["vadd.T D, N, M", (e, _, n, m) => soft.add(e, n, m)],
    ["vsub.T D, N, M", (e, _, n, m) => soft.subtract(e, n, m)],
    ["vmul.T D, N, M", (e, _, n, m) => soft.multiply(e, n, m)],
    ["vmul.T D, N, N", (e, _, n) => soft.multiply(e, n, n)],
    ["vnmul.T D, N, M", (e, _, n, m) => negate(soft.multiply(e, n, m))],
    ["vdiv.T D, N, M", (e, _, n, m) => soft.divide(e, n, m)],
    ["vmla.T D, N, M", (e, d, n, m) => soft.add(e, d, soft.multiply(e, n, m))],
    ["vmls.T D, N, M", (e, d, n, m) => soft.add(e, d, negate(soft.multiply(e, n, m)))],
    ["vnmls.T D, N, M", (e, d, n, m) => soft.add(e, negate(d), soft.multiply(e, n, m))],
    ["vnmla.T D, N, M", (e, d, n, m) => soft.add(e, negate(d), negate(soft.multiply(e, n, m)))],
    ["vsqrt.T D, M", (e, _d, _n, m) => soft.squareRoot(e, m)],
    ["vcmp.T N, M", comparing(false)],
    ["vcmpe.T N, M", comparing(true)],
    ["vcmp.T N, #0", comparing(false, fromNumber(0))],
    type === "f32"
      ? ["vcvt.f64.f32 d4, M", (e, _d, _n, m) => widen(e, m)]
      : ["vcvt.f32.f64 s8, M", (e, _d, _n, m) => narrow(e, m)],
    ...conversionsOf("s16", 16, true),
    ...conversionsOf("u16", 16, false),
    ...conversionsOf("s32", 32, true),
    ...conversionsOf("u32", 32, false),
    // A comparison keeps the flags that the instruction before it raised.
    [
      "vmul.T D, N, M; vcmp.T D, N; vdiv.T D, D, M",
      (e, _, n, m) => {
        const product = soft.multiply(e, n, m);
        e.raise(soft.compare(e, product, n, false));
        return soft.divide(e, product, m);
      },
    ],
    // An instruction that fails its condition raises nothing.
    ["cmp r1, #0; vdiveq.T D, N, M; vaddne.T D, D, M", (e, d, _, m) => soft.add(e, d, m)],
    // The second element of a short vector.
    [
      `vmov.T X, N; vmov.T Y, N; vmov.T Z, M; orr r3, r2, #${1 << 16}; vmsr fpscr, r3; vsub.T X, X, Z
      vmrs r3, fpscr; bic r3, #${Fpscr.LEN}; vmsr fpscr, r3; vmov.T D, Y`,
      (e, _, n, m) => soft.subtract(e, n, m),
    ],
  ])("%s", (template, expected) => {
    const instructions = template.replace(/[A-Z]/g, (letter) => names[letter] ?? type);
    compare(instructions, tables, (environment, ...registers) => expected(environment, ...registers.map(bitsOf)));
  });
});

describe("NEON", () => {
  // The upper lane is mostly harmless, so that it does not hide the lower one's flags.
  const tables = tablesOf(1, (random) => {
    const upper = random.chance(0.2) ? operands(random, SINGLE) : [1, 1, 1].map(SINGLE.toBits);
    return operands(random, SINGLE).map((bits, index) => bits | (upper[index] << 32n));
  });

  test.each([
    ["vadd", (f, a, b) => f.add(a, b)],
    ["vsub", (f, a, b) => f.subtract(a, b)],
    ["vabd", (f, a, b) => f.absolute(f.subtract(a, b))],
    ["vmul", (f, a, b) => f.multiply(a, b)],
    ["vmla", (f, a, b, d) => f.add(d, f.multiply(a, b))],
    ["vmls", (f, a, b, d) => f.subtract(d, f.multiply(a, b))],
    ["vmax", (f, a, b) => f.maximum(a, b)],
    ["vmin", (f, a, b) => f.minimum(a, b)],
    ["vceq", (f, a, b) => f.equal(a, b)],
    ["vcge", (f, a, b) => f.atLeast(a, b)],
    ["vcgt", (f, a, b) => f.greater(a, b)],
    ["vacge", (f, a, b) => f.atLeast(f.absolute(a), f.absolute(b))],
    ["vrecps", (f, a, b) => f.subtract(f.constant(2), f.multiplyInStep(a, b))],
    ["vrsqrts", (f, a, b) => f.multiply(f.subtract(f.constant(3), f.multiplyInStep(a, b)), f.constant(0.5))],
  ])("%s", (name, expected) =>
    compare(`${name}.f32 d4, d5, d6`, tables, (environment, d, n, m) => {
      const soft = new SoftArithmetic();
      const lane = (shift) => BigInt(expected(soft, ...[n, m, d].map((bits) => lowWord(bits >> shift))) >>> 0) << shift;
      const result = lane(0n) | lane(32n);
      environment.raise(soft.environment.flags);
      return result;
    }),
  );
});
