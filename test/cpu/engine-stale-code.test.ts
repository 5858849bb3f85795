// A change to code, its mapping or its breakpoints takes effect at the next instruction.
import { describe, expect, test } from "vitest";
import { assemble, ENGINES, Rig, TIMER } from "./rig.ts";

/** Maps the first megabyte's pages to themselves, through a second-level table at 0x8000 whose address stays in r11. */
const MMU_ON = `
  mov r11, #0x8000
  mov r0, #0x32
1:str r0, [r11, r0, lsr #10]
  add r0, r0, #0x1000
  cmp r0, #0x100000
  blo 1b
  mov r0, #0x4000
  add r1, r11, #1
  str r1, [r0]
  mcr p15, 0, r0, c2, c0, 0
  mov r0, #1
  mcr p15, 0, r0, c3, c0, 0
  mcr p15, 0, r0, c1, c0, 0`;

/** Each turn makes the code at `patched` add the turn's number, masked, to r5, and then runs it many times. */
const patching = (prepare, store) => `
  ${MMU_ON}
  ${prepare}
  mov r4, #0
  mov r5, #0
turn:
  add r4, r4, #1
  ldr r2, =0xe2855000
  orr r2, r2, r4
  ${store}
  mov r6, #20000
2:bl patched
  subs r6, r6, #1
  bne 2b
  cmp r4, #4
  bne turn
  wfi
  .ltorg
  .org 0x2000
patched:
  nop
  bx lr`;

function finished(program, engine) {
  const rig = new Rig(program, { engine });
  rig.cpu.run(10_000_000);
  expect(rig.cpu.waiting).toBe(true);
  return rig;
}

describe.each(ENGINES)("on the %s engine", (engine) => {
  test.each([
    ["STR", "mov r1, #0x2000", "str r2, [r1]"],
    ["an STM from the page before", "movw r1, #0x1ffc", "stm r1, {r0, r2}"],
    [
      "an unaligned store from the page before",
      "movw r1, #0x1fff",
      "lsl r3, r2, #8\n str r3, [r1]\n lsr r3, r2, #24\n strb r3, [r1, #4]",
    ],
    ["a store through another mapping", "movw r0, #0x2032\n str r0, [r11, #0x80]\n mov r1, #0x20000", "str r2, [r1]"],
  ])("%s changes a function that is linked to its caller", (_, prepare, store) => {
    expect(finished(assemble(patching(prepare, store)), engine).register(5)).toBe(20000 * (1 + 2 + 3 + 4));
  });

  test("a store changes the next instruction of its own block", () => {
    const program = assemble(`
      ldr r2, =0xe2855000
    1:add r2, r2, #1
      str r2, [pc, #-4]
      nop
      tst r2, #64
      beq 1b
      wfi`);
    expect(finished(program, engine).register(5)).toBe((64 * 65) / 2);
  });

  test("an instruction across two pages follows the second as it is rewritten, remapped and unmapped", () => {
    const program = assemble(`
      b 2f
      .org 0xc
      mrc p15, 0, r7, c6, c0, 2
      mov r8, lr
      wfi
    2:${MMU_ON}
      bl often
      mov r1, #0x2000
      mov r0, #0x10
      strb r0, [r1]
      bl often
      movw r0, #0x3032
      str r0, [r11, #8]
      mcr p15, 0, r1, c8, c7, 1
      bl often
      str r6, [r11, #8]
      mcr p15, 0, r1, c8, c7, 1
    often:
      mov r10, lr
      mov r6, #20000
    3:blx across
      subs r6, r6, #1
      bne 3b
      bx r10
      .thumb
      .org 0x1ffc
      .thumb_func
    across:
      nop
      addw r5, r5, #1
      bx lr
      .org 0x3000
      .short 0x1500
      bx lr`);
    const rig = finished(program, engine);
    expect([5, 7, 8].map((n) => rig.register(n))).toEqual([20000 * 0x111, 0x2000, 0x1ffe + 4]);
  });

  test("a device that writes the running block, as DMA would, changes its next instruction", () => {
    const rig = new Rig(assemble(`mov r0, #${TIMER}\n 1: ldr r1, [r0]\n add r5, r5, #0\n b 1b`), { engine });
    let addend = 0;
    rig.onAccess = () => rig.cpu.ram.write(8, Uint8Array.of(++addend));
    expect(rig.runTo(1 + 3 * 10).register(5)).toBe(55);
  });

  test("a breakpoint set during an instruction stops the next one", () => {
    const rig = new Rig(assemble(`mov r0, #${TIMER}\n ldr r1, [r0]\n nop\n wfi`), { engine });
    rig.onAccess = () => rig.cpu.setBreakpoints([8]);
    rig.cpu.hooks.breakpoint = () => true;
    rig.cpu.run(100);
    expect([rig.cpu.state.pc, rig.cpu.instructions]).toEqual([8, 2]);
  });
});

test("the second half of an instruction is never run as ROM, nor taken for a breakpoint", () => {
  const image = new Uint8Array(0x1000).fill(0xf0, 0xffe);
  const { cpu } = new Rig({ image }, { engine: "jit", ramSize: image.length });
  cpu.bus.execute = () => true;
  cpu.hooks.breakpoint = () => true;
  cpu.setBreakpoints([0x1000]);
  cpu.state.cpsr |= 0x20;
  cpu.state.pc = 0xffe;
  cpu.run(1);
  expect([cpu.state.pc, cpu.state.words[14], cpu.instructions]).toEqual([0xc, 0xffe + 4, 1]);
});

test("the cache stays within its limit when only the page after an instruction keeps changing", () => {
  const program = assemble(`
    ${MMU_ON}
    mov r1, #0x2000
    movw r2, #0xf000
    ldr r3, =again + 1
    str r3, [r11, #-4]
    sub r4, r11, #4
    mov r5, #0x10000
  1:strh r2, [r5]
    add r5, r5, #0x1000
    cmp r5, #0x100000
    bne 1b
    mov r5, #0x10000
    bx r3
    .ltorg
    .thumb
    .org 0x1f00
  again:
    add r0, r5, #0x32
    str r0, [r11, #8]
    mcr p15, 0, r1, c8, c7, 1
    add r5, r5, #0x1000
    b 2f
    .org 0x1ffe
  2:ldr.w pc, [r4]`);
  const bytecode = 200_000;
  const rig = new Rig(program, { engine: "interpreter", ramSize: 0x10_0000, limits: { bytecode } }).runTo(3300);
  expect(rig.register(5)).toBeGreaterThan(0xd0000);
  expect(rig.cpu.statistics().codeBytes).toBeLessThan(bytecode * 1.2);
});
