// Stacks and lines in the Thumb-2 kernel, which has DWARF, and in an out-of-tree module.
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { commands } from "../debug/scenarios.ts";
import { compareWithBinutils } from "../stacks/binutils.ts";
import { debugKernel, gdbsFunctions, proveStacks } from "../stacks/kernel.ts";
import { compileModule, thumb2Arguments, thumb2Kernel } from "../support/thumb2-linux.ts";

const DRIVER = `#include <linux/io.h>
#include <linux/module.h>
static int *volatile nowhere;
static noinline void open_gate(void __iomem *gate) {
  writel(readl(gate) | 0x100, gate);
  pr_info("opened\\n");
}
static noinline int stumble(void) { return *nowhere; }
static int __init start(void) {
  open_gate(ioremap(0x01c2006c, 4));
  return stumble() + 1;
}
module_init(start);
MODULE_LICENSE("GPL");
`;

test("lines are those of addr2line, in the kernel and in the module", () => {
  compareWithBinutils(thumb2Kernel().vmlinux, 500);
  compareWithBinutils(compileModule("gate", DRIVER), 100, ".init.text");
});

let session;

beforeAll(async () => {
  session = await debugKernel(thumb2Arguments());
});

proveStacks(() => session);

test("with the vmlinux and the .ko, reports, traces and both backtraces have lines", async () => {
  const [{ vmlinux }, module] = [thumb2Kernel(), compileModule("gate", DRIVER)];
  const args = ["--symbols", vmlinux, "--symbols", module];
  const { gr8, gdb, file } = await debugKernel(thumb2Arguments({ files: { "/gate.ko": readFileSync(module) }, args }));
  await commands(
    gdb,
    "monitor trace on ccm",
    "monitor trace callers on",
    "monitor watch ccm.apb1_gating if value & 0x100",
  );
  gr8.send("insmod /gate.ko\n");
  expect(await gdb.command("continue")).toMatch(
    /in __raw_writel at .*asm\/io.h:\d+\n {2}called from open_gate at \S*gate.c:5\n {2}called from start at \S*gate.c:10\n {2}called from do_one_initcall at init\/main.c:\d+/,
  );
  await commands(gdb, "monitor unwatch all", "monitor catch oops", "continue");
  expect(await gdb.command("monitor trace last 1")).toMatch(/from open_gate at \S*gate.c:5\n/);
  expect(await gdb.command("monitor bt")).toMatch(
    /data abort, from svc mode --\n#\d+ +0xbf\w+ <stumble\S+ at \S*gate.c:8\n.*do_init_module.*system call, from usr/s,
  );

  await commands(gdb, `monitor symbols write ${file}`, `symbol-file ${vmlinux}`, `add-symbol-file ${file}`);
  const listing = await gdb.command("bt 100");
  expect(gdbsFunctions(listing).join(" ")).toMatch(/^die .*<signal stumble .*do_init_module .*<signal \?\?/);
  expect(listing).toMatch(/do_one_initcall .* at init\/main.c:\d+/);
  expect(listing).not.toContain("More stack frames");
  await commands(gdb, "tbreak sun4i_timer_interrupt", "continue");
  expect(gdbsFunctions(await gdb.command("bt 100")).join(" ")).toMatch(/^sun4i_timer_interrupt .*<signal [a-z_]/);
});
