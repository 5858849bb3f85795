// An instruction that last met unusual operands is compiled to call its native at once, and must suit any that follow.
import { expect, test } from "vitest";
import { assemble, Rig } from "../rig.ts";

/** For 2,000 turns s1 and s2 are NaNs. After that they are random bits, and the FPSCR changes too. */
const program = assemble(`
  .fpu neon
  mov r0, #0xf00000
  mcr p15, 0, r0, c1, c0, 2
  mov r0, #1 << 30
  vmsr fpexc, r0
  ldr r5, =1664525
  ldr r6, =0x03c00010
1:mla r4, r4, r5, r5
  add r8, #1
  cmp r8, #2000
  mvnlo r0, #0
  rorhs r0, r4, #11
  movhs r1, r4
  vmov s1, r0
  vmov s2, r1
  andhs r2, r6, r4, ror #5
  vmsr fpscr, r2
  vmla.f32 s0, s1, s2
  vdivhs.f32 s3, s1, s2
  vsqrt.f32 s4, s1
  vcvt.f64.f32 d3, s1
  vcvt.f32.f64 s5, d3
  vcvtr.s32.f32 s0, s0
  vcmpe.f32 s1, s2
  vmrs r0, fpscr
  ${[0, 3, 4, 5].map((n) => `vmov r1, s${n}\n eor r0, r1, r0, ror #7`).join("\n")}
  eor r7, r0, r7, ror #1
  b 1b`);

test("code that was compiled on NaNs is right for every operand and mode", () => {
  const [compiled, interpreted] = ["jit", "interpreter"].map((engine) => new Rig(program, { engine }).runTo(55_000));
  expect(compiled.register(8)).toBeLessThan(2000);
  expect(compiled.cpu.statistics().instructionsCompiled).toBeGreaterThan(20);
  expect(compiled.runTo(400_000).outcome).toEqual(interpreted.runTo(400_000).outcome);
});
