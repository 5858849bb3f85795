// When a NEON instruction is undefined: while the extension is off, and if it came after the Cortex-A8.
import { describe, expect, test } from "vitest";
import { Slot } from "../../../src/cpu/layout.ts";
import { SystemSlot } from "../../../src/cpu/system/slots.ts";
import { draw, SUBJECTS } from "../differential/instructions.ts";
import { Random } from "../differential/random.ts";
import { CODE, DATA, MODES } from "../differential/world.ts";
import { assemble, Bench, ENGINES, imageOf, MEMORY } from "./bench.ts";

const PRIVILEGED_ONLY = 0x5 << 20;

function definedInstance(random, subject) {
  for (let attempt = 0; attempt < 1000; attempt++) {
    const instruction = draw(random, subject, { user: false, it: 0 });
    if (instruction?.encoding === subject.encoding && !instruction.isUndefined) return instruction;
  }
  throw new Error(`${subject.name} is never defined`);
}

describe.each(ENGINES)("on the %s engine", (engine) => {
  const bench = new Bench(engine);

  test("every encoding traps, with nothing changed, while FPEXC.EN is clear", () => {
    const random = new Random(1);
    for (const subject of SUBJECTS.filter(({ thumb, table }) => !thumb && table.startsWith("neon"))) {
      const { ending, pc, extension, start, data } = bench.step(imageOf(definedInstance(random, subject).bytes), {
        words: Array.from({ length: 64 }, () => random.word()),
        prepare: (state) => state.set(Slot.FPEXC, 0),
      });
      expect([ending, pc, extension, data.equals(MEMORY)], subject.name).toEqual([
        "undefined",
        CODE,
        start.extension,
        true,
      ]);
    }
  });

  test.each([
    [0, "svc", "undefined"],
    [PRIVILEGED_ONLY, "usr", "undefined"],
    [PRIVILEGED_ONLY, "svc", "running"],
  ])("with CPACR at %i, %s mode ends up %s", (cpacr, mode, expected) => {
    const prepare = (state) => state.set(SystemSlot.CPACR, cpacr);
    for (const source of ["vadd.i8 d0, d1, d2", "vld1.8 {d0}, [r0]"]) {
      expect(bench.step(assemble(source), { r0: DATA, cpsr: MODES[mode], prepare }).ending).toBe(expected);
    }
  });

  test.each([
    "vfma.f32 q0, q1, q2",
    "vfms.f32 d0, d1, d2",
    "vcvt.f16.f32 d0, q1",
    "vcvt.f32.f16 q0, d2",
    "vcvta.s32.f32 d0, d1",
    "vrintn.f32 d0, d1",
    "vmaxnm.f32 d0, d1, d2",
    "vmull.p64 q0, d2, d3",
    "aese.8 q0, q1",
    "sha256h.32 q0, q1, q2",
  ])("%s is undefined", (source) => {
    expect(bench.step(assemble(source)).ending).toBe("undefined");
  });
});
