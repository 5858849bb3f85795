// The features that Debian's drivers leave alone, under one bare-metal program.
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { commands } from "../debug/scenarios.ts";
import { imageFile, MiB } from "../storage/support.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";

const FLASH = "abcdefghijklmnopqrstuvwxyz".repeat(10);

let gr8;
beforeAll(async () => {
  const elf = compileFirmware(readFileSync(new URL("guests/driverless.c", import.meta.url), "utf8"));
  const args = [elf, "--semihosting", "--spi-nor", imageFile(2 * MiB, Buffer.from(FLASH))];
  const session = await debugGr8(args, { elf });
  ({ gr8 } = session);
  const stimuli = ["monitor touch 1234 567", "monitor ir raw 800 400 160"];
  await commands(session.gdb, "break listening", "continue", ...stimuli, "continue");
  await gr8.waitForExit();
});

test.each([
  ["all six timers wake the CPU on time, by the 64-bit counter", "timers: 1000 2000 3000 62500 5000 6000"],
  ["the AVS and idle counters measure a sleep", "counters: AVS 800, idle 100 ms"],
  ["the PMU sets a voltage and interrupts", "voltage: status 4, CPU control 2"],
  ["the vector gives interrupts by priority, and then by number", "priorities: 9 8 7 10"],
  ["a continuous channel flags its half and its end, and reloads", "continuous: ping pong"],
  ["DMA feeds and drains a looped UART, whose last byte times out", /^uart: a text .* FIFOs, then interrupt c$/m],
  ["DMA reads the NOR chip through SPI", `spi: ${FLASH.slice(16, 216)}\n`],
  ["DMA collects a touch", "touch: 1234 567 1234 567"],
  ["DMA collects an infrared code's runs", "infrared: e3 31 93"],
])("%s", (_, line) => {
  expect(gr8.stdout).toMatch(line);
});

test("none of that was a misuse", () => {
  expect([gr8.exitCode, gr8.stderr]).toEqual([0, expect.not.stringContaining("warning")]);
});
