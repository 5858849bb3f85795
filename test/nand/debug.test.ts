// The NAND chip under real GDB: faults from the monitor, and watchpoints on its DMA.
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";

const elf = compileFirmware(readFileSync(new URL("read-page.c", import.meta.url), "utf8"));
let gdb;
beforeAll(async () => {
  ({ gdb } = await debugGr8([elf], { elf }));
  await gdb.command("tbreak main");
  await gdb.command("continue");
});

test("a watchpoint on a buffer stops on the NAND's DMA write, and names it", async () => {
  await gdb.command("watch page[512]");
  const stop = await gdb.command("continue");
  expect(stop).toContain("Bus master ddma0 (nand) wrote the watched memory");
  expect(stop).toContain("New value = 4294967295");
  await gdb.command("delete");
});

test("so does a bus watchpoint, and a flipped bit is seen by the next read", async () => {
  expect(await gdb.command("monitor nand flip 1 2")).toBe("Flipped 2 bits at 0x1");
  await gdb.command(`monitor watch 0x${symbolsOf(elf).page.toString(16)}`);
  expect(await gdb.command("continue")).toMatch(/Bus watchpoint 1: ddma0 \(nand\) /);
  expect(await gdb.evaluate("page[0]")).toBe(0xfffefeff);
});

test("the monitor lists bad and worn blocks, and refuses places that do not exist", async () => {
  await gdb.command("monitor nand bad 16M");
  await gdb.command("monitor nand wear 0x80010");
  expect(await gdb.command("monitor nand")).toMatch(/^Marked bad: 0x1000000\nWorn: 0x80000, 0x1000000$/m);
  expect(await gdb.command("monitor nand bad 512M")).toContain("The offset must be a number from 0 to 0x1fffffff");
  expect(await gdb.command("monitor nand flip 4095 258")).toContain("The count must be a number from 1 to 0x101");
});
