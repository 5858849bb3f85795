// Neither odd code nor a failing device or hook leaves the host without memory, stack or a usable CPU.
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, test } from "vitest";
import { assemble, ENGINES, Rig, TIMER } from "./rig.ts";

const COUNTING = `
  mov r7, #${TIMER}
  blx 1f
  .thumb
1:adds r0, #1
  cmp r0, r0
  itte eq
  ldreq r1, [r7, #4]
  streq r0, [r7, #8]
  addne r2, #1
  b 1b`;

test.each(ENGINES)("on the %s engine, an instruction whose device throws has not begun", (engine) => {
  const program = assemble(COUNTING);
  const expected = new Rig(program, { engine }).runTo(500).outcome;
  const rig = new Rig(program, { engine });
  rig.runTo(200);
  rig.onAccess = () => {
    throw new Error("broken device");
  };
  expect(() => rig.runTo(500)).toThrow("broken device");
  const { instructions } = rig.cpu;
  expect(rig.outcome).toEqual(new Rig(program, { engine }).runTo(instructions).outcome);
  rig.onAccess = () => {};
  expect(rig.runTo(500).outcome).toEqual(expected);
});

test("after an exception hook throws, the handler runs as usual", () => {
  const program = assemble(`mov r7, #${TIMER}\n svc #0\n 1: ldr r1, [r7]\n add r2, r2, r1\n b 1b`);
  const rig = new Rig(program, { engine: "jit" });
  const exception = () => {
    throw new Error("broken hook");
  };
  rig.cpu.watch({ exception });
  expect(() => rig.runTo(50)).toThrow("broken hook");
  expect(rig.runTo(50).outcome).toEqual(new Rig(program, { engine: "jit" }).runTo(50).outcome);
});

test("a limit between two instruction counts ends at the later", () => {
  const { cpu } = new Rig(assemble("b ."), { engine: "jit" });
  cpu.run(10.5);
  expect(cpu.instructions).toBe(11);
});

test("execution and data wrap at the top of the address space", () => {
  // ADD r0, r0, #1 at the top, then LDR r1, [r2] across it.
  const image = new Uint8Array(0x1000);
  const view = new DataView(image.buffer);
  view.setUint32(0xffc, 0xe2800001, true);
  view.setUint32(0, 0xe5921000, true);
  for (const engine of ENGINES) {
    const { cpu } = new Rig({ image }, { engine, ramSize: image.length });
    cpu.bus.ramOffset = (physical) => physical & 0xfff;
    cpu.state.words[2] = 2 ** 32 - 2;
    cpu.state.pc = 2 ** 32 - 4;
    cpu.run(2);
    expect([...cpu.state.words.slice(0, 2), cpu.state.pc]).toEqual([1, 0x1000e280, 4]);
  }
});

/** Runs a page of Thumb code at 0x1000 on both engines. */
function expectCompiled(page, count) {
  const program = assemble(`blx 1f\n .org 0x1000\n .thumb\n 1:\n ${page}`);
  const rig = new Rig(program, { engine: "jit" }).runTo(count);
  expect(rig.outcome).toEqual(new Rig(program, { engine: "interpreter" }).runTo(count).outcome);
  expect(rig.cpu.statistics().instructionsCompiled).toBeGreaterThan(900);
}

test("a page of 2,000 loops, each inside the one before, is compiled", () => {
  expectCompiled("nop\n .rept 2040\n beq . - 2\n .endr\n b.w 1b", 1_000_000);
});

test("loops that nest too deeply to be kept apart still branch backward", () => {
  const step = "muls r0, r1\n adds r0, #1\n cmp r0, r1, lsl #14\n blo . - 18";
  expectCompiled(
    `ldr r1, =69069\n b 2f\n .ltorg\n 2: .rept 5\n nop\n .endr\n .rept 350\n ${step}\n .endr\n b.w 2b`,
    1_000_000,
  );
});

test("a page of computed jumps that all reach each other is compiled", () => {
  const jump = "mla r0, r0, r1, r2\n add r3, r4, r0, lsr #24\n lsls r3, r3, #4\n mov pc, r3\n .balign 16";
  const start = "movw r1, #0x660d\n movt r1, #0x19\n movs r2, #1\n mov r4, #0x102\n b 2f\n .balign 16\n 2:";
  expectCompiled(`${start}\n .rept 256\n ${jump}\n .endr`, 2_000_000);
});

test("code that keeps rewriting itself leaves nothing behind", () => {
  setFlagsFromString("--expose-gc");
  const collect = runInNewContext("gc");
  const heapUsed = () => {
    collect();
    return process.memoryUsage().heapUsed;
  };
  const rig = new Rig(assemble("1: ldr r0, 1b\n str r0, 1b\n b 1b"), { engine: "jit" }).runTo(3000);
  const before = heapUsed();
  rig.runTo(33_000);
  const growth = heapUsed() - before;
  expect(growth / rig.cpu.statistics().pagesDiscarded).toBeLessThan(200);
});
