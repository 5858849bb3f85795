// Each arithmetic instruction over tables of hard operands, on both engines and on Unicorn.
// VFP_TABLES sets how many tables.
import { describe, expect, test } from "vitest";
import { Fpscr } from "../../../src/cpu/vfp/fpscr.ts";
import { Random } from "../differential/random.ts";
import { Unicorn } from "../differential/unicorn.ts";
import { CODE, DATA_SIZE } from "../differential/world.ts";
import { DOUBLE, operands, SINGLE } from "./operands.ts";
import { assemble } from "./program.ts";
import { expectRows, FPSCR_OFFSET, loopAround, ROW, START, TABLES, table } from "./tables.ts";

function inNearestMode(rows) {
  const copy = Buffer.from(rows);
  for (let at = FPSCR_OFFSET; at < DATA_SIZE; at += ROW) copy.writeUInt32LE(copy.readUInt32LE(at) & ~Fpscr.RMODE, at);
  return copy;
}

const unicorn = new Unicorn();

describe.each([
  { type: "f32", format: SINGLE, d: "s8", n: "s10", m: "s12", toOther: "vcvt.f64.f32 d4, s12" },
  { type: "f64", format: DOUBLE, d: "d4", n: "d5", m: "d6", toOther: "vcvt.f32.f64 s8, d6" },
])("$type", ({ type, format, d, n, m, toOther }) => {
  const random = new Random(format.fractionBits);
  const varied = () => Fpscr.IXC | Fpscr.FZ | Fpscr.DN | (random.chance(0.5) ? Fpscr.RMODE : 0);
  const tables = Array.from({ length: TABLES }, () =>
    table(() => [operands(random, format), varied() & random.word()]),
  );
  const binary = ["vadd", "vsub", "vmul", "vnmul", "vdiv", "vmla", "vmls", "vnmla", "vnmls"];
  const fixed = ["s16", "u16", "s32", "u32"].flatMap((kind) => [1, 16].map((bits) => [kind, `${d}, ${d}, #${bits}`]));

  function compare(instructions, adjust = (rows) => rows) {
    const image = assemble(loopAround(instructions));
    unicorn.load(image);
    for (const rows of tables.map(adjust)) {
      const theirs = unicorn.run(CODE, START, rows);
      expect(theirs.core[1]).toBe(0);
      expectRows(image, rows, theirs.data);
    }
  }

  test.each([
    ...binary.map((name) => `${name}.${type} ${d}, ${n}, ${m}`),
    ...["vsqrt", "vabs", "vneg"].map((name) => `${name}.${type} ${d}, ${m}`),
    ...["vcmp", "vcmpe"].flatMap((name) => [`${name}.${type} ${n}, ${m}`, `${name}.${type} ${n}, #0`]),
    toOther,
    ...["s32", "u32"].flatMap((kind) => [
      `vcvt.${kind}.${type} s8, ${m}`,
      `vcvtr.${kind}.${type} s8, ${m}`,
      `vcvt.${type}.${kind} ${d}, s12`,
    ]),
    ...fixed.map(([kind, rest]) => `vcvt.${kind}.${type} ${rest}`),
    // What one instruction of a block has checked, the next relies on.
    `vsub.${type} ${n}, ${n}, ${m}; vmul.${type} ${d}, ${n}, ${d}; vdiv.${type} ${d}, ${d}, ${m}`,
    `tst r1, #1; vaddne.${type} ${d}, ${n}, ${m}; vmla.${type} ${d}, ${n}, ${m}`,
  ])("%s agrees with Unicorn", (instructions) => compare(instructions));

  // Unicorn wrongly follows the rounding mode here.
  test.each(fixed.map(([kind, rest]) => `vcvt.${type}.${kind} ${rest}`))("%s agrees with Unicorn", (instruction) =>
    compare(instruction, inNearestMode),
  );
});
