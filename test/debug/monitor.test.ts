// Monitor commands, with real GDB.
import { describe, expect, test } from "vitest";
import { commands, shareDebugger } from "./scenarios.ts";

const start = shareDebugger();

test("reg decodes, lists, and writes a field without touching the others", async () => {
  const { gdb } = await start();
  await gdb.command("monitor reg CCM.PLL1_CFG_REG 0x21005001");
  expect(await gdb.command("monitor reg ccm.pll1_cfg.factor_n 25")).toBe("CCM.PLL1_CFG_REG.PLL1_FACTOR_N [12:8] = 25");
  expect(await gdb.evaluate("*(unsigned *)0x01c20000")).toBe(0x21005901);
  expect(await gdb.command("monitor reg 0x01c20000")).toMatch(/= 0x21005901.*PLL1_FACTOR_N +25/s);
  expect(await gdb.command("monitor reg ccm.pll?_cfg")).toMatch(/PLL1_CFG_REG +0x21005901.*PLL7_CFG_REG/s);
});

test("map, time and stats describe the machine", async () => {
  const { gdb } = await start("hot_loop");
  expect(await gdb.command("monitor map")).toMatch(/^0x00000000-0x0000bfff +SRAM_A.*0x01c28400-0x01c287ff +UART1/s);
  const instructions = async () => Number(/(\d+) instructions/.exec(await gdb.command("monitor time"))[1]);
  const before = await instructions();
  await gdb.command("stepi 7");
  expect(await instructions()).toBe(before + 7);
  expect(await commands(gdb, "continue", "monitor stats")).toMatch(/regionsCompiled +[1-9]/);
});

test("disasm marks the PC, and reads either instruction set", async () => {
  const { gdb } = await start();
  expect(await gdb.command("monitor disasm")).toMatch(/^=> +0x\w+ <main\+/);
  expect(await gdb.command("monitor disasm exception_return 1")).toMatch(/e25ef004 +subs pc, lr, #4$/);
  expect(await gdb.command("monitor disasm returned 1 thumb")).toMatch(/<returned> +(bf00|46c0) +(nop|mov r8, r8)$/);
});

test("translate shows the walk, and phys and reg get past the MMU", async () => {
  const { gdb } = await start("paging");
  expect(await gdb.command("monitor translate $pc")).toContain("The MMU is off");
  await commands(gdb, "tbreak *((int)set_pll + 0x80000000)", "continue");
  expect((await gdb.command("monitor translate 0xf0000020")).split("\n")).toEqual([
    expect.stringMatching(/^TTBR0 = 0x4/),
    expect.stringMatching(/^Level 1 descriptor at 0x4\w+c00 = /),
    expect.stringMatching(/^Level 2 descriptor at 0x4\w+ = 0x01c20013$/),
    "0xf0000020 -> 0x01c20020: 4 KiB small page, domain 0, global, privileged rw-, user ---",
  ]);
  expect(await gdb.command("monitor translate 0x90000000")).toContain("not mapped: the first-level table has no entry");
  const pll = await gdb.evaluate("*(unsigned *)0xf0000000");
  expect(await gdb.command("monitor reg ccm.pll1_cfg")).toContain(pll.toString(16));
  expect(await gdb.command("x/x 0x01c20000")).toContain("Cannot access memory");
  await gdb.command("monitor phys on");
  expect(await gdb.evaluate("*(unsigned *)0x01c20000")).toBe(pll);
});

describe("catch", () => {
  test("explains an undefined instruction, an SVC, a misuse and a reset, in turn", async () => {
    const { gdb } = await start("exceptions");
    for (const event of ["undef", "svc", "misuse", "reset"]) await gdb.command(`monitor catch ${event}`);
    expect(await gdb.command("continue")).toMatch(
      /an undefined instruction\n +in svc mode, at .*<exceptions.*: udf #1/,
    );
    expect(await gdb.evaluate("(int)$pc - $vbar")).toBe(4);
    expect(await gdb.command("continue")).toMatch(/an SVC\n.*svc #7/);
    expect(await commands(gdb, "continue", "continue")).toMatch(/misuse.*0x01c203f0.*<exceptions\+/s);
    expect(await gdb.command("continue")).toContain("Caught a watchdog reset");
    expect(await gdb.evaluate("$pc")).toBe(await gdb.evaluate("&_start"));
  });

  test("explains a data abort", async () => {
    const { gdb } = await start("paging");
    const stop = await commands(gdb, "monitor catch data-abort", "continue");
    expect(stop).toMatch(/data abort on a read of 0x90000000: the first-level table has no entry.*: ldr /s);
  });

  test("stops for the given interrupt alone, until told not to", async () => {
    const { gdb } = await start("wait_for_ticks");
    expect(await commands(gdb, "monitor catch irq uart1", "monitor catch irq 22", "continue")).toMatch(
      /Caught an IRQ from \w+ \(22\)/,
    );
    expect(await gdb.command("monitor uncatch irq 22")).toBe("Catching: irq uart1");
    expect(await gdb.command("continue")).toContain("done ()");
  });

  test("stops for a source that is only polled", async () => {
    const { gdb } = await start("poll_timer");
    const stop = await commands(gdb, "monitor catch irq timer0", "continue");
    expect(stop).toMatch(/Caught TIMER0 \(22\) being raised; it is disabled.*<poll_timer\+/s);
    expect(await gdb.command("continue")).toContain("done ()");
  });
});

test("mistakes get one line that says what is wrong", async () => {
  const { gdb } = await start();
  const mistakes = {
    wacth: "did you mean watch?",
    watch: "Usage: monitor watch WHAT",
    "watch uart1.thx": "did you mean UART1.UART_THR",
    "watch 0x20-0x10": "not a range",
    "watch ccm.pll1_cfg if FACTOR_Q > 1": 'no field "FACTOR_Q"',
    "watch ccm.pll1_cfg if value = 1": "such as ==",
    "watch ccm.pll1_cfg if (value": '")" at its end',
    "unwatch 9": "no bus watchpoint 9",
    "reg uart1.lsr 1": "read-only",
    "reg ccm.pll1_cfg.factor_n 32": "does not fit",
    "catch irq 200": 'no interrupt "200"',
    "disasm 0x30000000": "no memory at 0x30000000",
    "translate nowhere": "not a number",
    "phys maybe": '"on" or "off"',
    "map please": "Usage: monitor map",
  };
  for (const [command, remedy] of Object.entries(mistakes)) {
    const lines = (await gdb.command(`monitor ${command}`)).split("\n");
    expect(lines, command).toEqual([expect.stringContaining(remedy)]);
  }
  expect(await gdb.command("monitor watch list")).toBe("No bus watchpoints");
});

test("a mistake is an error in GDB once a script has asked for that", async () => {
  const { gdb } = await start();
  expect(await commands(gdb, "monitor strict on", "monitor wacth")).toMatch(/watch\?\nProtocol error with Rcmd$/);
});

test("media lists the NAND chip that the board holds in memory", async () => {
  const { gdb } = await start();
  expect(await gdb.command("monitor media")).toMatch(/^NAND +nand .*\(in memory\)/m);
});
