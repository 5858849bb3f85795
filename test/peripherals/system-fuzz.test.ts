// Random register traffic to the system blocks: nothing throws or hangs, looking changes nothing, and no state lies
// outside a snapshot.

import fc from "fast-check";
import { test } from "vitest";
import { layoutOf } from "../../peripherals/kit/index.ts";
import { BLOCKS } from "../../src/chip/blocks.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { Bench } from "./bench.ts";
import { expectSameOnReplay } from "./replay.ts";

const bench = new Bench();
const { machine } = bench;
machine.leaveAsBootloader(1);
bench.write("CCM.AHB_GATING_REG0", -1);
for (const block of ["CE", "SPI0", "AVS"]) bench.write(`CCM.${block}_SCLK_CFG_REG`, { SCLK_GATING: 1 });
const initial = machine.save();

// RAM is not in a saved state, so the DMA channels' addresses are kept out of it.
const outsideRam = (name, value) => (/^DMA.*ADDR/.test(name) ? BLOCKS.DMA.base + (value & 0x3ff) : value);

test.each(["CCM", "INTC", "TIMER", "STIMER", "DRAMC", "DMA", "SPI0", "CE", "PWM", "PMU"])(
  "%s takes any traffic",
  (block) => {
    const names = layoutOf(BLOCKS[block].block)
      .filter(({ name }) => !/DMA[1-7]|HPCR/.test(name))
      .map(({ name }) => `${block}.${name}`);
    const value = fc.oneof(fc.nat(255), fc.integer());
    const step = fc.tuple(fc.constantFrom(...names), fc.option(value, { freq: 4 }), fc.nat(3000));
    const play = (steps, peeks) =>
      steps.map(([name, written, delay]) => {
        bench.advance(delay);
        if (peeks) bench.peek(name);
        return written === null ? bench.read(name) : bench.write(name, outsideRam(name, written));
      });
    const steps = fc.array(step, { minLength: 60, maxLength: 60 });
    const property = fc.property(steps, steps, (before, after) => {
      machine.restore(initial);
      for (const name of names.filter((other) => /^DMA.*ADDR/.test(other))) bench.write(name, outsideRam(name, 0));
      play(before, false);
      expectSameOnReplay(machine, (peeks) => play(after, peeks));
    });
    fc.assert(property, { ...fuzzing(8), endOnFailure: true });
  },
);
