// What Unicorn cannot show of the structure loads and stores: alignment faults and big-endian data.
import { describe, expect, test } from "vitest";
import { Psr } from "../../../src/cpu/state.ts";
import { Sctlr, SystemSlot } from "../../../src/cpu/system/slots.ts";
import { DATA, MODES } from "../differential/world.ts";
import { assemble, Bench, ENGINES, MEMORY } from "./bench.ts";

const ALIGNMENT_FAULT = 0x001;
const ON_WRITE = 0x800;
const WORDS = Array.from({ length: 64 }, (_, index) => 0xa0a0a0a0 + index);

const bytesOf = (words, count) => Buffer.from(words.buffer, 0, count).toString("hex");

describe.each(ENGINES)("on the %s engine", (engine) => {
  const bench = new Bench(engine);
  const { state } = bench.cpu;

  function expectAlignment(source, alignment, sctlr) {
    const prepare = () => {
      state.set(SystemSlot.SCTLR, (state.get(SystemSlot.SCTLR) & ~Sctlr.A) | sctlr);
      bench.cpu.contextChanged();
    };
    const at = (offset) => bench.step(assemble(source), { r0: DATA + offset, words: WORDS, prepare });
    expect(at(alignment).ending).toBe("running");
    for (let offset = 1; offset < alignment; offset *= 2) {
      const { ending, core, extension, start, data } = at(offset);
      expect(ending).toBe("data-abort");
      expect(state.get(SystemSlot.DFAR)).toBe(DATA + offset);
      expect(state.get(SystemSlot.DFSR)).toBe(ALIGNMENT_FAULT | (source.startsWith("vst") ? ON_WRITE : 0));
      expect([core[0], extension, data.equals(MEMORY)]).toEqual([DATA + offset, start.extension, true]);
    }
  }

  test.each([
    "vld1.8 {d0}, [r0:64]!",
    "vst1.64 {d0-d1}, [r0:128]!",
    "vld1.16 {d0-d2}, [r0:64]!",
    "vst1.32 {d0-d3}, [r0:256]!",
    "vld2.8 {d0, d2}, [r0:128]!",
    "vst3.16 {d0-d2}, [r0:64]!",
    "vld4.32 {d0-d3}, [r0:256]!",
    "vld1.16 {d0[3]}, [r0:16]!",
    "vst1.32 {d0[1]}, [r0:32]!",
    "vld2.8 {d0[7], d1[7]}, [r0:16]!",
    "vst2.16 {d0[1], d2[1]}, [r0:32]!",
    "vld2.32 {d0[1], d2[1]}, [r0:64]!",
    "vst4.8 {d0[1], d1[1], d2[1], d3[1]}, [r0:32]!",
    "vld4.16 {d0[1], d2[1], d4[1], d6[1]}, [r0:64]!",
    "vld4.32 {d0[1], d1[1], d2[1], d3[1]}, [r0:64]!",
    "vst4.32 {d0[0], d2[0], d4[0], d6[0]}, [r0:128]!",
    "vld1.16 {d0[]}, [r0:16]!",
    "vld1.32 {d0[], d1[]}, [r0:32]!",
    "vld2.8 {d0[], d1[]}, [r0:16]!",
    "vld2.16 {d0[], d1[]}, [r0:32]!",
    "vld2.32 {d0[], d1[]}, [r0:64]!",
    "vld4.8 {d0[], d1[], d2[], d3[]}, [r0:32]!",
    "vld4.16 {d0[], d1[], d2[], d3[]}, [r0:64]!",
    "vld4.32 {d0[], d1[], d2[], d3[]}, [r0:64]!",
    "vld4.32 {d0[], d1[], d2[], d3[]}, [r0:128]!",
  ])("%s aborts with nothing changed unless its qualifier is met", (source) => {
    expectAlignment(source, Number(/:(\d+)/.exec(source)[1]) / 8, 0);
  });

  test.each([
    ["vld1.8 {d0-d3}, [r0]!", 1],
    ["vst2.16 {d0-d1}, [r0]!", 2],
    ["vld3.32 {d0[1], d1[1], d2[1]}, [r0]!", 4],
    ["vld1.64 {d0}, [r0]!", 8],
  ])("%s needs an alignment of %i only under SCTLR.A", (source, alignment) => {
    expectAlignment(source, 1, 0);
    expectAlignment(source, alignment, Sctlr.A);
  });

  test.each([
    ["1.8 {d0}", "0001020304050607"],
    ["1.16 {d0}", "0100030205040706"],
    ["1.64 {d0-d1}", "07060504030201000f0e0d0c0b0a0908"],
    ["2.32 {d0-d1}", "030201000b0a0908070605040f0e0d0c"],
    ["1.32 {d0[1]}", "0000000003020100"],
    ["2.16 {d0[1], d1[1]}", "00000100000000000000030200000000"],
  ])("CPSR.E reverses each element of vld%s, and a store undoes it", (operands, expected) => {
    const cpsr = MODES.svc | Psr.E;
    const { extension } = bench.step(assemble(`vld${operands}, [r0]`), { r0: DATA, cpsr });
    expect(bytesOf(extension, expected.length / 2)).toBe(expected);
    const { core, data } = bench.step(assemble(`vst${operands}, [r0]!`), { r0: DATA + 64, cpsr, words: extension });
    const stored = data.subarray(64, core[0] - DATA);
    expect(stored.length).toBeGreaterThanOrEqual(4);
    expect(stored).toEqual(MEMORY.subarray(0, stored.length));
  });
});
