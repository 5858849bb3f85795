// The commands on a small made-up kernel in a machine's RAM, whole and damaged.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { KernelMemory } from "../../src/linux/memory.ts";
import { formatCall } from "../../src/linux/printf.ts";
import { temporaryFolder } from "../support/cli.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { guests, runTool } from "../support/guests.ts";
import { bareMachine, madeUpKernel } from "./made-up.ts";
import { someSymbols, words } from "./tables.ts";

const [RING, DESCRIPTORS, DETAILS, TEXT] = [0x30, 0x31, 0x32, 0x36].map((page) => 0xc0000000 + page * 0x1000);
/** The module area is mapped to the same megabyte as the kernel. */
const [MODULE, MODULE_SYMBOLS, MODULE_STRINGS, MODULE_CODE] = [0xbf040000, 0xbf041000, 0xbf042000, 0xbf043000];
const LIST = RING + 0x100;
const FINALISED = 2 ** 31;

const STRUCTURES = new Map([
  [RING, words([7, DESCRIPTORS, DETAILS, 128, 128, 128, 12, TEXT, 16, 0])],
  [DESCRIPTORS, words([FINALISED + 128, 0, 16])],
  [DETAILS, words([0, 0, 1_500_000_000, 0, 9])],
  [TEXT, Buffer.from("....hello\x1b[2J")],
  [LIST, words([MODULE + 4, MODULE + 4])],
  [MODULE, Buffer.concat([words([0, LIST, LIST]), Buffer.from("blink\0")])],
  [MODULE + 200, words([MODULE + 204, MODULE_SYMBOLS, 2, MODULE_STRINGS])],
  [MODULE_SYMBOLS, words([0, 0, 0, 0, 1, MODULE_CODE, 64, 0x10002])],
  [MODULE_STRINGS, Buffer.from("\0blink_probe\0")],
]);

function runningKernel(symbols) {
  const bench = madeUpKernel(symbols);
  for (const [address, bytes] of STRUCTURES) bench.poke(address, bytes);
  return bench;
}

test("a running kernel and its modules name addresses with no command given, until a reset", () => {
  const { machine, target } = runningKernel();
  expect(target.symbols.describe(0xc0008044)).toBe("start_kernel+0x4");
  expect(target.symbols.describe(MODULE_CODE + 8)).toBe("blink_probe+0x8");
  machine.reset("watchdog");
  expect(target.symbols.describe(0xc0008044)).toBeUndefined();
});

test("a module's names go when it does", () => {
  const { target, poke } = runningKernel();
  expect(target.symbols.describe(MODULE_CODE)).toBe("blink_probe");
  poke(MODULE, Buffer.alloc(1024));
  expect(target.symbols.describe(MODULE_CODE)).toBeUndefined();
});

test("symbols are looked up by name, pattern and address", async () => {
  const { monitor } = runningKernel();
  expect(await monitor("symbols panic")).toBe("0xc0008080  panic  Linux");
  expect(await monitor("symbols bl*_pr*e")).toBe("0xbf043000  blink_probe  blink");
  expect(await monitor("symbols *")).toMatch(/\nand 501 more$/);
  expect(await monitor("symbols 0xc0008084")).toBe("0xc0008084 <panic+0x4>");
  expect(await monitor("symbols 0x10")).toBe("No symbol covers 0x00000010");
  expect(await monitor("symbols nonesuch")).toContain('"nonesuch"');
});

test("control characters in the log are shown, not sent", async () => {
  expect(await runningKernel().monitor("dmesg")).toBe("[    1.500000] hello\\x1b[2J");
});

test("the symbol file marks a Thumb kernel's functions, and replaces no file but its own", async () => {
  const { monitor } = runningKernel(someSymbols(600).map((one, n) => ({ ...one, address: one.address + (n % 2) * 2 })));
  const [ours, theirs] = ["kernel.elf", "notes"].map((name) => join(temporaryFolder(), name));
  for (let times = 0; times < 2; times++) expect(await monitor(`symbols write ${ours}`)).toContain("Wrote 601 symbols");
  expect(runTool("arm-none-eabi-readelf", ["-s", ours])).toMatch(/c0008043 +62 FUNC .* start_kernel/);
  writeFileSync(theirs, "precious");
  expect(await monitor(`symbols write ${theirs}`)).toContain("Choose another name");
  expect(readFileSync(theirs, "utf8")).toBe("precious");
  expect(await monitor(`symbols write ${theirs}/x`)).toContain("cannot be written");
});

test("a panic's message is formatted from registers and the stack", () => {
  const { machine, target, poke } = runningKernel();
  const [format, name, stack] = [0xc0050000, 0xc0050100, 0xc0050200];
  poke(format, Buffer.from("%s: %d, %lld, code=0x%08x in %pS %.*s%c 100%%\n"));
  poke(name, Buffer.from("init"));
  poke(stack, words([0, 1, 0xb00, 0xc0008084, 2, name, 33]));
  machine.cpu.state.words.set([format, name, -5]);
  machine.cpu.state.words[13] = stack;
  expect(formatCall(machine.cpu.state, new KernelMemory(machine), (at) => target.symbols.describe(at))).toBe(
    "init: -5, 4294967296, code=0x00000b00 in panic+0x4 in! 100%",
  );
});

test("with no kernel, or a damaged zImage, each command says so", async () => {
  const { machine, monitor } = bareMachine();
  expect(await monitor("dmesg")).toMatch(/^No Linux kernel/);
  expect(await monitor("symbols")).toMatch(/^No Linux kernel/);
  machine.bus.poke(0x42000000, readFileSync(guests.linux().kernel).fill(0xff, 100_000, 110_000));
  expect(await monitor(`symbols write ${join(temporaryFolder(), "x")}`)).toMatch(/^No Linux kernel/);
});

test("damaged log rings and modules give an answer or a refusal, in printable text", async () => {
  const { monitor, poke } = runningKernel();
  const places = [...STRUCTURES].flatMap(([at, { length }]) =>
    Array.from({ length: length >> 2 }, (_, n) => at + n * 4),
  );
  const value = fc.oneof(fc.nat(40), fc.integer(), fc.constantFrom(...places, 0xffffffff, 0xfffffffc, 0xc00ffffc));
  const damage = fc.array(fc.tuple(fc.constantFrom(...places), value), { minLength: 1, maxLength: 4 });
  const answers = new Set();
  await fc.assert(
    fc.asyncProperty(damage, async (changes) => {
      for (const [address, bytes] of STRUCTURES) poke(address, bytes);
      for (const [address, word] of changes) poke(address, words([word]));
      const text = `${await monitor("dmesg")}\n${await monitor("symbols b*")}`;
      answers.add(`${text.includes("hello")} ${text.includes("blink_probe")}`);
      return /^[\t\n -~]+$/.test(text);
    }),
    fuzzing(80),
  );
  expect(answers.size).toBe(4);
});
