// GDB's reverse commands, on small programs.

import { copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { beforeAll, describe, expect, test } from "vitest";
import { commands, lineOf, SCENARIOS_ELF, shareDebugger } from "../debug/scenarios.ts";
import { startGr8, temporaryFolder } from "../support/cli.ts";
import { attachGdb, debugGr8 } from "../support/gdb.ts";
import { BUSY_ELF, countIn } from "./support.ts";

const BEGINNING = "No more reverse-execution history";

describe("one scenario at a time", () => {
  const startScenario = shareDebugger();
  /** At `done`, with no breakpoints, and no history from before the scenario. */
  async function after(scenario) {
    const shared = await startScenario(scenario);
    await commands(shared.gdb, "monitor record off", "monitor record on", "continue", "delete");
    return shared;
  }

  test("a watchpoint stops on the last store, with the value from before it", async () => {
    const { gdb } = await after("stores");
    expect(await commands(gdb, "watch word", "reverse-continue")).toMatch(/Old value = 1\nNew value = 0\n/);
    expect(await gdb.command("x/i $pc")).toMatch(/store_then_pop.*str\tr1/);
    expect(await gdb.command("continue")).toMatch(/Old value = 0\nNew value = 1\n/);
    expect(await gdb.command("x/i $pc")).toContain("pop");
  });

  test("after storing 1 and then 2, it stops at the second store, with the value 1", async () => {
    const { gdb } = await startScenario("stores");
    await commands(gdb, "tbreak store_then_pop", "ignore $bpnum 1", "continue", "set $r1 = 2", "continue", "delete");
    expect(await commands(gdb, "watch word", "reverse-continue")).toMatch(/Old value = 2\nNew value = 1\n/);
    expect(await gdb.command("x/i $pc")).toMatch(/str\tr1/);
    expect([await gdb.evaluate("word"), await gdb.evaluate("$r1")]).toEqual([1, 2]);
  });

  test("reads are found too, and a single step back over a watched store reports it", async () => {
    const { gdb } = await after("stores");
    expect(await commands(gdb, "rwatch word", "reverse-continue")).toMatch(/Value = 1\n.*total = word/s);
    await commands(gdb, "delete", "watch total", "continue");
    expect(await gdb.command("reverse-stepi")).toMatch(/Old value = 1\nNew value = 0\n/);
  });

  test("reverse-next, reverse-step and reverse-finish go by lines and calls", async () => {
    const { gdb } = await after("stores");
    expect(await gdb.command("reverse-finish")).toMatch(/main .*\n\d+\t +done\(\);/);
    await commands(gdb, `tbreak ${lineOf("store_four(words)")}`, "reverse-continue");
    expect(await gdb.command("reverse-next")).toContain("total = word");
    expect(await gdb.command("reverse-next")).toContain("store_then_pop(&word, 1)");
    expect(await commands(gdb, "next", "reverse-step")).toMatch(/store_then_pop .*pop \{r4, pc\}/s);
  });

  test("a conditional breakpoint finds its turn of a long loop", async () => {
    const { gdb } = await after("hot_loop");
    expect(await commands(gdb, "break visit if i % 150000 == 7", "reverse-continue")).toContain("visit (i=300007)");
    expect(await gdb.command("reverse-continue")).toContain("visit (i=150007)");
    expect(await gdb.evaluate("total")).toBe(((150006 * 150007) / 2) % 2 ** 32);
    expect(await gdb.command("continue")).toContain("visit (i=300007)");
  });

  test("a bus watchpoint finds each write through a mapping, and going on turns the MMU off again", async () => {
    const { gdb } = await startScenario("paging");
    await commands(gdb, "monitor record off", "monitor record on", "monitor catch data-abort", "continue", "delete");
    await commands(gdb, "monitor uncatch all", "monitor watch ccm.pll1_cfg");
    expect(await gdb.command("reverse-continue")).toMatch(/PLL1_FACTOR_N.*22/);
    expect(await gdb.command("reverse-continue")).toMatch(/PLL1_FACTOR_N.*21/);
    expect(await gdb.evaluate("(*(unsigned *)0xf0000000 >> 8) & 31")).toBe(20);
    expect(await gdb.command("continue")).toMatch(/PLL1_FACTOR_N.*22/);
    expect(await commands(gdb, "monitor unwatch all", "reverse-continue")).toContain(BEGINNING);
    expect(await gdb.evaluate("$sctlr & 1")).toBe(0);
    expect(await gdb.command("reverse-stepi")).toContain(BEGINNING);
  });

  test("a BKPT that was passed is passed again, and found backwards", async () => {
    const { gdb } = await startScenario("exceptions");
    await commands(gdb, "continue", `tbreak ${lineOf("TIMER(WATCHDOG_MODE)")}`, "continue");
    expect(await gdb.command("reverse-continue")).toContain("BKPT instruction");
    await commands(gdb, "monitor catch undef");
    expect(await gdb.command("reverse-continue")).toContain("Caught an undefined instruction");
    expect(await commands(gdb, "continue", "stepi", "monitor record")).toContain("in the past");
  });

  test("console input is part of history, and output is not repeated", async () => {
    const { gr8, gdb } = await startScenario("echo_three");
    await commands(gdb, "monitor record off", "monitor record on");
    await gdb.resume();
    await gr8.waitFor("type\n");
    gr8.send("abc");
    await gdb.waitForPrompt();
    const end = await commands(gdb, "continue", "monitor time");
    await gr8.waitFor("abc was typed\n");
    await commands(gdb, "delete", "reverse-continue", "break putchar if $r0 == 'b'", "continue");
    expect(await commands(gdb, "delete", "break done", "continue", "monitor time")).toBe(end);
    expect(await commands(gdb, "delete", "call (int) putchar(33)", "monitor record")).toContain("in the present");
    expect((await gr8.waitFor("!")).before).toBe("");
  });

  test("a change in the past drops the future, and says so", async () => {
    const { gr8, gdb } = await after("stores");
    await commands(gdb, `tbreak ${lineOf("total = word")}`, "reverse-continue", "set var word = 7", "break done");
    expect(await gdb.command("continue")).toMatch(/changed at a moment in the past.* dropped \(\d+ instructions\)/);
    await gr8.waitForStderr("changed at a moment in the past");
    expect(await gdb.evaluate("total")).toBe(7);
    expect(await commands(gdb, "watch total", "reverse-continue")).toMatch(/Old value = 7\nNew value = 0/);
  });

  test("Ctrl-C ends a long search, in a state that can be gone on from", async () => {
    const { gr8, gdb } = await startScenario("count_forever");
    await gdb.resume();
    await gr8.waitFor("counting");
    await gdb.interrupt();
    while ((await gdb.evaluate("total")) < 5e7) {
      await gdb.resume();
      // A Ctrl-C that overtakes the resumption lets nothing run.
      await sleep(100);
      await gdb.interrupt();
    }
    const present = countIn(await gdb.command("monitor time"));
    // With a condition to test at each turn of the loop, this would take minutes.
    await gdb.command(`monitor watch ${await gdb.evaluate("&total")}+4 if value == 0xffffffff`);
    let [output, stoppedAt] = ["", present];
    // A Ctrl-C that comes too soon cancels the command, or ends the search before it has moved.
    for (let settleMs = 100; !output.includes("SIGINT") || stoppedAt === present; settleMs *= 2) {
      gdb.send("reverse-continue\n");
      await gdb.waitFor("Continuing.");
      await sleep(settleMs);
      gdb.child.kill("SIGINT");
      output = await gdb.waitForPrompt();
      expect(output).not.toContain(BEGINNING);
      stoppedAt = countIn(await gdb.command("monitor time"));
    }
    await gdb.command("monitor unwatch all");
    expect(stoppedAt).toBeLessThan(present);
    expect(countIn(await commands(gdb, "stepi", "monitor time"))).toBe(stoppedAt + 1);
  });
});

describe("among interrupts, DMA and resets", () => {
  let gdb;
  const place = async () => [await gdb.evaluate("*(unsigned *)0x41000000"), await gdb.evaluate("round")];
  beforeAll(async () => {
    ({ gdb } = await debugGr8([BUSY_ELF], { elf: BUSY_ELF }));
    await commands(gdb, "break start_dma if *(unsigned *)0x41000000 == 2 && round == 5", "continue", "delete");
  });

  test("reverse-next and next pass over the handlers that ran in the middle of a line", async () => {
    await commands(gdb, "tbreak scatter", "reverse-continue", "tbreak start_dma", "reverse-continue");
    await commands(gdb, "reverse-finish", "reverse-step", "reverse-next");
    const ticks = await gdb.evaluate("ticks");
    const stepInScatter = async (command) => expect(await commands(gdb, command, "bt 1")).toContain("scatter (");
    while ((await gdb.evaluate("ticks")) === ticks) await stepInScatter("reverse-next");
    while ((await gdb.evaluate("ticks")) !== ticks) await stepInScatter("next");
    expect(await gdb.command("monitor record")).toContain("in the past");
  });

  test("a watchpoint stops inside a handler", async () => {
    await commands(gdb, "watch ticks");
    expect(await gdb.command("reverse-continue")).toMatch(/on_irq .*ticks\+\+/s);
    await gdb.command("delete");
  });

  test("both kinds of watchpoint find a write by DMA", async () => {
    const output = await commands(gdb, "watch copy[2]", "reverse-continue");
    expect(output).toMatch(/Bus master \S+ wrote.*New value = 0\n/s);
    expect(await place()).toEqual([2, 2]);
    await commands(gdb, "delete", `monitor watch ${await gdb.evaluate("&copy")}+4`);
    expect(await gdb.command("reverse-continue")).toMatch(/Bus watchpoint 1: \S*dma\S* wrote/i);
    await gdb.command("monitor unwatch all");
  });

  test("history goes back through a reset", async () => {
    expect(await commands(gdb, "monitor catch reset", "reverse-continue")).toContain("Caught a watchdog reset");
    await commands(gdb, "monitor uncatch all", "tbreak start_dma", "reverse-continue");
    expect(await place()).toEqual([1, 23]);
  });
});

test("gr8 run keeps no history until it is asked to", async () => {
  const gr8 = startGr8(["run", BUSY_ELF, "--gdb", "0"]);
  const gdb = await attachGdb(gr8, { elf: BUSY_ELF });
  expect(await gdb.command("reverse-stepi")).toContain('"monitor record on" starts it');
  // GDB has come at a moment of the host's choosing, perhaps in a sleep or just before a reset.
  const before = await commands(gdb, "tbreak main", "continue", "monitor record on", "monitor time");
  const pc = await gdb.evaluate("$pc");
  await commands(gdb, "stepi 5", "reverse-stepi 5");
  expect([await gdb.command("monitor time"), await gdb.evaluate("$pc")]).toEqual([before, pc]);
});

test("going over the past again adds nothing to a trace, and a rebuilt program starts history again", async () => {
  const [elf, trace] = ["program.elf", "trace.jsonl"].map((name) => join(temporaryFolder(), name));
  copyFileSync(BUSY_ELF, elf);
  const { gr8, gdb } = await debugGr8([elf, "--trace", trace, "--trace-filter", "dma"], { elf: BUSY_ELF });
  await commands(gdb, "break run_new_code if round == 2", "continue");
  expect(await gdb.command("reverse-continue")).toContain(BEGINNING);
  await gdb.command("continue");
  expect(await commands(gdb, "monitor reset", "monitor record")).toContain("from instruction 0 ");
  copyFileSync(SCENARIOS_ELF, elf);
  expect(await commands(gdb, "monitor reset", "monitor record")).toMatch(/from instruction ([1-9]\d+) to \1\n/);
  await gr8.stop("SIGTERM");
  expect(readFileSync(trace, "utf8").match(/"op":"write".*NDMA0?_CTRL/g)).toHaveLength(3);
});
