// Stepping, breakpoints, registers and memory, with real GDB.
import { describe, expect, test } from "vitest";
import { commands, lineOf, shareDebugger } from "./scenarios.ts";

const start = shareDebugger();

describe("stepping", () => {
  test("100 steps stay in the stepped code with an interrupt pending, which comes after continue", async () => {
    const { gdb } = await start("interrupt_pending");
    await commands(gdb, "tbreak *sled", "continue", "stepi 100");
    expect(await gdb.evaluate("$pc - (int)sled")).toBe(400);
    expect(await gdb.evaluate("ticks")).toBe(0);
    await gdb.command("continue");
    expect(await gdb.evaluate("ticks")).toBe(1);
  });

  test("a monitor setting lets a step enter the interrupt, at its vector", async () => {
    const { gdb } = await start("interrupt_pending");
    await commands(gdb, "tbreak *sled", "continue", "monitor step-interrupts on", "stepi 2");
    expect(await gdb.evaluate("(int)$pc - $vbar")).toBe(0x18);
    expect(await gdb.evaluate("$lr_irq - (int)sled")).toBe(8);
  });

  test("a step over subs pc, lr, #4 stops at the return address, in the restored mode", async () => {
    const { gdb } = await start("return_to_thumb");
    await commands(gdb, "tbreak *exception_return", "continue", "stepi");
    expect(await gdb.evaluate("$pc")).toBe(await gdb.evaluate("&returned"));
    expect(await gdb.evaluate("$cpsr & 0x3f")).toBe(0x3f);
    expect(await gdb.evaluate("$sp")).toBe(await gdb.evaluate("$sp_usr"));
  });

  test("next gets past lines that spin or sleep until an interrupt", async () => {
    const { gdb } = await start("wait_for_ticks");
    await commands(gdb, `tbreak ${lineOf("while (ticks < 3)")}`, "continue");
    expect(await gdb.command("next")).toContain("while (ticks < 50)");
    expect(await gdb.command("next")).toContain("disable_interrupts()");
    expect(await gdb.evaluate("ticks")).toBe(50);
  });

  // One step at a time, these would take minutes.
  test.each([
    ["arm_loop", 0, "word = 2", 40_000_000],
    ["thumb_loop", 1, "word = 4", 50_000_000],
  ])("next runs %s at full speed, and stops where it leaves its line", async (scenario, thumbBit, line, passes) => {
    const { gdb } = await start(`(void *)${scenario} + ${thumbBit}`);
    await commands(gdb, `tbreak ${scenario}`, "continue");
    expect(await gdb.command("next")).toContain(line);
    expect(await gdb.evaluate("total")).toBe(passes);
  });

  test("next gets past a line that waits for a key", async () => {
    const { gr8, gdb } = await start("echo_one");
    await commands(gdb, `tbreak ${lineOf("while (!UART1_RFL)")}`, "continue");
    gr8.send("k");
    expect(await gdb.command("next")).toContain("putchar(getchar())");
    await gdb.command("next");
    await gr8.waitFor("k");
  });

  test("Ctrl-C during a WFI that nothing will end stops once, and the guest can be called and resumed", async () => {
    const { gr8, gdb } = await start("sleep_forever");
    await gdb.resume();
    await gr8.waitFor("asleep\n");
    expect(await gdb.interrupt()).toMatch(/SIGINT.*wait_for_interrupt/s);
    await gdb.resume();
    expect(await gdb.interrupt()).toContain("SIGINT");
    expect(await gdb.evaluate("add(40, 2)")).toBe(42);
    expect(await gdb.command("stepi")).not.toContain("SIGINT");
  });
});

