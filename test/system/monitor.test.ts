// A bare-metal DMA transfer as GDB sees it, and the monitor's views of clocks and interrupts.
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { runGr8 } from "../support/cli.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";

const elf = compileFirmware(readFileSync(new URL("guests/dma.c", import.meta.url), "utf8"));

let gr8;
let gdb;
beforeAll(async () => {
  ({ gr8, gdb } = await debugGr8([elf], { elf }));
});

test("a channel's write hits a bus watchpoint under its name, and its end is an FIQ", async () => {
  await gdb.command(`monitor watch 0x${symbolsOf(elf).copy.toString(16)}`);
  await gdb.command("tbreak main");
  while (!/main \(\)/.test(await gdb.command("continue")));
  expect(await gdb.command("continue")).toMatch(/Bus watchpoint 1: ndma2 /);
  await gdb.command("break on_fiq");
  await gdb.command("continue");
  expect(await gdb.command("monitor irq")).toMatch(/^27 +DMA +FIQ +0 +1 +enabled, raised, pending$/m);
  await gdb.command("break exit");
  await gdb.command("continue");
  await gr8.waitFor(/moved by DMA/);
});

test("a channel's accesses are traced under its name", async () => {
  const run = await runGr8(["run", elf, "--semihosting", "--speed", "max", "--trace", "-"]);
  expect(run.stderr).toMatch(/ndma2 +read.*\n.*ndma2 +write/);
});

test("irq all lists the idle sources too", async () => {
  expect(await gdb.command("monitor irq all")).toMatch(/^22 +TIMER0 +IRQ +0 +0 +disabled$/m);
});

test("clocks shows the way to a clock, and suggests a name", async () => {
  const lines = (await gdb.command("monitor clocks ahb-dma")).split("\n").map((line) => line.trim().split(/ +/)[0]);
  expect(lines).toEqual(["Clock", "osc24m", "pll1-vco", "pll1", "cpu", "axi", "ahb", "ahb-dma"]);
  expect(await gdb.command("monitor clocks")).toMatch(/^ +spi0 +off +SCLK_GATING=0$/m);
  expect(await gdb.command("monitor clocks ahb-dna")).toMatch(/No clock is named "ahb-dna".*ahb-dma/);
});
