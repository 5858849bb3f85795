// What the comparison with Unicorn cannot show: traps, identity, short vectors, byte order and staying in WebAssembly.
import { describe, expect, test } from "vitest";
import { Slot } from "../../../src/cpu/layout.ts";
import { SystemSlot } from "../../../src/cpu/system/slots.ts";
import { Fpscr, Rounding } from "../../../src/cpu/vfp/fpscr.ts";
import { Subject } from "../differential/subject.ts";
import { CODE, DATA, DATA_SIZE, MODES } from "../differential/world.ts";
import { assemble, startingState } from "./program.ts";

const EN = 1 << 30;
const Access = { DENIED: 0, PRIVILEGED: 0x5 << 20, FULL: 0xf << 20 };
const vector = (length, stride = 1) => ((length - 1) << 16) | (stride === 2 ? Fpscr.STRIDE : 0);
const counting = (Floats) =>
  new Uint32Array(Floats.from({ length: 256 / Floats.BYTES_PER_ELEMENT }, (_, n) => n).buffer);

const images = new Map();

describe.each(["interpreter", "eager"])("on the %s engine", (engine) => {
  const subject = new Subject(engine);

  /** `completed` counts the instructions before the first exception. */
  function run(source, { cpacr = Access.FULL, fpexc = EN, data = Buffer.alloc(DATA_SIZE), ...start } = {}) {
    if (!images.has(source)) images.set(source, assemble(source));
    const state = startingState(start);
    subject.begin(images.get(source), CODE, state, data);
    subject.cpu.state.set(SystemSlot.CPACR, cpacr);
    subject.cpu.state.set(Slot.FPEXC, fpexc);
    const before = subject.cpu.statistics().routines;
    subject.advance(100);
    const outcome = subject.outcome(state);
    return {
      ...outcome,
      completed: (outcome.pc - CODE) / 4,
      singles: [...new Float32Array(outcome.extension.buffer)],
      doubles: [...new Float64Array(outcome.extension.buffer)],
      // The exception that ends the program is a routine too.
      routines: subject.cpu.statistics().routines - before - 1,
    };
  }

  describe("access", () => {
    test.each([
      "vadd.f64 d0, d1, d2",
      "vmov.f32 s0, #1.0",
      "vcmp.f32 s0, #0",
      "vcvt.s32.f64 s0, d1",
      "vldr d0, [r0]",
      "vstmdb r0!, {s0-s3}",
      "vmov r1, s0",
      "vmov d0, r1, r2",
      "vmov.8 d0[3], r1",
      "vmov.s16 r1, d0[1]",
      "vdup.32 q1, r1",
      "vmrs r1, fpscr",
      "vmsr fpscr, r1",
    ])("%s needs FPEXC.EN and the CPACR's permission", (instruction) => {
      const completed = (settings) => run(instruction, { core: [DATA + 64], ...settings }).completed;
      expect(completed({ mode: MODES.usr })).toBe(1);
      expect(completed({ cpacr: Access.PRIVILEGED })).toBe(1);
      expect(completed({ cpacr: Access.PRIVILEGED, mode: MODES.usr })).toBe(0);
      expect(completed({ cpacr: Access.DENIED })).toBe(0);
      expect(completed({ fpexc: 0 })).toBe(0);
    });

    test.each(["vmrs r1, fpexc", "vmsr fpexc, r1", "vmrs r1, fpsid", "vmrs r1, mvfr0", "vmrs r1, mvfr1"])(
      "%s needs privilege and the CPACR's permission, but not FPEXC.EN",
      (instruction) => {
        expect(run(instruction, { fpexc: 0 }).completed).toBe(1);
        expect(run(instruction, { mode: MODES.usr }).completed).toBe(0);
        expect(run(instruction, { cpacr: Access.DENIED }).completed).toBe(0);
      },
    );

    test.each(["vmsr fpexc, r1", "mcr p15, 0, r1, c1, c0, 2"])("%s takes access from the next instruction", (write) => {
      expect(run(`vmov s0, r0; ${write}; vmov s1, r0`).completed).toBe(2);
    });

    test("an instruction that fails its condition does not trap, and the next still does", () => {
      expect(run("vmoveq s0, r0; vmov s1, r0", { fpexc: 0 }).completed).toBe(1);
    });

    test("a trapped load does not write back its base, and traps ahead of an abort", () => {
      const { ending, core } = run("vldmia r0!, {d0-d3}", { fpexc: 0, core: [DATA + 1] });
      expect([ending, core[0]]).toEqual(["undefined", DATA + 1]);
    });

    test.each(["vfma.f32 s0, s1, s2", "vfnms.f64 d0, d1, d2", "vcvtb.f16.f32 s0, s1", "vcvtt.f32.f16 s0, s1"])(
      "%s is not a Cortex-A8 instruction",
      (instruction) => expect(run(instruction)).toMatchObject({ ending: "undefined", completed: 0 }),
    );
  });

  describe("system registers", () => {
    test("they identify VFPv3-D32 with NEON, and ignore a write to the FPSID", () => {
      const { core } = run("vmsr fpsid, r0; vmrs r0, fpsid; vmrs r1, mvfr0; vmrs r2, mvfr1");
      expect([...core.subarray(0, 3)]).toEqual([0x410330c3, 0x11110222, 0x00011111]);
    });

    test("trap enables, AHP and FPEXC.EX stay clear", () => {
      const { core } = run("vmsr fpscr, r0; vmsr fpexc, r0; vmrs r0, fpscr; vmrs r1, fpexc", { core: [-1] });
      expect([core[0], core[1]]).toEqual([0xfbf7009f, EN]);
    });

    test("a new rounding mode governs the next instruction", () => {
      const source = "vdiv.f32 s8, s1, s3; vmsr fpscr, r0; vdiv.f32 s9, s1, s3";
      const start = { core: [Rounding.DOWN | Fpscr.IXC], fpscr: Fpscr.IXC, extension: counting(Float32Array) };
      expect([...run(source, start).extension.subarray(8, 10)]).toEqual([0x3eaaaaab, 0x3eaaaaaa]);
    });

    test("conversion from fixed point rounds to nearest in any mode", () => {
      const source = "vmov s0, r0; vcvt.f32.u32 s0, s0, #32";
      expect(run(source, { core: [-1], fpscr: Rounding.TOWARD_ZERO }).singles[0]).toBe(1);
    });
  });

  describe("short vectors", () => {
    const singles = (source, fpscr) => run(source, { fpscr, extension: counting(Float32Array) }).singles;
    const doubles = (source, fpscr) => run(source, { fpscr, extension: counting(Float64Array) }).doubles;

    test("a stride of two wraps around each register's bank", () => {
      expect(singles("vadd.f32 s13, s22, s24", vector(3, 2)).slice(8, 16)).toEqual([8, 46, 10, 11, 12, 46, 14, 42]);
      expect(doubles("vsub.f64 d7, d14, d9", vector(2, 2)).slice(4, 8)).toEqual([4, 1, 6, 5]);
    });

    test("an operation on one vector of doubles steps both registers", () => {
      expect(doubles("vneg.f64 d6, d21", vector(3)).slice(4, 8)).toEqual([-23, 5, -21, -22]);
    });

    test("d16 to d19 are a scalar bank, like d0 to d3", () => {
      expect(doubles("vmul.f64 d4, d8, d16", vector(2)).slice(4, 7)).toEqual([128, 144, 6]);
      expect(doubles("vmul.f64 d16, d8, d4", vector(2)).slice(16, 18)).toEqual([32, 17]);
    });
  });

  describe("memory", () => {
    test("big-endian data reverses each register as a whole", () => {
      const data = Buffer.alloc(DATA_SIZE);
      data.writeDoubleBE(Math.PI);
      data.writeFloatBE(1.5, 8);
      const source = "setend be; vldr d0, [r0]; vldr s2, [r0, #8]; vstr d0, [r0, #16]; vstr s2, [r0, #24]";
      const outcome = run(source, { core: [DATA], data });
      expect([outcome.doubles[0], outcome.singles[2]]).toEqual([Math.PI, 1.5]);
      expect(outcome.data.subarray(16, 28)).toEqual(data.subarray(0, 12));
    });

    test("a double needs word alignment and no more, even with SCTLR.A", () => {
      const strictly = (body) => `mrc p15, 0, r1, c1, c0; orr r2, r1, #2; mcr p15, 0, r2, c1, c0; ${body}`;
      expect(run(strictly("vldr d0, [r0]; mcr p15, 0, r1, c1, c0"), { core: [DATA + 4] }).completed).toBe(5);
      expect(run("vldr d0, [r0]", { core: [DATA + 2] }).ending).toBe("data-abort");
    });
  });

  describe.each([
    { type: "f32", r: "s", extension: counting(Float32Array) },
    { type: "f64", r: "d", extension: counting(Float64Array) },
  ])("work on $type without a routine", ({ type, r, extension }) => {
    const program = (...lines) => lines.join("; ").replaceAll("T", type).replaceAll("R", r);

    test.each([0, Fpscr.FZ | Fpscr.DN])("takes exact arithmetic, and leaves FPSCR %i without flags", (fpscr) => {
      const source = program(
        "vmla.T R8, R7, R4; vsqrt.T R8, R8; vdiv.T R8, R8, R4; vsub.T R9, R8, R8; vmul.T R9, R9, R3",
        "vdiv.T R9, R9, R3; vsqrt.T R9, R9; vcvt.s32.T s30, R7; vcvt.T.s32 R10, s30; vcmpe.T R10, R8",
      );
      const outcome = run(source, { extension, fpscr });
      expect(outcome).toMatchObject({ completed: 10, routines: 0 });
      expect(outcome.fpscr & ~Fpscr.NZCV).toBe(fpscr);
    });

    test("takes inexact arithmetic, and raises Inexact", () => {
      const source = program("vdiv.T R8, R1, R3; vsqrt.T R9, R2; vmla.T R8, R9, R9; vdiv.T R8, R8, R7");
      expect(run(source, { extension })).toMatchObject({ completed: 4, routines: 0, fpscr: Fpscr.IXC });
    });
  });
});
