// For CI: choosing the checks, excusing a report, and ending a run on a failure.
import { expect, test } from "vitest";
import { createMachine } from "../../src/api/index.ts";
import { cleanUp } from "../support/cleanup.ts";
import { runGr8 } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { linuxArguments } from "../support/linux.ts";

const ELF = compileFirmware(`
  __attribute__((noipa)) void known(void) { REG32(0x01c2ac14) = 0x59; }
  __attribute__((noipa)) void other(void) { REG32(0x01c2ac14) = 0x59; }
  __attribute__((noipa)) void stray(void) { REG32(0x01c3f000) = 1; }
  int main(void) {
    puts("one"), known(), puts("two"), other(), puts("three"), stray(), puts("four");
    if (getchar() == 'u') asm volatile("udf #0");
    return 0;
  }`);
const run = (args, input = "x") => runGr8(["run", ELF, "--semihosting", "--speed", "max", ...args], { input });

async function open(options) {
  const warnings = [];
  const onLog = ({ level, message }) => level === "warn" && warnings.push(message);
  const machine = await createMachine({ image: ELF, semihosting: true, onLog, ...options });
  cleanUp(() => machine.close());
  return { machine, warnings };
}

test.each([
  [["--fail-on", "misuse"], "one", /error: .*TWI0.*gated.*<known\+0x\w+>.*gate in the CCM/],
  [["--fail-on", "undef,no-register"], "one two three", /error: .*0x01c3f000.*<stray/],
  [["--fail-on", "misuse", "--allow", "clock-gated@known"], "one two", /error: .*<other\+/],
  [["--fail-on", "misuse", "--allow", "clock-gated"], "one two three", /error: .*<stray/],
  [["--fail-on", "misuse", "--check", "no-register"], "one two three", /error: .*<stray/],
  [["--fail-on", "no-register", "--check", "none"], "one two three", /error: .*<stray/],
  [["--fail-on", "undef"], "one two three four", /error: Caught an undefined instruction.*<main\+0x\w+>.*udf/],
  [["--fail-text", "never", "--fail-text", "two", "--until", "two"], "one two", /error: The console printed "two"/],
])("%j ends the run at once with 3, and explains", async (args, printed, explanation) => {
  const gr8 = await run(args, "u");
  expect([gr8.exitCode, gr8.stdout.trim().split("\n").join(" ")]).toEqual([3, printed]);
  expect(gr8.stderr).toMatch(explanation);
});

test.each([
  [["--check", "all", "--check", "none"]],
  [["--allow", "clock-gated@kn*", "--allow", "misuse@other", "--allow", "no-register@stray"]],
])("with %j nothing is reported, and the run passes", async (args) => {
  const gr8 = await run(["--fail-on", "misuse", ...args]);
  expect([gr8.exitCode, gr8.stderr]).toEqual([0, expect.not.stringContaining("warning")]);
});

test.each([
  [["--check", "clock-gatd"], "did you mean clock-gated?"],
  [["--allow", "clock-gated@"], "expected KIND or KIND@SYMBOL"],
  [["--fail-on", "panik"], 'no event "panik"'],
  [["--ram-noise", "many"], "expected a whole number"],
])("%j is refused in one line", async (args, complaint) => {
  const gr8 = await run(args);
  expect([gr8.exitCode, gr8.stderr.split("\n").length, gr8.stderr]).toEqual([2, 2, expect.stringContaining(complaint)]);
});

test("a crash can be a failure too", async () => {
  const elf = compileFirmware('void _start(void) { asm volatile("udf #0"); }', { runtime: false, memory: "dram" });
  const gr8 = await runGr8(["run", elf, "--fail-on", "crash"]);
  expect([gr8.exitCode, gr8.stderr]).toEqual([3, expect.stringMatching(/error: Crash: .*_start/)]);
});

test("with GDB attached a failure ends the run too, and GDB is told the status", async () => {
  const elf = compileFirmware('int main(void) { asm volatile("udf #0"); }');
  const { gdb } = await debugGr8([elf, "--fail-on", "undef"]);
  expect(await gdb.command("continue")).toContain("exited with code 03");
});

test("a kernel panic does not wait out the timeout", async () => {
  const gr8 = await runGr8(["run", ...linuxArguments({ append: "rdinit=/bin/true" }), "--fail-on", "oops,panic"]);
  expect([gr8.exitCode, gr8.stderr]).toEqual([3, expect.stringMatching(/error: Caught a kernel panic: \w/)]);
});

test.each([
  [{ failOn: "misuse" }, /Failed on misuse while waiting for "four".*<known/s],
  [{ failOn: ["undef"], check: "none" }, /undefined instruction/],
  [{ failText: "four" }, /The console printed "four"/],
])("in the library %j fails the run, and every later one", async (options, message) => {
  const { machine } = await open(options);
  machine.type("u");
  const running = machine.runUntilText("four").then(() => machine.runUntilExit());
  await expect(running).rejects.toMatchObject({ code: "failed", message: expect.stringMatching(message) });
  await expect(machine.runFor(1)).rejects.toMatchObject({ code: "failed" });
});

test.each([
  ["panic", "panic"],
  ["oops", "die"],
])("in the library %s, which is found by a breakpoint, fails the run too", async (failOn, name) => {
  const image = compileFirmware(`
    __attribute__((noipa)) void ${name}(const char *text, void *saved) {}
    int main(void) { ${name}("lost", (void *)0x4000); return 0; }`);
  const { machine } = await open({ image, failOn });
  await expect(machine.runUntilExit()).rejects.toMatchObject({
    code: "failed",
    message: expect.stringContaining(`kernel ${failOn}: lost`),
  });
});

test.each([
  ["poke", "poke.constprop.0.isra.0"],
  ["Spi::poke", "_ZN3Spi4pokeEi.isra.0"],
])("an excuse for %s covers the compiler's copy %s", async (name, symbol) => {
  const image = compileFirmware(`
    __attribute__((noipa)) void copy(void) asm("${symbol}");
    void copy(void) { REG32(0x01c2ac14) = 0x59; }
    int main(void) { copy(); return 0; }`);
  const { machine } = await open({ image, failOn: "misuse", allow: `clock-gated@${name}` });
  expect(await machine.runUntilExit()).toBe(0);
});

test("monitor check changes the choice in mid-run", async () => {
  const { machine, warnings } = await open({ check: "none" });
  await machine.runUntilText("three");
  expect(await machine.monitor("check no-register")).toMatch(/clock-gated +off.*no-register +on/s);
  await machine.runUntilText("four");
  expect(warnings).toEqual([expect.stringContaining("no register")]);
});

test("the library's error quotes a warning only if the CPU is stuck on that block", async () => {
  const { machine, warnings } = await open({});
  const { message } = await machine.runUntilText("five", { withinMs: 5 }).catch((error) => error);
  expect([warnings.length > 0, message]).toEqual([true, expect.not.stringMatching(/warning|TWI0|no register/)]);
  const stuck = await open({ image: compileFirmware("int main(void) { while (!(REG32(0x01c2ac0c) & 8)) {} }") });
  await expect(stuck.machine.runUntilExit({ withinMs: 5 })).rejects.toThrow(/warning about it: TWI0: .*gated/);
});
