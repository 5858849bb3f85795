// What is said of a guest that crashes, hangs, or uses a part of the CPU that is left out.
import { expect, test } from "vitest";
import { createMachine } from "../../src/api/index.ts";
import { runGr8, startGr8 } from "../support/cli.ts";
import { compileFirmware, runFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { buildStock, newlib, picolibc } from "../support/stock.ts";

const assemble = (code) =>
  compileFirmware(
    `.syntax unified\n.arch_extension idiv\n.arch_extension sec\n.fpu neon\n.global _start\n_start: ${code}`,
    {
      language: "assembly",
      runtime: false,
      memory: "dram",
    },
  );
/** Every vector branches to `handler`. */
const withHandler = (code, handler) =>
  assemble(`adr r0, vectors; mcr p15, 0, r0, c12, c0, 0
    main: ${code}
    .balign 32
    vectors: .rept 8; b handler; .endr
    handler: ${handler}`);
const PRINT = "mov r0, #'!'; mcr p14, 0, r0, c0, c5, 0; b .";
/** Timer 0 interrupts after a moment, and nothing acknowledges it. */
const TIMER_IRQ = `ldr r1, =0x01c20400; mov r0, #1 << 22; str r0, [r1, #0x40]
  ldr r1, =0x01c20c00; mov r0, #1; str r0, [r1]; str r0, [r1, #0x14]; mov r0, #7; str r0, [r1, #0x10]; cpsie i; b .`;

/** Runs for some guest time, and returns the log and the time limit's message. */
async function observe(image, { withinMs = 0.05, ...options } = {}) {
  const log = [];
  const machine = await createMachine({ image, ...options, onLog: (entry) => log.push(entry) });
  const { message } = await machine.runUntilText("never", { withinMs }).catch((error) => error);
  await machine.close();
  return { log, message, crashes: log.map((entry) => entry.message).filter((text) => text.startsWith("Crash")) };
}

test.each([
  [
    "an FPU that is off",
    () => assemble("nop; vadd.f32 s0, s0, s0"),
    /FPU is off.*\(pc 0x40000004, _start\+0x4\).*no handler/,
  ],
  ["NEON in Thumb code", () => assemble("blx 1f; .thumb; 1: vadd.i32 q0, q0, q0"), /FPU is off/],
  ["a semihosting HLT", () => assemble(".inst 0xe10f0070"), /semihosting call.*--semihosting/],
  [
    "newlib without the option",
    () => buildStock("int main(void) {}", newlib()),
    /semihosting call.*(_start|Startup).*--semihosting/,
  ],
  ["the same over the vectors", () => buildStock("int main(void) {}", newlib(0)), /semihosting call.*--semihosting/],
  [
    "picolibc over the vectors",
    () => buildStock("int main(void) {}", picolibc({ memory: [0, 0x6000, 0x6000, 0x6000] })),
    /semihosting call/,
  ],
  ["a null function pointer", () => assemble("mov r3, #0; blx r3"), /null function pointer.*_start\+0x4/],
  [
    "a call into nothing",
    () => assemble("mov r3, #0x30000000; blx r3"),
    /pointer went to 0x30000000.*no memory there.*_start\+0x4/,
  ],
  ["code that does not end", () => assemble("nop"), /reached 0x40000004, where memory holds only zeros/],
  [
    "a stack outside RAM",
    () => assemble("mov sp, #0x30000000; push {r4, lr}; pop {r4, pc}"),
    /stack is outside RAM.*_start\+0x4/,
  ],
  ["an unaligned access", () => assemble("mov r0, #0x41; ldm r0, {r1, r2}"), /unaligned read of 0x00000041/],
  ["a division", () => assemble("sdiv r0, r0, r0"), /no divide instruction/],
  ["a handler that is only a loop", () => withHandler("udf", "wfi; b handler"), /UDF.*, main\).*endless loop/],
  [
    "a handler that faults",
    () => withHandler("vmov s0, r0", "mov r0, #1; ldm r0, {r1, r2}"),
    /FPU is off.*main\).*loop of exceptions/,
  ],
  ["a handler that only retries", () => withHandler("udf", "subs pc, lr, #4"), /main\).*loop of exceptions/],
  [
    "a handler with no stack",
    () => withHandler("udf", "push {r0, lr}; ldm sp!, {r0, pc}^"),
    /main\).*stack is outside RAM.*und mode/,
  ],
  ["an interrupt with no handler", () => assemble(TIMER_IRQ), /IRQ came from .*TIMER.*no handler/i],
  [
    "an interrupt that is never cleared",
    () => withHandler(TIMER_IRQ, "subs pc, lr, #4"),
    /IRQ came.*loop of exceptions/,
    0.5,
  ],
])("%s is explained once, in the log and in the time limit's error", async (_, build, words, withinMs = 0.05) => {
  const { crashes, message } = await observe(build(), { withinMs });
  expect(crashes).toEqual([expect.stringMatching(words)]);
  expect(message).toContain(crashes[0]);
});

test.each([
  ["system calls", "svc 0; b main", "movs pc, lr"],
  ["calls that return by a plain branch", "svc 0; b main", "bx lr"],
  ["skipped instructions", "udf; b main", "movs pc, lr"],
  ["faults that are left by a jump", "add r4, #1; udf", "cps #0x13; b main"],
  ["a semihosting probe", "svc 0x123456; b main", "mov r0, #-1; movs pc, lr"],
  [
    "a lazily enabled FPU",
    "mov r0, #0xf00000; mcr p15, 0, r0, c1, c0, 2; vmsr fpexc, r5; vmov s0, r0; b main",
    "mov r0, #1 << 30; vmsr fpexc, r0; subs pc, lr, #4",
  ],
  ["a little padding", ".space 32; b main", "b ."],
])("a guest with %s has not crashed", async (_, code, handler) => {
  expect((await observe(withHandler(code, handler))).log).toEqual([]);
});

