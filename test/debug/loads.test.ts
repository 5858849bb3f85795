// A program that GDB has loaded is the one that a reset boots.
import { join } from "node:path";
import { expect, test } from "vitest";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { buildBare, IN_DRAM } from "./bare.ts";
import { commands } from "./scenarios.ts";

const IN_SRAM = "-Ttext=0x2000";
const reset = (gdb) => commands(gdb, "monitor reset halt", "maint flush register-cache");

async function expectAtStart(gdb) {
  expect(await gdb.command("info symbol $pc")).toMatch(/^_start in/);
  expect(await gdb.command("compare-sections")).toMatch(/^(Section .* matched.\n?)+$/);
}

test.each([
  ["DRAM over the demo", IN_DRAM, undefined],
  ["Thumb code", "-mthumb -Ttext=0x40000000", undefined],
  ["SRAM over an image in DRAM", IN_SRAM, IN_DRAM],
])("%s: the chip is left as if the server had been started with the program", async (_, flags, imageFlags) => {
  const elf = buildBare("gate.c", flags);
  const state = async (gdb) => [
    await gdb.command("info all-registers"),
    ...[await gdb.command("monitor reg ccm.*"), await gdb.command("monitor reg dramc.*")],
  ];
  const direct = await debugGr8([elf], { elf });
  const { gdb } = await debugGr8(imageFlags ? [buildBare("habits.c", imageFlags)] : [], { elf, extended: true });
  await commands(gdb, "load", "break gate.c:6", "continue", "set {int}_start = 0");
  await reset(gdb);
  await expectAtStart(gdb);
  expect(await state(gdb)).toEqual(await state(direct.gdb));
  expect(await gdb.command("run")).toContain("Breakpoint 1, _start ()");
});

test("a load that leaves the PC where it was is kept, and so is its data, but an assignment is not", async () => {
  const program = (value) => compileFirmware(`int value = ${value}; int main(void) { return value; }`);
  const elf = program(2);
  const { gdb } = await debugGr8([program(1)], { elf });
  await commands(gdb, "set var value = 3", "set {int}$pc = 0");
  await reset(gdb);
  expect(await gdb.evaluate("value")).toBe(1);
  await commands(gdb, "load", "stepi", "set var value = 4");
  await reset(gdb);
  expect(await gdb.evaluate("value")).toBe(2);
});

test("of a load and a rebuilt image, the later one boots", async () => {
  const [image, elf] = [buildBare("habits.c", IN_DRAM), buildBare("gate.c", IN_SRAM)];
  const { gdb } = await debugGr8([image], { elf });
  buildBare("gate.c", "-Ttext=0x3000", image);
  await gdb.command("load");
  await reset(gdb);
  await expectAtStart(gdb);
  buildBare("habits.c", "-Ttext=0x4000", image);
  await reset(gdb);
  await gdb.command(`file ${image}`);
  await expectAtStart(gdb);
});

test("history, a snapshot and a recording each know which program a reset boots", async () => {
  const [image, elf] = [buildBare("habits.c", IN_DRAM), buildBare("gate.c", IN_SRAM)];
  const [snapshot, recording] = ["snapshot", "recording"].map((name) => join(temporaryFolder(), name));
  const { gr8, gdb } = await debugGr8([image, "--record", recording], { elf });
  await gdb.command("stepi 3");
  await reset(gdb);
  await commands(gdb, "stepi 3", "load", "stepi 2", `monitor snapshot save ${snapshot}`);
  await reset(gdb);
  await gdb.command("stepi 4");
  const end = await gdb.command("info registers");
  await gdb.command("reverse-stepi 4");
  await expectAtStart(gdb);
  expect(await commands(gdb, "reverse-stepi 4", "monitor reg pc")).toContain("0x40000058");
  expect(await commands(gdb, "stepi 8", "info registers")).toBe(end);
  await gdb.command("kill");
  await gr8.waitForExit();

  expect((await runGr8(["run", "--replay", recording])).exitCode).toBe(0);
  const replay = await debugGr8(["--replay", recording], { elf });
  expect(await commands(replay.gdb, "continue", "info registers")).toBe(end);

  const restored = await debugGr8(["--restore", snapshot], { elf });
  await reset(restored.gdb);
  await expectAtStart(restored.gdb);
});
