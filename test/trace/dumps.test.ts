// No line of a register dump is passed over without a word.
import { expect, test } from "vitest";
import { fileWith } from "../boot/samples.ts";
import { runGr8 } from "../support/cli.ts";

const FIRST = "01c20000: a1005000 0a101010 08100010 00000000    .P..............";
const VALUES = "8010d063 00000000 21009911 00000000    c..........!....";
const show = (...lines) => runGr8(["trace", "show", fileWith(`${lines.join("\n")}\n`, "dump.txt")]);

test.each([
  ["a damaged first value", `01c20010: 80?0d063${VALUES.slice(8)}`],
  ["no values", "01c20010:"],
  ["no space after the colon", `01c20010:${VALUES}`],
  ["no colon", `01c20010 ${VALUES}`],
  ["a digit lost from its address", `01c2010: ${VALUES}`],
  ["other output run into it", `Net: eth001c20010: ${VALUES}`],
])("a line with %s is named", async (_, line) => {
  const { exitCode, stderr } = await show(FIRST, line);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/^gr8: .*dump.txt:2: .*Capture the dump again.*\n$/)]);
});

test("the lines of GDB and of a 64-bit tool are read, and a kernel's stack is noise", async () => {
  const stack = "1fa0: 00000000 c0008000 00000000 00000001 00000000 00000000 00000000 00000000";
  const { stdout, stderr } = await show(stack, "0x1c20010:\t0x8010d063\t0x00000000", `00000000${FIRST}`, stack);
  expect([stdout, stderr]).toEqual([expect.stringMatching(/0x8010d063.*0xa1005000/s), ""]);
});
