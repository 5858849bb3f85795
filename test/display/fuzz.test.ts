// Random register values: making a picture never crashes or changes the machine, and no state lies outside a snapshot.

import fc from "fast-check";
import { expect, test } from "vitest";
import { layoutOf } from "../../peripherals/kit/index.ts";
import { NoPicture } from "../../peripherals/video/picture.ts";
import { PLACEMENTS } from "../../src/chip/blocks.ts";
import { expectSameOnReplay } from "../peripherals/replay.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { DisplayBench, DRAM } from "./bench.ts";

const bench = new DisplayBench();
const { machine } = bench;
bench.writeMemory(DRAM, Buffer.from(Array.from({ length: 0x10000 }, (_, index) => (index * 2654435761) >>> 24)));

/** Of a long table, the first entry stands for all. */
function registersOf(...blocks) {
  return PLACEMENTS.filter(({ name }) => blocks.includes(name)).flatMap(({ name, base, block }) =>
    layoutOf(block)
      .filter(({ key, spec, offset }) => !/UNUSED/.test(key) && (!(spec.array?.indices > 4) || offset === spec.offset))
      .map((layout) => ({ name: `${name}.${layout.name}`, address: base + layout.offset })),
  );
}

/** Small halves keep layers on the screen, and any word at all gives absurd sizes and addresses. */
const value = fc.oneof(
  fc.integer(),
  fc.integer().map((word) => word & 0x000f000f),
  fc.constantFrom(0, -1),
);
const fill = (registers, values) =>
  registers.forEach(({ address }, index) => void bench.fill(address, [values[index]]));
const valuesFor = ({ length }) => fc.array(value, { minLength: length, maxLength: length });

/** A few pixels from the corners, since the whole picture may be vast. */
function look() {
  try {
    const { picture, remarks } = bench.screen;
    const ends = (size) => [0, 1, 2, 7, size >> 1, size - 1].filter((at) => at < size);
    const pixels = ends(picture.height).flatMap((y) => ends(picture.width).map(picture.row(y)));
    expect(pixels.every(Number.isInteger)).toBe(true);
    return { pixels, remarks };
  } catch (error) {
    if (error instanceof NoPicture) return error.message;
    throw error;
  }
}

test("the display engine makes a picture from any settings", () => {
  const registers = registersOf("DEBE", "DEFE");
  const colours = new Set();
  const property = fc.property(valuesFor(registers), fc.nat(3), (values, layer) => {
    bench.startOver();
    fill(registers, values);
    bench.resize(24, 12);
    bench.modify("DEBE.DEBE_MODCTL_REG", { DEBE_EN: 1, START_CTL: 1, [`LAY${layer}_EN`]: 1 });
    bench.write(`DEBE.DEBE_LAYCOOR_REG${layer}`, 0);
    bench.write("DEBE.DEBE_OCCTL_REG", 0);
    bench.write("DEBE.DEBE_REGBUFFCTL_REG", 1);
    bench.write("DEFE.DEFE_EN_REG", 1);
    bench.write("DEFE.DEFE_FRM_CTRL_REG", { FRM_START: 1, REG_RDY_EN: 1 });
    for (const colour of bench.nextFrame().split(" ")) colours.add(colour);
  });
  fc.assert(property, { ...fuzzing(150), endOnFailure: true });
  expect(colours.size).toBeGreaterThan(100);
});

test.each([[["TCON", "TVE", "DEBE"]], [["VE", "MALI"]]])(
  "%j take any traffic, and looking changes nothing",
  (blocks) => {
    const names = registersOf(...blocks).map(({ name }) => name);
    const steps = fc.array(fc.tuple(fc.constantFrom(...names), value, fc.nat(5e6)), { minLength: 40, maxLength: 40 });
    const play = (list, looks) => {
      for (const [name, written, delay] of list) {
        bench.write(name, written);
        bench.advance(delay);
        if (looks) void [look(), bench.peek(name), bench.peek("TCON.TCON_GINT0_REG")];
      }
      return look();
    };
    const property = fc.property(steps, steps, (before, after) => {
      bench.startOver();
      play(before, false);
      expectSameOnReplay(machine, (looks) => play(after, looks));
    });
    fc.assert(property, { ...fuzzing(10), endOnFailure: true });
  },
);
