// What GDB and LLDB take for granted of a server.
import { describe, expect, test } from "vitest";
import { serveGr8 } from "../support/cli.ts";
import { debugGr8 } from "../support/gdb.ts";
import { buildBare, IN_DRAM } from "./bare.ts";
import { runLldb } from "./lldb.ts";
import { commands } from "./scenarios.ts";

/** Stopped in `ready`, with the MMU on. */
async function start({ flags = IN_DRAM, extended = false } = {}) {
  const elf = buildBare("habits.c", flags);
  const { gr8, gdb } = await debugGr8([elf], { elf, extended });
  await commands(gdb, "break ready", "continue");
  return { gr8, gdb };
}

const THUMB = "-mthumb -Ttext=0x40000000";
const allRegisters = (gdb) => commands(gdb, "maint flush register-cache", "info all-registers");

test("a sign-extended address is read, a mem region is accepted, and d registers have lanes", async () => {
  const { gdb } = await start();
  expect(await gdb.command("x/x *0xc0080000")).toMatch(/^0xc0000000:\s+0xe52db004$/);
  expect(await gdb.command("mem 0x01c00000 0x01d00000 rw 32 nocache")).toBe("");
  expect(await commands(gdb, "set $d8.u32 = {1, 2}", "output $d8.u32")).toBe("{1, 2}");
  expect(await gdb.evaluate("$q4.u32[1]")).toBe(2);
  expect(await commands(gdb, "set $d8 = 1.5", "output $d8.f64")).toBe("1.5");
});

test("a breakpoint where nothing is mapped comes before the abort, which follows it", async () => {
  const { gdb } = await start();
  expect(await commands(gdb, "break *0x90000000", "continue")).toContain("Breakpoint 2, 0x90000000");
  expect([await gdb.evaluate("$cpsr & 0x1f"), await gdb.evaluate("$ifsr")]).toEqual([0x13, 0]);
  expect(await commands(gdb, "monitor catch abort", "continue")).toMatch(/prefetch abort.*0x90000000/s);
});

test("a jump to the breakpoint that has just been hit hits it again, and continue goes on", async () => {
  const { gdb } = await start();
  await commands(gdb, "set breakpoint always-inserted on", "break finished");
  expect(await gdb.command("jump *$pc")).toContain("Breakpoint 1, ready ()");
  expect(await gdb.command("continue")).toContain("Breakpoint 2, finished ()");
});

test("a bus watchpoint at a virtual address is remarked on", async () => {
  const { gdb } = await start();
  for (const what of ["0xc0080000", "0xc0080000+16 if value == 1"]) {
    expect(await gdb.command(`monitor watch ${what}`)).toContain("0xc0080000 looks virtual, and is 0x40080000");
  }
  expect(await gdb.command("monitor watch 0x40080000,0x01c20000")).not.toContain("virtual");
});

test("what monitor commands set outlives run and kill, and goes with the client", async () => {
  const { gr8, gdb } = await start({ extended: true });
  await commands(gdb, "monitor catch undef", "monitor watch uart1.thr", "monitor step-interrupts on", "run");
  expect(await gdb.command("monitor catch")).toContain("Catching: undef\n");
  expect(await commands(gdb, "kill", "run", "monitor watch list")).toContain("UART_THR");
  expect(await gdb.command("monitor step-interrupts")).toBe("Steps enter interrupts");
  await commands(gdb, "kill", "disconnect");
  await gdb.connect(`127.0.0.1:${await gr8.gdbPort()}`);
  expect(await gdb.command("monitor catch")).toContain("Catching: nothing");
});

test("a thread that does not exist is an error", async () => {
  const { gdb } = await start();
  const reply = async (packet) => /received: "(.*)"/.exec(await gdb.command(`maint packet ${packet}`))[1];
  for (const packet of ["Hg2", "Hc2", "Hgp2.1", "T2", "qThreadStopInfo2", "vCont;c:2", "vCont;s:1;c:2a"]) {
    expect(await reply(packet), packet).toBe("E03");
  }
  for (const packet of ["Hg0", "Hc-1", "Hgp1.1", "T01"]) expect(await reply(packet), packet).toBe("OK");
});

describe("a function that GDB calls", () => {
  test.each([
    ["Supervisor mode", IN_DRAM, 0x13],
    ["Thumb code", THUMB, 0x13],
    ["FIQ mode", IN_DRAM, 0x11],
    ["the mode that its exception enters", IN_DRAM, 0x1b],
  ])("from %s leaves every register as it was, if it is unwound", async (_, flags, mode) => {
    const { gdb } = await start({ flags });
    await commands(gdb, `set $cpsr = $cpsr & ~0x1f | ${mode}`, "set $sp = 0x7000");
    const before = await allRegisters(gdb);
    expect(await commands(gdb, "monitor catch undef", "set unwindonsignal on", "p bad()")).toContain("has restored");
    expect(await allRegisters(gdb)).toBe(before);
  });

  test("is not confused with a script that gives each mode a stack", async () => {
    const { gdb } = await start();
    await commands(gdb, "set $sp = 0x7000", "set $cpsr = 0x1d2", "set $sp = 0x6000", "maint flush register-cache");
    expect([await gdb.evaluate("$sp_svc"), await gdb.evaluate("$sp_irq")]).toEqual([0x7000, 0x6000]);
  });

  test.each([IN_DRAM, THUMB])("is passed over in history, in both directions (%s)", async (flags) => {
    const { gdb } = await start({ flags });
    await commands(gdb, "delete", "finish");
    const here = await gdb.evaluate("$pc");
    await commands(gdb, "p finished()", "p ready()");
    expect(await gdb.command("reverse-next")).toMatch(/\bready\(\);$/);
    expect(await gdb.command("next")).toMatch(/\bfinished\(\);$/);
    expect(await gdb.evaluate("$pc")).toBe(here);
    expect(await commands(gdb, "next", "break ready", "reverse-continue", "up")).toContain("_start ()");
    expect(await commands(gdb, "delete", "break finished", "continue", "bt")).not.toContain("called from gdb");
    expect(await gdb.command("up")).toMatch(/\bfinished\(\);$/);
  });

  test("is passed over by reverse-next even if a catch stopped it", async () => {
    const { gdb } = await start();
    await commands(gdb, "monitor catch undef", "set unwindonsignal on", "p bad()");
    expect(await gdb.command("reverse-next")).toMatch(/_start \(\).*\bready\(\);$/s);
  });

  test("is not where reverse-next goes from a breakpoint", async () => {
    const { gdb } = await start();
    expect(await commands(gdb, "p finished()", "reverse-next")).toMatch(/_start \(\).*\bready\(\);$/s);
  });
});

test.each(["hard", "soft"])("LLDB finds a line in a program with the %s-float ABI", async (abi) => {
  const elf = buildBare("gate.c", `-mfpu=neon -mfloat-abi=${abi} -Ttext=0x2000`);
  const output = await runLldb(await serveGr8([elf]), elf, ["b gate.c:2", "continue", "register read d8", "kill"]);
  expect(output).toMatch(/stop reason = breakpoint 1\.1.*gate\.c:2.*d8 = 0/s);
});