test("the command explains a crash once", async () => {
  const gr8 = startGr8(["run", assemble("mov r3, #0; blx r3")]);
  await gr8.waitForStderr(/warning: Crash: A call through a null function pointer/);
  await gr8.stop("SIGTERM");
  expect(gr8.stderr.match(/Crash/g)).toHaveLength(1);
});

test("going back over a crash does not repeat it, and a changed past can crash anew", async () => {
  const elf = withHandler("nop; udf; mov r0, #1; ldm r0, {r1, r2}", "b .");
  const { gr8, gdb } = await debugGr8([elf, "--history", "16M"], { elf });
  expect(await gdb.command("stepi 8")).toContain("Crash");
  await gdb.command("reverse-stepi 6");
  expect(await gdb.command("stepi 8")).not.toContain("Crash");
  await gdb.command("reverse-stepi 8");
  await gdb.command("set $pc = (char *)&main + 8");
  expect(await gdb.command("stepi 8")).toContain("unaligned");
  await gr8.stop("SIGTERM");
  expect(gr8.stderr.match(/Crash/g)).toHaveLength(2);
});

test.each([
  ["wfi", /is asleep at 0x40000004/],
  ["b .", /is spinning in a short loop at 0x40000000 <_start>/],
  ["mov r1, #0x1000; 1: ldr r0, [r1]; cmp r0, #0; beq 1b", /is spinning/, 1],
  ["ldr r1, =0x01c20c00; 1: ldr r0, [r1, #4]; b 1b", /is polling TIMER\.\w+ \(0x00000000\) at/],
  ["ldr r1, =0x01c28400; 1: ldr r0, [r1, #0x14]; b 1b", /is polling UART1\.UART_LSR .*past the end of its input/],
  ["mov r0, #7; svc 0x123456; b _start", /is reading past the end of its input at/],
  ["mov r0, #7; svc 0x123456; b .", /is spinning .* after reading the end of its input/],
  ["mrc p14, 0, r0, c0, c1, 0; b _start", /is reading past the end of its input at/],
])("a time limit says what `%s` is doing", async (code, words, withinMs = 0.05) => {
  expect((await observe(assemble(code), { semihosting: true, withinMs })).message).toMatch(words);
});

test("--timeout says where the CPU is", async () => {
  let gr8;
  // A busy host may use up a short time before the guest has begun.
  for (let seconds = 1; gr8?.stdout !== "!"; seconds *= 2)
    gr8 = await runGr8(["run", assemble(PRINT), "--timeout", `${seconds}`]);
  expect([gr8.exitCode, gr8.stderr]).toEqual([
    124,
    expect.stringContaining("in a short loop at 0x40000008 <_start+0x8>"),
  ]);
});

test("each feature that the CPU leaves out is logged once when it is used", async () => {
  const uses = {
    "warning: CPU: ThumbEE": "blx 1f; b 2f; .thumb; 1: .inst.w 0xf3bf8f1f; nop; bx lr; .arm; 2:",
    "warning: CPU: Jazelle": "adr r1, 1f; bxj r1; 1:",
    "warning: CPU: The Non-secure": "mcr p15, 0, r0, c1, c1, 0",
    "warning: CPU: The preload": "mrc p15, 0, r1, c11, c0, 0",
    "warning: CPU: Cache and TLB lockdown": "mcr p15, 1, r0, c9, c0, 0",
    "warning: CPU: Access to the cache": "mcr p15, 0, r0, c15, c0, 0",
    "warning: CPU: The abort on an unaligned": "ldr r1, =0x01c20001; ldr r1, [r1]",
    "warning: CPU: Use of the debug": "mcr p14, 0, r0, c0, c0, 4",
    "warning: CPU: Counting this": "mcr p15, 0, r0, c9, c13, 1",
    "warning: CPU: The performance counters'": "mcr p15, 0, r0, c9, c14, 1",
    "warning: CPU: FCSE": "mov r1, #1 << 25; mcr p15, 0, r1, c13, c0, 0",
    "gr8: CPU: The effect of caches": "mcr p15, 0, r0, c7, c5, 0",
    "gr8: CPU: The effect of memory types": "mcr p15, 0, r0, c10, c2, 0",
    "gr8: CPU: The external abort": "mov r1, #0x30000000; ldr r1, [r1]",
  };
  const twice = `mov r4, #2; again: mov r0, #1\n${Object.values(uses).join("\n")}\nsubs r4, #1; bne again; ${PRINT}`;
  // The handler steps over the second half of ENTERX too.
  const handler = "mrs r1, spsr; tst r1, #0x20; addne lr, #2; movs pc, lr";
  const { stderr } = await runGr8(["run", withHandler(twice, handler), "--until", "!"]);
  const lines = stderr.split("\n").filter((line) => line.includes("is not modelled"));
  expect(lines).toEqual(Object.keys(uses).map((start) => expect.stringContaining(start)));
});

test("firmware that handles its exceptions gets no warning", async () => {
  const source = `void on_undefined(struct frame *frame) { frame->pc += 4; }
    int main(void) { for (int i = 0; i < 1000; i++) asm volatile("udf"); return 0; }`;
  const { stderr, exitCode } = await runFirmware(source);
  expect([exitCode, stderr]).toEqual([0, expect.not.stringContaining("warning")]);
});