describe("breakpoints", () => {
  test("ones set at a physical and a virtual address before the MMU is on hit in order", async () => {
    const { gdb } = await start("paging");
    const [physical, virtual] = [await gdb.evaluate("&paging"), (await gdb.evaluate("&paged")) + 0x80000000];
    await commands(gdb, `break *${virtual}`, `hbreak *${physical}`, "continue");
    expect([await gdb.evaluate("$pc"), await gdb.evaluate("$sctlr & 1")]).toEqual([physical, 0]);
    await gdb.command("continue");
    expect([await gdb.evaluate("$pc"), await gdb.evaluate("$sctlr & 1")]).toEqual([virtual, 1]);
  });

  test("hundreds of hardware breakpoints and watchpoints go in, and memory is untouched", async () => {
    const { gdb } = await start("stores");
    for (let index = 0; index < 150; index++) {
      await commands(gdb, `hbreak *(sled + ${index * 4})`, `awatch *(int *)${0x41000000 + index * 0x1000}`);
    }
    expect(await gdb.command("continue")).toContain("done ()");
    expect(await gdb.command("compare-sections .text")).toContain("matched");
  });

  // Were each pass a round trip to GDB, these would take minutes.
  test.each([
    ["i == 399999", 399999],
    ["i > 300000 && mixed.small == -5 && i % 7 == 3", 300037],
    ["mixed.large / 3 >= 0x1900000000 || (int)$r0 < 0", 307200],
  ])("the condition %s is evaluated in the server", async (condition, first) => {
    const { gdb } = await start("hot_loop");
    await gdb.command(`break visit if ${condition}`);
    expect(await gdb.command("continue")).toContain(`visit (i=${first})`);
    expect(await gdb.command("info breakpoints")).toContain("(target evals)");
  });

  test("a BKPT instruction stops for the debugger, and can be passed", async () => {
    const { gdb } = await start("exceptions");
    expect(await gdb.command("continue")).toMatch(/BKPT instruction at .*<exceptions\+.*SIGTRAP/s);
    expect(await gdb.command("next")).toContain("word = REG32");
  });
});

describe("registers and memory", () => {
  test("banked, VFP, NEON and system registers are read and written", async () => {
    const { gdb } = await start();
    await commands(gdb, "set $r8_fiq = 0x88", "set $d31 = 1.5", "set $q1.u32 = {1, 2, 3, 4}", "set $dfar = 0xfa");
    await commands(gdb, "set $cpsr = $cpsr & ~0x1f | 0x11", "maint flush register-cache");
    const values = [];
    for (const name of ["$r8", "$q15.u32[3]", "$q1.u8[8]", "$dfar", "$midr"]) values.push(await gdb.evaluate(name));
    expect(values).toEqual([0x88, 0x3ff80000, 3, 0xfa, 0x413fc082]);
    expect(await gdb.command("set $midr = 0")).toContain("Could not write register");
  });

  test("reading an unmapped address is an error that leaves DFSR and DFAR alone", async () => {
    const { gdb } = await start("paging");
    await commands(gdb, "tbreak *((int)set_pll + 0x80000000)", "continue");
    expect(await gdb.command("x/x 0x90000000")).toContain("Cannot access memory at address 0x90000000");
    await gdb.command("maint flush register-cache");
    expect([await gdb.evaluate("$dfsr"), await gdb.evaluate("$dfar")]).toEqual([0, 0]);
  });

  test("a register that holds an address above 2 GiB can be followed", async () => {
    const { gdb } = await start("paging");
    await commands(gdb, "tbreak *((int)set_pll + 0x80000000)", "continue");
    expect(await gdb.command("x/i $lr - 4")).toMatch(/^0xc0\w+:\s+bl/);
    expect(await gdb.command("x/x $r0")).toMatch(/^0xf0000000:\s+0x/);
  });

  test("dumping a UART's registers twice leaves its input for the guest", async () => {
    const { gr8, gdb } = await start("echo_three");
    await gdb.resume();
    await gr8.waitFor("type\n");
    gr8.send("abc");
    await gdb.waitForPrompt();
    const dump = await gdb.command("x/40wx 0x01c28400");
    expect(dump).toMatch(/^0x1c28400:\s+0x00000061/);
    expect(await commands(gdb, "monitor reg uart1.*", "x/40wx 0x01c28400")).toBe(dump);
    await gdb.command("continue");
    expect((await gr8.waitFor(/(...) was typed/))[1]).toBe("abc");
  });

  test("load replaces code that has already run", async () => {
    const { gdb } = await start();
    await gdb.command("set {int}add = 0xe12fff1e");
    expect(await gdb.evaluate("add(40, 2)")).toBe(40);
    await commands(gdb, "load", "continue");
    expect(await gdb.evaluate("add(40, 2)")).toBe(42);
  });
});
