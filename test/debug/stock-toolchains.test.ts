// Programs built with newlib and picolibc, with no start-up code of ours.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { qemuFirmwareArguments } from "../../scripts/lib/qemu.js";
import { run } from "../../scripts/lib/tools.js";
import { createMachine } from "../../src/api/index.ts";
import { GR8, runGr8, startGr8, startProgram, temporaryFolder } from "../support/cli.ts";
import { symbolsOf } from "../support/firmware.ts";
import { debugGr8, monitorOnce } from "../support/gdb.ts";
import { buildStock, newlib, picolibc } from "../support/stock.ts";

const HELLO = String.raw`
  #include <stdio.h>
  #include <stdlib.h>
  #include <string.h>
  int counter = 41;
  int main(int argc, char **argv) {
    char *big = malloc(8 << 20);
    if (big) memset(big, 1, 8 << 20);
    printf("hello %d %s [%s]\n", ++counter, big ? "heap" : "no heap", argc > 1 ? argv[argc - 1] : "");
    fprintf(stderr, "to the error stream\n");
    exit(7);
  }`;
const ECHO = `
  #include <stdio.h>
  int main(int argc, char **argv) {
    char line[80];
    int lines = 0;
    for (int i = 0; i < argc; i++) printf("<%s>", argv[i]);
    puts("");
    for (; fgets(line, sizeof line, stdin); lines++) printf("got %s", line);
    fputs("no more", stderr);
    return lines;
  }`;
const HEAP_INFO = `
  #include <stdio.h>
  unsigned info[4], *block = info;
  char zeros[BSS];
  int main(void) {
    register int r0 asm("r0") = 0x16;
    register void *r1 asm("r1") = &block;
    asm volatile("svc 0x123456" : "+r"(r0) : "r"(r1) : "memory");
    iprintf("%u %u %u %u", info[0], info[1], info[2], info[3]);
    return zeros[0];
  }`;
const ERROR_LINE = "to the error stream\n";

const semihost = (image, args = [], options = {}) =>
  runGr8(["run", image, "--semihosting", "--speed", "max", "--log-level", "warn", ...args], options);
const outcome = ({ stdout, stderr, exitCode }) => [stdout, stderr, exitCode];

test.each([
  ["newlib, ARM", [...newlib(), "-marm"], "hello 42 heap [two]\n", ERROR_LINE],
  ["newlib, Thumb, optimised", [...newlib(), "-mthumb", "-O2"], "hello 42 heap [two]\n", ERROR_LINE],
  ["newlib in SRAM", newlib(0), "hello 42 no heap [two]\n", ERROR_LINE],
  [
    "newlib-nano at its default address",
    ["--specs=rdimon.specs", "--specs=nano.specs", "-Wl,--gc-sections,-N"],
    "hello 42 no heap [two]\n",
    ERROR_LINE,
  ],
  ["picolibc, ARM", [...picolibc(), "-marm"], `hello 42 heap [two]\n${ERROR_LINE}`, ""],
  ["picolibc's plain start-up, Thumb", [...picolibc({ crt0: [] }), "-mthumb"], `hello 42 heap []\n${ERROR_LINE}`, ""],
  ["picolibc in SRAM", picolibc({ memory: [0, 0x6000, 0x6000, 0x6000] }), `hello 42 no heap [two]\n${ERROR_LINE}`, ""],
])("hello runs with %s", async (_, flags, stdout, stderr) => {
  expect(outcome(await semihost(buildStock(HELLO, flags), ["--", "one", "two"]))).toEqual([stdout, stderr, 7]);
});

test.each([
  ["newlib", newlib()],
  ["picolibc", picolibc()],
])("%s gives what it gives on QEMU", async (_, flags) => {
  const elf = buildStock(HELLO, flags);
  const qemu = startProgram("qemu-system-arm", [...qemuFirmwareArguments(elf), "-append", "one two"]);
  await qemu.waitForExit();
  const ours = await semihost(elf, ["--", "one", "two"]);
  expect([ours.stdout, ours.exitCode]).toEqual([qemu.stdout, qemu.exitCode]);
  expect(qemu.stderr).toContain(ours.stderr);
});

test("a program whose default addresses are not RAM is told where RAM is", async () => {
  const { stderr, exitCode } = await semihost(buildStock(HELLO, ["--specs=picolibc.specs", "--oslib=semihost"]));
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/RAM.*0x40000000/)]);
});

test.each([
  ["newlib", [...newlib(), "-mthumb", "-Wl,--gc-sections"]],
  ["picolibc", picolibc({ specs: "picolibcpp" })],
])("C++ has iostream, static constructors and exceptions with %s", async (_, flags) => {
  const source = `
    #include <iostream>
    #include <stdexcept>
    #include <vector>
    struct Early { Early() { std::cout << "early "; } } early;
    int main() {
      try { std::vector<int>(1 << 20).at(1 << 20); } catch (const std::out_of_range &) { std::cout << "caught" << std::endl; }
      return 3;
    }`;
  expect(outcome(await semihost(buildStock(source, flags, { cpp: true })))).toEqual(["early caught\n", "", 3]);
});

test("arguments keep their spaces and quotes, input ends, and a replay repeats all three streams", async () => {
  const [elf, recording] = [buildStock(ECHO, newlib()), join(temporaryFolder(), "run")];
  const words = ["two words", "", 'say "hi"', "it's", "'a'", "--help", "007", "größe"];
  const expected = [`<hello.elf><${words.join("><")}>\ngot one\ngot two`, "no more", 2];
  expect(outcome(await semihost(elf, ["--record", recording, "--", ...words], { input: "one\ntwo" }))).toEqual(
    expected,
  );
  expect(outcome(await runGr8(["run", "--replay", recording, "--log-level", "warn"]))).toEqual(expected);
  expect(outcome(await semihost(elf, ["--", `"it's"`]))).toEqual([
    "",
    expect.stringContaining("both kinds of quote"),
    2,
  ]);
  expect((await semihost(elf, ["--", "x".repeat(300)])).stderr).toContain("command line is too long");
});

