// The monitor lines that IDEs and scripts send to OpenOCD, J-Link and QEMU, with real GDB.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/cli.ts";
import { debugGr8 } from "../support/gdb.ts";
import { commands, SCENARIOS_ELF, shareDebugger } from "./scenarios.ts";

const start = shareDebugger();

async function expectAnswers(gdb, answers) {
  for (const [line, answer] of answers) expect(await gdb.command(`monitor ${line}`), line).toEqual(answer);
}

const saying = (text) => expect.stringContaining(text);

test.each(["reset init", "reset run", "reset 0", "soft_reset_halt", "system_reset"])("%s resets", async (line) => {
  const { gdb } = await start();
  await commands(gdb, `monitor ${line}`, "monitor halt", "monitor gdb_sync", "stepi");
  expect(await gdb.evaluate("$pc")).toBe(await gdb.evaluate("&_start"));
  await gdb.command("stepi");
  expect(await gdb.evaluate("$pc")).not.toBe(await gdb.evaluate("&_start"));
});

test("the set-up of a probe is accepted, and said to have no effect", async () => {
  const { gdb } = await start();
  const lines = ["speed 1000", "speed auto", "adapter speed 4000", "clrbp", "flash breakpoints 1", "endian little"];
  await gdb.command("monitor strict on");
  for (const line of [...lines, "SWO DisableTarget 0xFFFFFFFF", "SWO EnableTarget 0 0 0x1 0", "init"]) {
    expect(await gdb.command(`monitor ${line}`), line).toMatch(/^Nothing to do: .*$/);
  }
  expect(await gdb.command("monitor stop")).toMatch(/^Halted at \w+ <main/);
  expect(await gdb.command("monitor help mwh")).toContain("Write a 16-bit value");
});

test("a core that was told to run does so during sleep, and when the debugger leaves", async () => {
  const { gr8, gdb } = await start("count_forever");
  const time = async () => Number(/time ([\d.]+)/.exec(await gdb.command("monitor time"))[1]);
  const before = await time();
  expect(await gdb.command("monitor sleep 100")).toContain("stands still");
  await commands(gdb, "monitor resume", "monitor sleep 20", "monitor halt", "monitor sleep 20");
  expect((await time()) - before).toBeCloseTo(0.02, 5);
  await gr8.waitFor("counting");
  const stop = await commands(gdb, "monitor reset run", "monitor watch uart1.*", "monitor sleep 10");
  expect(stop).toMatch(/Bus watchpoint 1: .*\nHalted at /s);

  const demo = await debugGr8([]);
  await commands(demo.gdb, "monitor reset run", "disconnect");
  await demo.gr8.waitFor("Hello from the GR8");
});

test("memory is shown and written in each width", async () => {
  const { gdb } = await start();
  await expectAnswers(gdb, [
    ["mww 0x41000000 0x11223344 9", ""],
    ["mwh 0x41000004 0xbeef 2", ""],
    ["mwb 0x41000008 65", ""],
    ["mwd 0x41000010 0xfedcba9876543210", ""],
    ["memU16 0x4100000c = 0xfffe", ""],
    ["mdw 0x41000000 9", expect.stringMatching(/^0x41000000: 11223344 beefbeef 11223341( \w{8}){5}\n0x41000020: \w+$/)],
    ["mdh 0x41000000 3", "0x41000000: 3344 1122 beef"],
    ["mdb 0x41000001", "0x41000001: 33"],
    ["mdd 0x41000010", "0x41000010: fedcba9876543210"],
    ["memU32 0x4100000c", "0x4100000c: 1122fffe"],
    ["xp /2xw 0x41000000", "0x41000000: 0x11223344 0xbeefbeef"],
    ["xp/hd 0x4100000c", "0x4100000c: -2"],
    ["x/2c 0x41000008", "0x41000008: 'A' '3'"],
    ["x /i exception_return", saying("subs pc, lr, #4")],
    ["mdw 0x30000000", "There is no memory at 0x30000000"],
    ["mdw 0 0", saying("The count must be from 1")],
    ["mwb 0x41000000 256", "256 does not fit in 8 bits"],
    ["mww 0x41000000", "A value must follow the address"],
    ["xp /4q 0", saying("Write /COUNT")],
  ]);
});

