// Calls into Debian's running kernel, and breakpoints on pages that it has yet to map. The tests run in order.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { temporaryFolder } from "../support/cli.ts";
import { debugGr8 } from "../support/gdb.ts";
import { compileLinuxProgram } from "../support/guests.ts";
import { linuxArguments, waitForShell } from "../support/linux.ts";
import { commands } from "./scenarios.ts";

let gr8;
let gdb;
let program;

async function runToPrompt() {
  await gdb.resume();
  const output = await waitForShell(gr8);
  return { output, stop: await gdb.interrupt() };
}

beforeAll(async () => {
  program = compileLinuxProgram("int main(void) { return 7; }", { flags: ["-g", "-Wl,-Ttext-segment=0x2000000"] });
  ({ gr8, gdb } = await debugGr8(linuxArguments({ files: { "/bin/seven": readFileSync(program) } })));
  await runToPrompt();
  const symbols = join(temporaryFolder(), "kernel.elf");
  await commands(gdb, `monitor symbols write ${symbols}`, `symbol-file ${symbols}`);
});

test.each([
  ["the idle loop", "cpu_v7_do_idle", ""],
  ["a system call", "sys_getcwd", "cd -P /; "],
])("functions are called from %s, and the kernel goes on", async (_, place, line) => {
  await gdb.command(`tbreak ${place}`);
  gr8.send(`${line}sleep 1; echo $((6 * 7))\n`);
  await gdb.command("continue");
  const before = await gdb.command("info registers");
  expect(await gdb.evaluate("(int)int_sqrt(144)")).toBe(12);
  expect(await gdb.evaluate("(int)gcd(84, 35)")).toBe(7);
  expect(await commands(gdb, "maint flush register-cache", "info registers")).toBe(before);
  expect((await runToPrompt()).output).toMatch(/^42\r?$/m);
  expect(await gdb.command("monitor dmesg")).not.toContain("Oops");
});

test("a program's first instruction is stopped at once, when its page is there", async () => {
  await commands(gdb, `symbol-file ${program}`, "break *_start");
  gr8.send("seven; echo status $?\n");
  expect(await commands(gdb, "continue", "x/i $pc")).toMatch(/<_start>:\s+mov/);
  const { output, stop } = await runToPrompt();
  expect(output).toContain("status 7");
  expect(stop).toContain("SIGINT");
});