test("a run is the same whether its input is early or late, even across a debugger's visit", async () => {
  const elf = buildStock(ECHO, newlib());
  const args = ["run", elf, "--semihosting", "--speed", "max"];
  const early = await runGr8(args, { input: "one\n" });
  const late = startGr8([...args, "--gdb", "0"]);
  await late.waitFor("<hello.elf>");
  expect(await monitorOnce(late, "semihosting")).toContain("enabled");
  late.child.stdin.end("one\n");
  await late.waitForExit();
  const figures = ({ stdout, stderr }) => [stdout, stderr.match(/exited with 1: .*/)[0]];
  expect(figures(late)).toEqual(figures(early));
});

test("a terminal ends lines at Enter and the input at Ctrl-D", async () => {
  const command = `${process.execPath} ${GR8} run ${buildStock(ECHO, newlib())} --semihosting`;
  const terminal = startProgram("script", ["-qec", command, "/dev/null"]);
  await terminal.waitFor("<hello.elf>");
  terminal.child.stdin.write("one\r");
  await terminal.waitFor("got one");
  terminal.child.stdin.write("\x04");
  await terminal.waitForExit();
  expect(terminal.exitCode).toBe(1);
});

test("the library gives arguments and keeps stderr apart, also after a snapshot", async () => {
  const snapshot = join(temporaryFolder(), "early");
  const machine = await createMachine({ image: buildStock(HELLO, newlib()), semihosting: true, args: ["a b"] });
  await machine.saveSnapshot(snapshot);
  await machine.runUntilSymbol("main");
  await machine.saveSnapshot(`${snapshot}.main`);
  expect(await machine.runUntilExit()).toBe(7);
  const expected = ["hello 42 heap [a b]\n", ERROR_LINE, 7];
  expect([machine.output(), machine.output({ uart: "stderr" }), 7]).toEqual(expected);
  await machine.close();
  for (const path of [snapshot, `${snapshot}.main`])
    expect(outcome(await runGr8(["run", "--restore", path, "--log-level", "warn"]))).toEqual(expected);
});

test("abort is named as the reason for the exit", async () => {
  const elf = buildStock("#include <stdlib.h>\nint main(void) { abort(); }", newlib());
  const { stderr, exitCode } = await runGr8(["run", elf, "--semihosting"]);
  expect([exitCode, stderr]).toEqual([
    1,
    expect.stringContaining("abort (ADP_Stopped_RunTimeErrorUnknown, subcode 6)"),
  ]);
});

test("the heap and stack stay clear of the .bss and of loaded files, even if the image has no sizes", async () => {
  const elf = buildStock(HEAP_INFO, [...newlib(), "-marm", "-DBSS=20000000"]);
  const { end, _start } = symbolsOf(elf);
  const [raw, data] = [`${elf}.bin`, `${elf}.data`];
  run("arm-none-eabi-objcopy", ["-O", "binary", elf, raw]);
  writeFileSync(data, "data");
  for (const image of [[elf], ["--load", `${raw}@0x40000000`, "--entry", `0x${(_start + 1).toString(16)}`]]) {
    const { stdout } = await runGr8(["run", ...image, "--semihosting", "--load", `${data}@0x48000000`]);
    const [heapBase, heapLimit, stackBase, stackLimit] = stdout.split(" ").map(Number);
    expect(heapBase).toBeGreaterThanOrEqual(end);
    expect(heapLimit - heapBase).toBeGreaterThan(32 << 20);
    expect([heapLimit, stackLimit, stackBase]).toEqual([0x4780_0000, 0x4780_0000, 0x4800_0000]);
  }
});

test("an IDE loads a program and turns semihosting on, and history holds that", async () => {
  const [elf, folder] = [buildStock(HELLO, newlib()), temporaryFolder()];
  const [recording, snapshot] = [join(folder, "run"), join(folder, "main")];
  const { gr8, gdb } = await debugGr8(
    [buildStock("int main(void) {}", newlib()), "--record", recording, "--history", "64M"],
    { elf },
  );
  await gdb.command("load");
  await gdb.command("stepi");
  expect(await gdb.command("monitor arm semihosting enable")).toContain("enabled");
  expect(await gdb.command("monitor semihosting enable 0x8")).toContain("enabled");
  expect(await gdb.command("monitor semihosting IOClient 2")).toContain("changes nothing");
  expect(await gdb.command("monitor arm semihosting_fileio enable")).toContain("does not pass it to GDB");
  await gdb.command("monitor arm semihosting_cmdline hello first");
  await gdb.command("tbreak main");
  expect(await gdb.command("continue")).toContain("argc=2");
  await gdb.command(`monitor snapshot save ${snapshot}`);
  await gdb.command("reverse-continue");
  expect(await gdb.command("monitor arm semihosting")).toContain("disabled");
  let said = "";
  for (let tries = 0; tries < 2 && !said.includes("exited"); tries++) said = await gdb.command("continue");
  expect(said).toContain("exited with code 07");
  await gr8.waitForExit();
  const expected = ["hello 42 heap [first]\n", ERROR_LINE, 7];
  expect(gr8.stdout).toBe(expected[0]);
  for (const start of [
    ["--replay", recording],
    ["--restore", snapshot],
  ])
    expect(outcome(await runGr8(["run", ...start, "--log-level", "error"]))).toEqual(expected);
});
