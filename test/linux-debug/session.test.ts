// One boot of Debian's zImage under real GDB, from reset to a panic and the reboot after it. The tests run in order.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { compileDebianModule } from "../../scripts/guests/debian-module.js";
import { commands } from "../debug/scenarios.ts";
import { temporaryFolder } from "../support/cli.ts";
import { symbolsOf } from "../support/firmware.ts";
import { debugGr8, startGdb } from "../support/gdb.ts";
import { compileLinuxProgram, guests, runTool } from "../support/guests.ts";
import { linuxArguments } from "../support/linux.ts";
import { driver } from "./programs.ts";
import { haltedShell } from "./shell.ts";

/** Linked away from BusyBox, since a breakpoint holds for every process. */
const PROGRAM_ADDRESS = 0x2000000;
const PROGRAM = `
#include <stdio.h>
__attribute__((noipa)) double scale(int n, double x) { return n * x; }
__attribute__((noipa)) void illegal(void) { __asm__ volatile("udf #7"); }
int main(int count, char **words) {
  if (count > 1) illegal();
  double sum = 0;
  for (int n = 0; n < 100000; n++) sum += scale(n, 0);
  printf("sum %.1f\\n", sum);
}`;
const [PAGE_OFFSET, DRAM] = [0xc0000000, 0x40000000];
const [USER, SUPERVISOR] = [0x10, 0x13];

let gr8;
let gdb;
let program;
let symbolFile;

const mode = () => gdb.evaluate("$cpsr & 0x1f");
const loadSymbols = async () =>
  gdb.command(/^symbol-file .*/m.exec(await gdb.command(`monitor symbols write ${symbolFile}`))[0]);

const { stopAfter, finishCommand, shell } = haltedShell(() => ({ gr8, gdb }));

async function catchOnce(event) {
  const report = await commands(gdb, `monitor catch ${event}`, "continue");
  await gdb.command(`monitor uncatch ${event}`);
  return report;
}

beforeAll(async () => {
  program = compileLinuxProgram(PROGRAM, { flags: ["-g", `-Wl,-Ttext-segment=0x${PROGRAM_ADDRESS.toString(16)}`] });
  symbolFile = join(temporaryFolder(), "kernel symbols.elf");
  const args = linuxArguments({
    modules: ["sunxi_wdt"],
    files: { "/bin/sum": readFileSync(program) },
    append: "panic=-1 printk.devkmsg=on",
  });
  ({ gr8, gdb } = await debugGr8(args.with(args.indexOf("--kernel") + 1, guests.linux().kernel)));
});

test("from reset, GDB stops at the kernel's physical entry and then at start_kernel by name", async () => {
  expect(await gdb.command("monitor catch panic")).toBe("Catching: panic");
  const before = await gdb.command("monitor time");
  expect(await gdb.command("monitor symbols")).toMatch(/^Linux 6\.\S+ +\d{5} symbols +not running yet$/m);
  expect(await gdb.command("monitor time")).toBe(before);
  await loadSymbols();
  // The entry is the last place at 32 KiB into a megabyte that comes before the main code.
  const code = (await gdb.evaluate("(unsigned)&_stext")) - PAGE_OFFSET + DRAM;
  await commands(gdb, `break *${code - ((code - 0x8000) % 2 ** 20)}`, "break start_kernel");
  expect(await gdb.command("break vfs_read")).toMatch(/^Breakpoint 3 at 0xc\w+$/);
  expect(await gdb.command("continue")).toContain("Breakpoint 1, 0x40");
  expect(await gdb.evaluate("$sctlr & 1")).toBe(0);
  expect(await commands(gdb, "monitor catch kernel", "continue")).toMatch(/Caught the start of Linux 6\./);
  expect(await gdb.command("continue")).toMatch(/Breakpoint 2, 0xc\w+ in start_kernel/);
  expect(await gdb.evaluate("$sctlr & 1")).toBe(1);
  expect(await gdb.command("monitor dmesg")).toBe("The kernel has logged nothing yet");
  await commands(gdb, "delete", "monitor uncatch kernel");
});

test("a bus watchpoint stops on the timer driver's write, and names the function", async () => {
  expect(await commands(gdb, "monitor watch timer.*tmr0_intv*", "continue")).toMatch(
    /writes 0x\w+ to TIMER\.\w*TMR0_INTV.*\n +at 0xc\w+ <sun4i_clkevt_set_periodic\+0x\w+>: str/,
  );
  expect(await gdb.command("bt")).toMatch(/sun4i_clkevt_set_periodic.*sun4i_timer_init.*time_init.*start_kernel/s);
  await gdb.command("monitor unwatch 1");
});

