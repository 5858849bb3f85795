// Sections that the loader leaves alone, and boot plans that come back from a file.

import { join } from "node:path";
import { expect, test } from "vitest";
import { Gr8Memories } from "../../src/chip/memories.ts";
import { planForFile, planFromFile } from "../../src/history/files/boot-plan.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { runTool } from "../support/guests.ts";
import { fileWith } from "./samples.ts";

const SOURCE = `
  __attribute__((section(".noinit"))) unsigned boots;
  __attribute__((section(".retained"))) unsigned kept;
  __attribute__((section(".uart"))) volatile unsigned uart;
  unsigned zeroed, given = 5;
  void run(void) {
    uart = '0' + boots++; uart = '0' + kept++; uart = '0' + zeroed++; uart = '0' + given++; uart = ';';
    *(volatile unsigned *)0x01c20c94 = 3;
    for (;;) asm volatile("wfi");
  }
  __attribute__((naked)) void _start(void) { asm("ldr sp, =0x41000000; b run"); }`;
const [TEXT, DATA, BSS] = [".text 0x40000000 : { *(.text*) }", ".data : { *(.data*) }", ".bss : { *(.bss*) }"];
const KEPT = ".noinit (NOLOAD) : { *(.noinit) } .retained (NOLOAD) : { *(.retained) }";
const UART = ".uart 0x01c28400 (NOLOAD) : { *(.uart) }";

function linked(...sections) {
  const [elf, script] = [fileWith(""), fileWith(`ENTRY(_start) SECTIONS { ${sections.join("\n")} }`, "link.ld")];
  runTool("arm-none-eabi-gcc", ["-mcpu=cortex-a8", "-nostdlib", "-T", script, fileWith(SOURCE, "main.c"), "-o", elf]);
  return elf;
}

const BOOTS = "0005;1105;2205;";
const run = (...args) => runGr8(["run", ...args, "--speed", "max", "--timeout", "60"]);

test.each([
  ["after .bss", [TEXT, DATA, BSS, KEPT, UART]],
  ["between code and data", [UART, TEXT, KEPT, DATA, BSS]],
])("NOLOAD sections %s outlive a watchdog reset, and one may lie over registers", async (_, sections) => {
  const { stdout, stderr } = await run(linked(...sections), "--until", BOOTS);
  expect(stdout, stderr).toBe(BOOTS);
});

test("they do so in a replay too", async () => {
  const path = join(temporaryFolder(), "run.recording");
  await run(linked(TEXT, DATA, BSS, KEPT, UART), "--until", BOOTS, "--record", path);
  const { stdout, exitCode } = await run("--replay", path);
  expect({ stdout, exitCode }).toEqual({ stdout: BOOTS, exitCode: 0 });
});

test("a plan comes back from a file whole, and one from an earlier release zeroes all that it did", () => {
  const chunk = { name: "file", address: 0x100, data: Buffer.from("code"), size: 16 };
  const through = (given) => {
    const { plan, contents } = planForFile(given);
    return planFromFile(JSON.parse(JSON.stringify(plan)), contents, "file", new Gr8Memories({}));
  };
  const plan = { data: [{ ...chunk, untouched: [{ start: 8, end: 12 }] }], fallbackEntry: 0x100 };
  expect(through(plan)).toEqual(plan);
  expect(
    planFromFile({ data: [{ address: 0x100, size: 16, length: 4 }] }, chunk.data, "file", new Gr8Memories({})),
  ).toEqual({
    data: [chunk],
  });
  expect(() => through({ data: [{ ...chunk, untouched: [{ start: 8, end: 17 }] }] })).toThrow("cannot be followed");
});
