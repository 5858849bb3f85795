// `monitor bt` on bare metal, by each way of unwinding, and through handlers of several styles.
import { join } from "node:path";
import { expect, test } from "vitest";
import { open } from "../api/support.ts";
import { Random } from "../cpu/differential/random.ts";
import { temporaryFolder } from "../support/cleanup.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { seeds } from "../support/fuzzing.ts";
import { guests, runTool } from "../support/guests.ts";
import { build, CHAIN, functionsIn, line } from "./program.ts";

async function stopAt(image, place) {
  const machine = await open({ image });
  await machine.runUntilSymbol(place);
  return machine;
}

function copy(elf, ...flags) {
  const path = join(temporaryFolder(), "copy.elf");
  runTool("arm-none-eabi-objcopy", [...flags, elf, path]);
  return path;
}

const addressesIn = (listing) => Array.from(listing.matchAll(/^#\d+ +(0x\w+)/gm), ([, address]) => address);
const NO_PERSONALITY = [0, 1].map((n) => `-Wl,--defsym=__aeabi_unwind_cpp_pr${n}=0`);
const ONE_INSTRUCTION_MS = 1e-6;
const SETS = [
  ["ARM", false],
  ["Thumb", true],
];

test("with DWARF, each frame has its line", async () => {
  const machine = await stopAt(build(), "leaf");
  const rows = (await machine.monitor("bt")).split("\n");
  expect(rows[0]).toBe(`#0  writel (inlined) at ${line("store")}`);
  for (const [index, name] of ["varied", "chooser", "main"].entries())
    expect(rows[index + 2]).toMatch(new RegExp(`^#${index + 2}  0x4\\w{7} <${name}\\+0x\\w+> at ${line(name)}$`));
  expect(await machine.monitor("bt 2")).toMatch(/<varied.*\nThe backtrace stops here: there are more than 2 frames/);
  await expect(machine.monitor("bt all")).rejects.toThrow("The count must be a number");
});

test.each(
  SETS.flatMap(([name, thumb]) => [
    [name, "DWARF", { thumb }],
    [name, "the ARM tables", { thumb, flags: ["-g0", "-funwind-tables", ...NO_PERSONALITY] }],
    [name, "symbols alone", { thumb, flags: ["-g0"] }],
    [name, "symbols alone, not optimised", { thumb, optimize: "0", flags: ["-g0"] }],
  ]),
)("%s code with %s unwinds at every instruction, also in a handler", async (_, __, { flags = [], ...options }) => {
  const elf = build({ ...options, action: '__asm__("svc 1" ::: "lr")', flags: [...flags, "-DHANDLER=on_svc"] });
  const machine = await stopAt(elf, "main");
  const deepest = ["on_svc", "svc_entry", "system call", ...CHAIN, "reset"];
  const depths = new Set();
  for (;;) {
    const listing = await machine.monitor("bt");
    const names = functionsIn(listing.replace("<_start+0x8>", "<svc_entry>")).filter((name) => name !== "writel");
    if (names[0] === "exit") break;
    expect(names, listing).toEqual(deepest.slice(-names.length));
    expect(listing).not.toContain("stops here");
    depths.add(names.length);
    await machine.runFor(ONE_INSTRUCTION_MS);
  }
  expect([...depths]).toEqual([2, 3, 4, 5, 7, 8]);
});

test.each([
  ["GCC's ARM frames", { flags: ["-fno-omit-frame-pointer"] }],
  ["APCS frames", { flags: ["-fno-omit-frame-pointer", "-mapcs-frame"] }],
  ["Thumb frames", { thumb: true, flags: ["-fno-omit-frame-pointer"] }],
  ["no frame pointers", { thumb: true }],
  ["the ARM tables", { flags: ["-funwind-tables", ...NO_PERSONALITY] }],
])("a stripped program with %s gives the addresses that DWARF does", async (_, options) => {
  const elf = build(options);
  const [full, stripped] = await Promise.all([elf, copy(elf, "-S")].map((one) => stopAt(one, symbolsOf(elf).leaf)));
  const expected = addressesIn(await full.monitor("bt"));
  expect(expected).toHaveLength(5);
  expect(addressesIn(await stripped.monitor("bt"))).toEqual(expected);
});

test.each([
  ["GCC's", "push {fp, lr}; add fp, sp, #4"],
  ["APCS", "mov ip, sp; push {fp, ip, lr, pc}; sub fp, ip, #4"],
  ["Clang's", "push {fp, lr}; mov fp, sp"],
])("%s frame pointers serve where the code cannot be followed", async (_, prologue) => {
  const hidden = (name, callee) => `function ${name}\n${prologue}; sub sp, #64; add pc, pc, #0; nop; bl ${callee}; b .`;
  const source = [hidden("main", "middle"), hidden("middle", "inner"), "function inner\nb ."].join("\n");
  const elf = compileFirmware(source.replaceAll("add pc, pc, #0", "sub pc, pc, #0"), { language: "assembly" });
  const machine = await stopAt(elf, "inner");
  expect(functionsIn(await machine.monitor("bt"))).toEqual(["inner", "middle", "main", "reset"]);
});

test.each(SETS)("the instruction that faulted in %s code is found below its handler", async (_, thumb) => {
  const action = '__asm__("here: udf 1")';
  const elf = build({ thumb, action, flags: ["-DHANDLER=on_undefined"] });
  const listing = await (await stopAt(elf, "on_undefined")).monitor("bt");
  expect(functionsIn(listing).slice(-6)).toEqual(["undefined instruction", ...CHAIN, "reset"]);
  expect(addressesIn(listing).map(Number)).toContain(symbolsOf(elf).here);
});

const INTERRUPTED = `
extern char vectors[];
__attribute__((noipa)) void work(void) { for (;;); }
__attribute__((noipa)) void serve(void) { __asm__ volatile(""); }
__attribute__((interrupt("IRQ"))) void compiled(void) { serve(); }
int main(void) {
  __asm__ volatile("mcr p15, 0, %0, c12, c0, 0" :: "r"(vectors));
  REG32(0x01c20440) = 1 << 22;
  REG32(0x01c20c00) = 1;
  REG32(0x01c20c14) = 100;
  REG32(0x01c20c10) = 7;
  enable_interrupts();
  work();
}`;

test.each([
  ["that GCC makes", "b compiled"],
  ["on its own stack", "sub lr, #4; push {r0-r3, r12, lr}; bl serve; ldm sp!, {r0-r3, r12, pc}^"],
  [
    "that changes mode and aligns the stack",
    "sub lr, #4; srsdb sp!, #0x1f; cps #0x1f; push {r0-r4, r12}; and r1, sp, #4; sub sp, r1; push {r1, lr}; bl serve; b .",
  ],
  [
    "that moves to a stack of its own",
    "push {r0, r4, lr}; mrs r0, spsr; push {r0}; msr cpsr_c, #0xd3; mov r4, sp; ldr sp, =0x6000; push {r4, lr}; bl serve; b .",
  ],
])("an interrupt handler %s is crossed", async (_, handler) => {
  const vectors = `.align 5\nfunction vectors\n.rept 6\nb .\n.endr\nldr pc, =handler\nb .\nfunction handler\n${handler}\n`;
  const machine = await stopAt(
    compileFirmware(INTERRUPTED, { thumb: false, files: { "vectors.S": vectors } }),
    "serve",
  );
  expect(functionsIn(await machine.monitor("bt")).slice(2)).toEqual(["IRQ", "work", "main", "reset"]);
});

test("an overwritten stack ends with the reason", async () => {
  const machine = await stopAt(build(), "leaf");
  const sp = machine.readRegister("sp");
  machine.writeMemory(sp, new Uint8Array(256).fill(0x60));
  expect(await machine.monitor("bt")).toMatch(
    /<varied.*\nThe backtrace stops here: the return address 0x60606060 is not/,
  );
  await machine.monitor("reg r11 0x30000000");
  expect(await machine.monitor("bt")).toMatch(
    /<varied.*\nThe backtrace stops here: the stack at 0x30000004 cannot be read/,
  );
});

test("any registers and stack give a backtrace that ends", async () => {
  const elf = build({ flags: ["-g0"] });
  const machine = await stopAt(elf, "leaf");
  const [sp, { _start, main }] = [machine.readRegister("sp") - 256, symbolsOf(elf)];
  for (const seed of seeds(200)) {
    const random = new Random(seed);
    const word = () =>
      random.pick([sp + 4 * random.below(64), _start + random.below(main + 400 - _start), random.word()]);
    machine.writeMemory(sp, new Uint8Array(Uint32Array.from({ length: 64 }, word).buffer));
    await machine.monitor(`reg cpsr ${random.pick([0x10, 0x12, 0x13, 0x17, 0x33])}`);
    for (const name of ["r7", "r11", "sp", "lr", "pc"]) await machine.monitor(`reg ${name} 0x${word().toString(16)}`);
    expect(await machine.monitor("bt")).toMatch(/^#0 /);
  }
});

test("U-Boot unwinds after it has relocated, and through its abort handler, which never returns", async () => {
  const { image, elf } = guests.evbUBoot();
  const machine = await open({ board: "gr8-evb", image, symbols: [elf] });
  await machine.runUntilText("Net:");
  await machine.runUntilSymbol("strlen");
  const before = await machine.monitor("bt");
  expect(before).toMatch(/<strlen> at lib\/string.c:\d+\n.*<board_init_r.* at common\/board_r.c:\d+\n$/s);
  // "ldm r0!, {r1}", which faults at an odd address.
  machine.writeMemory("strlen", Uint8Array.of(0x02, 0xc8));
  await machine.monitor("reg r0 1");
  await machine.runUntilSymbol("show_regs", { withinMs: 10 });
  const after = functionsIn(await machine.monitor("bt"));
  expect(after.slice(after.indexOf("data abort"))).toEqual(["data abort", ...functionsIn(before)]);
});