test("phys and xp get past the MMU", async () => {
  const { gdb } = await start("paging");
  await commands(gdb, "tbreak *((int)set_pll + 0x80000000)", "continue");
  await expectAnswers(gdb, [
    ["mww phys 0x01c20000 0x21005001", ""],
    ["mdw 0xf0000000", "0xf0000000: 21005001"],
    ["mdw phys 0x01c20000", "0x01c20000: 21005001"],
    ["xp 0x01c20000", "0x01c20000: 0x21005001"],
    ["x 0x01c20000", "There is no memory at 0x01c20000"],
  ]);
});

test("the CPU's registers are shown and written", async () => {
  const { gdb } = await start();
  await expectAnswers(gdb, [
    ["reg pc 0x40000100", "pc (/32): 0x40000100"],
    ["reg R15 force", "pc (/32): 0x40000100"],
    ["reg r1 = 7", "r1 (/32): 0x00000007"],
    ["mww 0x41000000 0x7000", ""],
    ["reg r13 = (0x41000000)", "sp (/32): 0x00007000"],
    ["reg d1 0x123456789", "d1 (/64): 0x0000000123456789"],
    ["reg cpsr 0x600001d3", "cpsr (/32): 0x600001d3"],
    ["reg midr 0", "midr is read-only"],
    ["reg", saying("r1 (/32): 0x00000007\nr2")],
    ["regs", saying("R01=00000007 R02=")],
    ["info registers", saying("R15=40000100\nPSR=600001d3 -ZC- A svc32")],
  ]);
  await gdb.command("maint flush register-cache");
  expect(await gdb.evaluate("$pc")).toBe(0x40000100);
});

test("a short field name means the same wherever it is used", async () => {
  const { gdb } = await start();
  const ambiguous = ["reg ccm.pll5_cfg.en 1", "watch ccm.pll5* if en"];
  const choices = expect.stringMatching(/could be .*LDO_EN, .*DDR_CLK_OUT_EN, .*PLL5_OUT_BYPASS_EN/);
  await expectAnswers(gdb, [
    ...ambiguous.map((line) => [line, choices]),
    ["reg ccm.pll5_cfg.en", expect.stringMatching(/LDO_EN.*DDR_CLK_OUT_EN.*PLL5_OUT_BYPASS_EN/s)],
    ["watch ccm.pll5_cfg.en", expect.stringMatching(/watchpoint 1.*LDO_EN.*DDR_CLK_OUT_EN.*PLL5_OUT_BYPASS_EN/s)],
    // CDR2 is a field, and also one of the values of DRS.
    ["watch spi0.cctl if drs == cdr2 && cdr2 == 9", saying("Bus watchpoint 2")],
  ]);
  // str r1, [r0]
  await commands(gdb, "set {int}0x41000000 = 0xe5801000", "set $r0 = 0x01c0501c", "set $r1 = 0x1009");
  expect(await commands(gdb, "set $pc = 0x41000000", "stepi")).toContain("Bus watchpoint 2: cpu writes");
});

test("control characters in a file's name are escaped", async () => {
  const card = join(temporaryFolder(), "a\x1b[2J\rb\nc.img");
  writeFileSync(card, Buffer.alloc(2 ** 20));
  const { gdb } = await debugGr8([SCENARIOS_ELF, "--sd", card]);
  expect(await gdb.command("monitor media")).toContain("a\\x1b[2J\\x0db\\x0ac.img");
  expect(await gdb.command("monitor sd remove")).toContain("a\\x1b[2J\\x0db");
});
