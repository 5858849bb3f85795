import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { run } from "../../scripts/lib/tools.js";
import { open } from "../api/support.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware, runFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { buildStock, newlib } from "../support/stock.ts";
import { coverageOf, outputFile } from "./files.ts";

const BRANCHES = readFileSync(new URL("branches.c", import.meta.url), "utf8");
const COUNTING = `volatile int sum;
__attribute__((noinline)) void step(int n) {
  sum += n;
}
int main(void) {
  for (int n = 0; n < 50; n++) step(n);
  return 0;
}`;

async function covered(elf, ...args) {
  const file = outputFile("run.info");
  const gr8 = await runGr8(["run", elf, "--semihosting", "--speed", "max", "--coverage", file, ...args]);
  expect(gr8.exitCode, gr8.stderr).toBe(0);
  return file;
}

function gcovOnHost(source) {
  const cwd = temporaryFolder();
  writeFileSync(join(cwd, "hello.c"), source);
  run("sh", ["-c", "gcc --coverage hello.c -o hello && ./hello"], { cwd });
  const [{ lines, functions }] = JSON.parse(run("gcov", ["--json-format", "--stdout", "hello.gcda"], { cwd })).files;
  return {
    lines: Object.fromEntries(lines.map((line) => [line.line_number, line.count])),
    functions: Object.fromEntries(functions.map((one) => [one.name, one.execution_count])),
  };
}

test.each(["-marm", "-mthumb"])(
  "the counts of a program built with %s are gcov's, and genhtml reads them",
  async (set) => {
    const elf = buildStock(BRANCHES, [set, ...newlib()]);
    const file = await covered(elf);
    const [ours, theirs] = [coverageOf(file, "/hello.c"), gcovOnHost(BRANCHES)];
    expect(ours.functions).toEqual(theirs.functions);
    // gcov counts labels, which have no code, and leaves out braces, which have.
    const text = (line) => BRANCHES.split("\n")[line - 1].trim();
    const compared = ({ lines }) => Object.entries(lines).filter(([line]) => !/:$|^[{}]$/.test(text(line)));
    expect(compared(ours)).toEqual(compared(theirs));
    expect(compared(ours).length).toBeGreaterThan(35);

    const cwd = dirname(file);
    run("lcov", ["--extract", file, "*/hello.c", "--output-file", "own.info"], { cwd });
    expect(run("genhtml", ["own.info", "--output-directory", "html"], { cwd })).toContain("(5 of 6 functions)");
  },
);

test("optimised code counts the calls of a function that was inlined, or begins with a loop", async () => {
  const elf = buildStock(BRANCHES, ["-O2", ...newlib()]);
  const [compiled, interpreted] = await Promise.all([covered(elf), covered(elf, "--engine", "interpreter")]);
  expect(coverageOf(compiled, "/hello.c").functions).toMatchObject({ classify: 299991, end: 1, compare: 63, main: 1 });
  expect(readFileSync(interpreted, "utf8")).toBe(readFileSync(compiled, "utf8"));
});

test("a function that the linker dropped is left out, even when the program is at address 0", async () => {
  const source = `int dropped(int n) {\n  return n * 7;\n}\n${COUNTING}`;
  const elf = compileFirmware(source, { flags: ["-ffunction-sections", "-Wl,--gc-sections"] });
  const { lines, functions } = coverageOf(await covered(elf), "/main.c");
  expect(functions).toEqual({ step: 50, main: 1 });
  expect([lines[2], lines[6]]).toEqual([undefined, 50]);
});

test("a poll that is skipped counts every turn, and the run ends as it does without --coverage", async () => {
  const elf = compileFirmware(`int main(void) {
    REG32(0x01c20c14) = 240000;
    REG32(0x01c20c10) = 0x87;
    while (!(REG32(0x01c20c04) & 1)) ;
    return 0;
  }`);
  const [skipped, traced] = [await covered(elf), await covered(elf, "--trace", outputFile("trace.jsonl"))];
  expect(coverageOf(skipped, "/main.c").lines[4]).toBeGreaterThan(50_000);
  expect(readFileSync(skipped, "utf8")).toBe(readFileSync(traced, "utf8"));
  const digest = async (...args) =>
    /[\da-f]{64}/.exec((await runGr8(["run", elf, "--semihosting", "--digest", ...args])).stderr)[0];
  expect(await digest("--coverage", skipped, "--profile", outputFile("run.folded"))).toBe(await digest());
});

test("an instruction that faults and is tried again counts once", async () => {
  const file = outputFile("run.info");
  const source = `void on_undefined(struct frame *frame) { enable_vfp(); }
  int main(void) {
    __asm__ volatile(".inst 0xeeb00a40");
    return 0;
  }`;
  await runFirmware(source, { thumb: false, args: ["--coverage", file] });
  const { lines, functions } = coverageOf(file, "/main.c");
  expect([functions.on_undefined, lines[3]]).toEqual([1, 1]);
});

test("breakpoints, and going back and forth in GDB, count nothing twice", async () => {
  const [elf, file] = [compileFirmware(COUNTING), outputFile("run.info")];
  const { gr8, gdb } = await debugGr8([elf, "--semihosting", "--coverage", file], { elf });
  for (const command of ["break step if n == 30", "continue", "delete", "break step if n == 10"])
    await gdb.command(command);
  expect(await gdb.command("reverse-continue")).toContain("=10)");
  for (const command of ["delete", "continue"]) await gdb.command(command);
  await gr8.waitForExit();
  expect(readFileSync(file, "utf8")).toBe(readFileSync(await covered(elf), "utf8"));
  expect(coverageOf(file, "/main.c").functions.step).toBe(50);
});

test("the library writes both files when the machine is closed", async () => {
  const [coverage, profile] = [outputFile("run.info"), outputFile("run.folded")];
  const machine = await open({ image: compileFirmware(COUNTING), semihosting: true, coverage, profile });
  await machine.runUntilExit();
  await machine.close();
  expect(coverageOf(coverage, "/main.c").functions.step).toBe(50);
  expect(existsSync(profile)).toBe(true);
});

test("a source file is not replaced, and a program without line tables is refused", async () => {
  const [elf, source] = [compileFirmware(COUNTING), outputFile("main.c")];
  writeFileSync(source, COUNTING);
  expect((await runGr8(["run", elf, "--coverage", source])).stderr).toContain("is not an LCOV file");
  expect(readFileSync(source, "utf8")).toBe(COUNTING);
  const [stripped, file] = [outputFile("stripped.elf"), outputFile("run.info")];
  run("arm-none-eabi-strip", ["--strip-debug", elf, "-o", stripped]);
  const refused = await runGr8(["run", stripped, "--coverage", file]);
  expect([refused.exitCode, existsSync(file)]).toEqual([2, false]);
  expect(refused.stderr).toContain("Build with -g");
});