test("an interrupt is caught by its source", async () => {
  expect(await catchOnce("irq timer0")).toMatch(/Caught an IRQ from TIMER0.*\n +in svc mode, before 0xc\w+ <\w+/i);
  expect(await gdb.evaluate("$spsr_irq & 0x1f")).toBe(SUPERVISOR);
});

test("monitor dmesg gives the log that the guest's dmesg does", async () => {
  await finishCommand();
  const lines = (text) => text.match(/^\[.*\S/gm);
  const ours = lines(await gdb.command("monitor dmesg"));
  const theirs = lines(await shell("dmesg -n 1; dmesg"));
  expect(ours.length).toBeGreaterThan(100);
  expect(ours).toEqual(theirs.slice(0, ours.length));
  expect(lines(await gdb.command("monitor dmesg 2"))).toHaveLength(2);
});

test("monitor dmesg follows the ring once it has wrapped", async () => {
  // A message between the two readings would push a line out. The last ones come when the random pool is ready, and
  // when unused regulators are switched off after 30 s.
  await shell("head -c 1 /dev/random >/dev/null; sleep 35");
  const fill = "for n in $(seq 200); do printf %$((800 + n % 7))d $n > /dev/kmsg; echo > /dev/kmsg; done";
  const theirs = await shell(`${fill}; dmesg -s 1000000 | grep '[0-9]$' | md5sum`);
  const ours = await gdb.command("monitor dmesg");
  expect(ours).not.toContain("Booting Linux");
  expect(theirs).toContain(
    createHash("md5")
      .update(ours.match(/.*\d\n/g).join(""))
      .digest("hex"),
  );
});

test("reading an unmapped address is an error that leaves DFSR and DFAR alone", async () => {
  const faultRegisters = () => commands(gdb, "maint flush register-cache", "info registers dfsr dfar");
  const before = await faultRegisters();
  expect(await gdb.command("x/x 0xbe000010")).toContain("Cannot access memory");
  expect(await gdb.command("monitor translate 0xbe000010")).toContain("is not mapped");
  expect(await faultRegisters()).toBe(before);
});

test("monitor translate and monitor phys agree on where the kernel's code is", async () => {
  const [, physical] = /-> (0x4\w+): .*privileged r-x/.exec(await gdb.command("monitor translate vfs_read"));
  const word = await gdb.evaluate("*(unsigned *)vfs_read");
  await gdb.command("monitor phys on");
  expect(await gdb.evaluate(`*(unsigned *)${physical}`)).toBe(word);
  await gdb.command("monitor phys off");
});

test("a module is caught as it loads, takes breakpoints by name, and is named in a watchpoint's report", async () => {
  await gdb.command("monitor catch module sunxi-wdt");
  expect(await stopAfter("modprobe sunxi_wdt")).toContain("Caught the loading of module sunxi_wdt");
  expect(await gdb.command("monitor symbols")).toMatch(/running\nsunxi_wdt +\d+ symbols +a module$/);
  await loadSymbols();
  expect(await commands(gdb, "tbreak sunxi_wdt_probe", "continue")).toMatch(/0xbf\w+ in sunxi_wdt_probe/);
  // The timer driver has mapped the same page elsewhere.
  expect(await commands(gdb, "monitor awatch timer.wdog_mode", "continue")).toMatch(/at 0xbf\w+ <sunxi_wdt_\w+\+0x/);
  await commands(gdb, "monitor unwatch 2", "monitor uncatch module sunxi-wdt");
  await finishCommand();
});

test("a module can be read from a process that has never run its code", async () => {
  await gdb.command("tbreak sys_getcwd");
  await stopAfter("cd -P /");
  expect(await gdb.command("monitor translate sunxi_wdt_ping")).toContain("is not mapped");
  expect(await gdb.command("disassemble sunxi_wdt_ping")).toMatch(/\tstr\t.*End of assembler dump/s);
  await finishCommand();
});

test("tasks are found with no types, and a list that loops gives a message", async () => {
  const types = await startGdb(compileDebianModule("blink", driver(1)));
  const offset = await types.evaluate("&((struct task_struct *)0)->tasks");
  await gdb.command("tbreak sys_getcwd");
  expect(await stopAfter("cd -P /")).toContain("sys_getcwd");
  expect(await gdb.command("monitor tasks on")).toContain("worked out from the running kernel");
  const link = (await gdb.evaluate("$tpidruro")) + offset;
  const next = await gdb.evaluate(`*(unsigned *)${link}`);
  await gdb.command(`set *(unsigned *)${link} = ${link}`);
  const message = /list of processes is damaged: after sh \(PID \d+\) it loops back to sh/;
  expect(await gdb.command("monitor ps")).toMatch(message);
  const threads = await gdb.command("info threads");
  expect(threads).toMatch(message);
  expect(threads).toMatch(/"kthreadd" \(PID 2, sleeping\) .* __schedule/);
  await commands(gdb, `set *(unsigned *)${link} = ${next}`, "monitor tasks off");
  expect(await gdb.command("monitor ps 2")).toMatch(/\n2 +kthreadd +S \(sleeping\) +kthreadd$/);
  await finishCommand();
});

test("the symbols are those of /proc/kallsyms", async () => {
  await loadSymbols();
  const listing = await shell("grep -F -e '00 t ' -e '00 T ' -e sunxi_wdt_ /proc/kallsyms");
  const theirs = [...listing.matchAll(/^(\w{8}) [tTwW] ([^$\s]\S*)/gm)];
  const ours = new Set(runTool("arm-none-eabi-nm", [symbolFile]).split("\n"));
  expect(theirs.length).toBeGreaterThan(400);
  expect(listing).toContain("[sunxi_wdt]");
  expect(theirs.filter(([, address, name]) => !ours.has(`${address} T ${name}`))).toEqual([]);
});

test("a program takes breakpoints, with conditions that the server evaluates, and registers are written", async () => {
  await commands(gdb, `add-symbol-file ${program}`, "set breakpoint condition-evaluation target");
  await gdb.command("break scale if n == 99998");
  expect(await stopAfter("sum")).toMatch(/scale \(n=(n@entry=)?99998/);
  expect(await gdb.command("info breakpoints")).toContain("(target evals)");
  expect(await mode()).toBe(USER);
  expect(await gdb.evaluate("$tpidruro")).toBeGreaterThan(PROGRAM_ADDRESS);
  await commands(gdb, "set $d0.f64 = 0.5", "set $tpidrurw = 0x1234", "set $r8_fiq = 0x5678", "delete");
  await gdb.command("maint flush register-cache");
  expect([await gdb.evaluate("$tpidrurw"), await gdb.evaluate("$r8_fiq")]).toEqual([0x1234, 0x5678]);
});

test("a system call is caught, and stepi goes over the exception return to the program", async () => {
  const report = await catchOnce("svc");
  const [, call] = /Caught an SVC\n +in usr mode, at (0x\w+).*svc/.exec(report);
  expect(await mode()).toBe(SUPERVISOR);
  const [, exit] = /(0xc\w+) \S+\s+movs\s+pc, lr/.exec(await gdb.command("x/60i ret_fast_syscall"));
  await commands(gdb, `tbreak *${exit}`, "continue");
  expect(await mode()).toBe(SUPERVISOR);
  const userStack = await gdb.evaluate("$sp_usr");
  await gdb.command("stepi");
  expect([await mode(), await gdb.evaluate("$pc"), await gdb.evaluate("$sp")]).toEqual([USER, +call + 2, userStack]);
  expect(await finishCommand()).toContain("sum 49999.0");
});

test("demand paging and undefined instructions are caught and explained", async () => {
  await gdb.command("break main");
  await stopAfter("sum illegal");
  await gdb.command("delete");
  expect(await catchOnce("undef")).toMatch(
    new RegExp(
      `Caught an undefined instruction\n +in usr mode, at 0x0*${symbolsOf(program).illegal.toString(16)}: udf`,
    ),
  );
  expect(await finishCommand()).toContain("Illegal instruction");
  gr8.send("sum\n");
  expect(await catchOnce("data-abort")).toMatch(
    /Caught a data abort on a (read|write) \w+ 0x\w+: .*(translation|permission)/,
  );
  expect(await catchOnce("prefetch-abort")).toMatch(/Caught a prefetch abort on a fetch from 0x\w+: .*translation/);
  await finishCommand();
});

test("an oops is caught, with the instruction that faulted", async () => {
  await commands(gdb, "monitor catch oops", "tbreak *version_proc_show");
  await stopAfter("cat /proc/version");
  expect(await commands(gdb, "set $r0 = 0", "continue")).toMatch(
    /Caught a kernel oops: Oops\n +at 0xc\w+ <seq_\w+\+0x\w+>: ldr/,
  );
  await finishCommand();
});

test("a panic is caught with its message, by a catch that was set before the kernel was unpacked", async () => {
  expect(await stopAfter("echo c > /proc/sysrq-trigger")).toMatch(
    /Caught a kernel panic: sysrq triggered crash\n +called from 0xc\w+ <sysrq_handle_crash\+0x\w+>/,
  );
  expect(await gdb.command("bt")).toMatch(/#0 .* in panic.*write_sysrq_trigger.*vfs_write/s);
  expect(await gdb.command("monitor dmesg 1")).toContain("sysrq: Trigger a crash");
  expect(await commands(gdb, "monitor catch reset", "continue")).toContain("Caught a watchdog reset");
  expect(await gdb.command("monitor symbols")).toMatch(/^Linux \S+ +\d+ symbols +not running yet$/);
});
