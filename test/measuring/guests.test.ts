// Coverage and profiles of unmodified U-Boot and Linux.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { compileLinuxProgram } from "../../scripts/guests/compile.js";
import { compileDebianModule } from "../../scripts/guests/debian-module.js";
import { bootUBoot } from "../support/cli.ts";
import { guests } from "../support/guests.ts";
import { bootLinux } from "../support/linux.ts";
import { coverageOf, outputFile, timeIn } from "./files.ts";

const MODULE = `#include <linux/module.h>
static int turns;
module_param(turns, int, 0);
static noinline int churn(int n) {
  for (int left = 100; left > 0; left--) barrier();
  return n % 3 == 0;
}
static int __init begin(void) {
  int found = 0;
  for (int n = 0; n < turns; n++) found += churn(n);
  pr_info("found %d\\n", found);
  return 0;
}
static void __exit finish(void) { pr_info("leaving\\n"); }
module_init(begin);
module_exit(finish);
MODULE_LICENSE("GPL");
`;

const PROGRAM = `static char pages[40][4096];
__attribute__((noinline)) void touch(char *page) {
  *page = 1;
}
int main(void) {
  for (int n = 0; n < 40; n++) touch(pages[n]);
  return pages[0][1];
}`;

async function end(gr8) {
  gr8.child.kill("SIGTERM");
  await gr8.waitForExit();
}

test("U-Boot is followed from its SPL through its relocation", async () => {
  const { image, elf, splElf } = guests.chipProUBoot();
  const [coverage, profile] = [outputFile("run.info"), outputFile("run.folded")];
  const gr8 = await bootUBoot([
    image,
    "--symbols",
    elf,
    "--symbols",
    splElf,
    "--coverage",
    coverage,
    "--profile",
    profile,
  ]);
  for (const command of ["version", "version", "version", "crc32 42000000 400000"]) await gr8.command(command);
  await end(gr8);
  expect(coverageOf(coverage, "/dram_sun4i.c").functions.dramc_init).toBe(1);
  expect(coverageOf(coverage, "/common/board_f.c").functions.board_init_f).toBe(1);
  expect(coverageOf(coverage, "/common/board_r.c").functions.board_init_r).toBe(1);
  expect(coverageOf(coverage, "/cmd/version.c").functions.do_version).toBe(3);
  expect(coverageOf(coverage, "/cmd/mem.c").functions.do_mem_md).toBe(0);
  expect(timeIn(profile, /board_init_r;.*;do_mem_crc;.*crc32_no_comp/)).toBeGreaterThan(10_000);
});

test("a module is followed through two loads, a program through its page faults, and a stock kernel is sampled", async () => {
  const [module, program] = [compileDebianModule("churn", MODULE), compileLinuxProgram(PROGRAM)];
  const [coverage, profile] = [outputFile("run.info"), outputFile("run.folded")];
  const gr8 = await bootLinux({
    files: { "/churn.ko": readFileSync(module), "/toucher": readFileSync(program) },
    modules: ["crc7"],
    args: ["--symbols", module, "--symbols", program, "--coverage", coverage, "--profile", profile],
  });
  await gr8.command("insmod /churn.ko turns=7; rmmod churn; modprobe crc7; insmod /churn.ko turns=200000");
  await gr8.command("/toucher; /toucher; dd if=/dev/zero bs=1M count=8 | sha256sum");
  await end(gr8);
  expect(coverageOf(coverage, "/churn.c").functions).toEqual({ churn: 200_007, begin: 2, finish: 1 });
  expect(coverageOf(coverage, "/main.c")).toMatchObject({ functions: { touch: 80, main: 2 }, lines: { 3: 80 } });
  expect(timeIn(profile, /^insmod;\[user\];.*;do_one_initcall;\w+;churn$/)).toBeGreaterThan(20_000);
  expect(timeIn(profile, /^sha256sum;\[user\]$/)).toBeGreaterThan(100_000);
  expect(timeIn(profile, /;kernel_init_freeable;do_one_initcall;/)).toBeGreaterThan(50_000);
});
