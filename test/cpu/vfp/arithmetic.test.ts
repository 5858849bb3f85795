// Each arithmetic instruction over tables of hard operands, on both engines and on Unicorn. The guest loops over a table
// by itself, which gets through far more operands than the general comparison. VFP_TABLES sets how many tables.
import { describe, expect, test } from "vitest";
import { Fpscr } from "../../../src/cpu/vfp/fpscr.ts";
import { Random } from "../differential/random.ts";
import { Subject } from "../differential/subject.ts";
import { Unicorn } from "../differential/unicorn.ts";
import { CODE, DATA, DATA_SIZE } from "../differential/world.ts";
import { DOUBLE, operands, SINGLE } from "./operands.ts";
import { assemble, startingState } from "./program.ts";

/** A row is d4, d5, d6 and the FPSCR. d4 and the FPSCR are written back. */
const ROW = 32;
const FPSCR_OFFSET = 24;
const ROWS = DATA_SIZE / ROW;
const TABLES = Number(process.env.VFP_TABLES ?? 40);

const loopAround = (instructions) => `
  next: vldm r0, {d4-d6}
  ldr r2, [r0, #${FPSCR_OFFSET}]
  vmsr fpscr, r2
  ${instructions}
  vmrs r2, fpscr
  vstr d4, [r0]
  str r2, [r0, #${FPSCR_OFFSET}]
  add r0, #${ROW}
  subs r1, #1
  bne next`;

function table(random, format) {
  const rows = Buffer.alloc(DATA_SIZE);
  for (let row = 0; row < DATA_SIZE; row += ROW) {
    operands(random, format).forEach((bits, index) => void rows.writeBigUInt64LE(bits, row + index * 8));
    const varied = Fpscr.IXC | Fpscr.FZ | Fpscr.DN | (random.chance(0.5) ? Fpscr.RMODE : 0);
    rows.writeUInt32LE(random.word() & varied, row + FPSCR_OFFSET);
  }
  return rows;
}

function inNearestMode(rows) {
  const copy = Buffer.from(rows);
  for (let at = FPSCR_OFFSET; at < DATA_SIZE; at += ROW) copy.writeUInt32LE(copy.readUInt32LE(at) & ~Fpscr.RMODE, at);
  return copy;
}

function firstDifference(given, ours, theirs) {
  const show = (rows, row) =>
    Buffer.from(rows.subarray(row, row + ROW))
      .swap64()
      .toString("hex")
      .match(/.{16}/g);
  let row = 0;
  while (ours.compare(theirs, row, row + ROW, row, row + ROW) === 0) row += ROW;
  return `${show(given, row)} gave\n${show(ours, row)} but Unicorn has\n${show(theirs, row)}`;
}

const unicorn = new Unicorn();
const engines = { interpreter: new Subject("interpreter"), compiled: new Subject("eager") };
const state = startingState({ core: [DATA, ROWS] });

describe.each([
  { type: "f32", format: SINGLE, d: "s8", n: "s10", m: "s12", toOther: "vcvt.f64.f32 d4, s12" },
  { type: "f64", format: DOUBLE, d: "d4", n: "d5", m: "d6", toOther: "vcvt.f32.f64 s8, d6" },
])("$type", ({ type, format, d, n, m, toOther }) => {
  const random = new Random(format.fractionBits);
  const tables = Array.from({ length: TABLES }, () => table(random, format));
  const binary = ["vadd", "vsub", "vmul", "vnmul", "vdiv", "vmla", "vmls", "vnmla", "vnmls"];
  const fixed = ["s16", "u16", "s32", "u32"].flatMap((kind) => [1, 16].map((bits) => [kind, `${d}, ${d}, #${bits}`]));

  function compare(instructions, adjust = (rows) => rows) {
    const image = assemble(loopAround(instructions));
    unicorn.load(image);
    for (const rows of tables.map(adjust)) {
      const theirs = unicorn.run(CODE, state, rows);
      expect(theirs.core[1]).toBe(0);
      for (const [name, engine] of Object.entries(engines)) {
        engine.begin(image, CODE, state, rows);
        engine.advance(ROWS * 20);
        if (!engine.data.equals(theirs.data))
          expect.fail(`${name}: ${firstDifference(rows, engine.data, theirs.data)}`);
      }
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
