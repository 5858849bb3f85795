// GDB's watchpoints and the bus's, with real GDB.
import { describe, expect, test } from "vitest";
import { commands, lineOf, shareDebugger } from "./scenarios.ts";

const start = shareDebugger();

describe("GDB's own", () => {
  test("watching a str that is followed by pop {pc} ends with the PC on the pop", async () => {
    const { gdb } = await start("stores");
    expect(await commands(gdb, "watch word", "continue")).toMatch(/Old value = 0\nNew value = 1/);
    expect(await gdb.command("x/i $pc")).toMatch(/pop\s+{r4, pc}/);
    expect(await gdb.command("continue")).toContain("done ()");
  });

  test("awatch also sees a write that changes nothing, and rwatch only the read", async () => {
    const { gdb } = await start("stores");
    expect(await commands(gdb, "awatch word", "continue", "continue")).toMatch(/Value = 1\nstore_then_pop/);
    await start("stores");
    expect(await commands(gdb, "rwatch word", "continue")).toMatch(/Value = 1\n.* stores \(\)/);
  });

  test("one byte in the middle of an STM is seen", async () => {
    const { gdb } = await start("stores");
    expect(await commands(gdb, "watch *(char *)&words[2]", "continue")).toMatch(/New value = 3.*store_four/s);
  });
});

describe("on the bus", () => {
  test("the stop comes before the write, and names master, place, instruction and fields", async () => {
    const { gdb } = await start("pll");
    const before = await gdb.evaluate("*(unsigned *)0x01c20000");
    expect(await gdb.command("monitor watch ccm.pll1_cfg")).toMatch(/^Bus watchpoint 1: writes to CCM.PLL1_CFG_REG/);
    const [what, where, fields, ...rest] = (await gdb.command("continue")).split("\n").slice(1);
    expect(what).toMatch(/^Bus watchpoint 1: cpu writes 0x\w{8} to CCM.PLL1_CFG_REG \(0x01c20000\)$/);
    expect(where).toMatch(/^ {2}at 0x\w{8} <set_pll\+0x\w+>: str r\d, \[r\d\]$/);
    expect(fields).toMatch(/^ {2}PLL1_FACTOR_N \d+ -> 18$/);
    expect(rest.join()).toContain("SIGTRAP");
    expect(await gdb.evaluate("*(unsigned *)0x01c20000")).toBe(before);
    expect(await gdb.command("continue")).toContain("PLL1_FACTOR_N 18 -> 19");
    expect(await gdb.command("monitor watch list")).toMatch(/^1 .*hits: 2$/);
    expect(await commands(gdb, "monitor unwatch 1", "continue")).toContain("done ()");
  });

  test.each([
    ["watch ccm.pll1_cfg if PLL1_FACTOR_N > 20", "20 -> 21"],
    ["watch ccm.pll* if old.n == 19 && !(value >> 8 & 1)", "19 -> 20"],
    ["watch 0x01c20000 if value & 0x1f00 == 0x1600", "21 -> 22"],
    ["watch ccm.pll1_cfg.factor_n if value - old == 1", "18 -> 19"],
    ["rwatch 0x01c20000-0x01c200ff if (value >> 8 & 31) == 19", "PLL1_FACTOR_N=19"],
    ["watch ccm.pll1_cfg.enable", "done ()"],
  ])("monitor %s stops at %s", async (command, stop) => {
    const { gdb } = await start("pll");
    expect(await commands(gdb, `monitor ${command}`, "continue")).toContain(stop);
  });

  test("an access through another mapping is found", async () => {
    const { gdb } = await start("paging");
    expect(await commands(gdb, "monitor awatch ccm", "continue")).toMatch(
      /reads 0x\w+ from CCM.PLL1_CFG_REG.*at 0xc0/s,
    );
  });

  test("a write to memory is found through DRAM's repeats", async () => {
    const { gdb } = await start("stores");
    const alias = (await gdb.evaluate("&words[3]")) + 0x20000000;
    expect(await commands(gdb, `monitor watch ${alias}+4`, "continue")).toMatch(/writes 0x00000004 .*stm r0/s);
    expect(await gdb.evaluate("words[0]")).toBe(0);
  });

  test("a register is told apart from those that share its address", async () => {
    const { gdb } = await start();
    await commands(gdb, "monitor watch uart1.thr", "monitor awatch uart1.rbr", "call console_init()");
    expect(await gdb.command("monitor watch list")).not.toContain("hits: 1");
    expect(await gdb.command("call putchar('U')")).toMatch(/watchpoint 1: cpu writes 0x00000055 to UART1.UART_THR/);
  });

  test("next does not run past a hit", async () => {
    const { gdb } = await start("pll");
    await commands(gdb, `tbreak ${lineOf("for (unsigned n = 18")}`, "continue", "monitor watch ccm.pll1_cfg", "next");
    expect(await gdb.evaluate("n")).toBe(18);
  });

  test("a stop by both kinds at once is reported by both", async () => {
    const { gdb } = await start("pll");
    const stop = await commands(gdb, "monitor watch ccm.pll1_cfg", "watch *(int *)0x01c20000", "continue");
    expect(stop).toMatch(/Bus watchpoint 1.*-> 18\n.*New value/s);
    expect(await gdb.command("monitor watch list")).toContain("hits: 1");
  });
});
