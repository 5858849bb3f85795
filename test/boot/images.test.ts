import { readFileSync, writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { readElfSymbols } from "../../src/boot/formats/elf.ts";
import { readInputFile } from "../../src/host/input-file.ts";
import { runGr8, startGr8 } from "../support/cli.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { guests, runTool } from "../support/guests.ts";
import { DRAM, egonImage, fileWith, helloElf, mkimage, rawBinary } from "./samples.ts";

const runUntil = (text, args) => runGr8(["run", ...args, "--speed", "max", "--until", text, "--timeout", "120"]);
const inDram = () => rawBinary(helloElf({ memory: "dram" }));

test.each([
  ["an ELF in SRAM", () => [helloElf()]],
  ["an ELF in DRAM", () => [helloElf({ memory: "dram" })]],
  ["an ELF given as a kernel", () => ["--kernel", helloElf({ memory: "dram" })]],
  ["a uImage", () => [mkimage(inDram())]],
  ["a gzip uImage", () => [mkimage(fileWith(gzipSync(readFileSync(inDram()))), "-C", "gzip")]],
  ["a raw file, from its start", () => ["--load", `${inDram()}@${DRAM}`]],
  [
    "a raw file, from --entry",
    () => ["--load", `${inDram()}@0x41000000`, "--load", `${inDram()}@${DRAM}`, "--entry", DRAM],
  ],
])("%s runs with no warning", async (_, args) => {
  const { stdout, stderr, exitCode } = await runUntil("hello\n", args());
  expect({ stdout, exitCode }).toEqual({ stdout: "hello\n", exitCode: 0 });
  expect(stderr).not.toContain("warning");
});

test("with no image, the demo firmware runs", async () => {
  expect((await runUntil("status LED off", [])).stdout).toMatch(/^Hello from the GR8\r?\n.*LED on/);
});

test("an odd entry point starts in Thumb, and a DRAM program finds the console ready", async () => {
  const source = `.syntax unified; .thumb; .global _start; .thumb_func
    _start: ldr r0, =0x01c28400; movs r1, #'T'; str r1, [r0]; b .`;
  const elf = compileFirmware(source, { language: "assembly", runtime: false, memory: "dram" });
  const { stdout, stderr } = await runUntil("T", [elf]);
  expect(stdout).toBe("T");
  expect(stderr).toMatch(/^gr8: Saw "T": 3 instructions/);
});

test("a kernel's ELF is moved from its virtual addresses to DRAM", async () => {
  const source = `.global _start
    _start: ldr r0, =0x01c28400; adr r1, _start; lsr r1, #24; str r1, [r0]; b .`;
  const flags = ["-Wl,--section-start=.text=0xc0008000,--noinhibit-exec"];
  const vmlinux = compileFirmware(source, { language: "assembly", runtime: false, memory: "dram", flags });
  const { stdout } = await runUntil("@", ["--kernel", vmlinux, "--dtb", guests.linux().dtbs["chip-pro"]]);
  expect(stdout).toBe("\x40");
});

test("a debugger's reset picks up a rebuilt image, and keeps the old one if that is broken", async () => {
  const path = fileWith(readFileSync(helloElf()));
  const { gr8, gdb } = await debugGr8([path]);
  writeFileSync(path, readFileSync(helloElf({ memory: "dram" })));
  for (const news of ["were read again", /the file is empty.*as they were/]) {
    await gdb.command("monitor reset halt");
    await gr8.waitForStderr(news);
    await gdb.command("maintenance flush register-cache");
    expect(await gdb.command("p/x $pc")).toContain(DRAM);
    writeFileSync(path, "");
  }
});

test("a watchdog reset loads the program afresh", async () => {
  const elf = compileFirmware(`
    int boots = 1;
    int main(void) { printf("boot %d;", boots++); REG32(0x01c20c94) = 3; for (;;) wait_for_interrupt(); }`);
  const { stderr, exitCode } = await runUntil("boot 1;boot 1;boot 1;", [elf]);
  expect(exitCode).toBe(0);
  expect(stderr).toContain("Reset (watchdog)");
});

test("an SPL that returns with nothing to follow it leaves the ROM waiting, and says so", async () => {
  const gr8 = startGr8(["run", egonImage("bx lr")]);
  await gr8.waitForStderr(/The SPL returned.*waiting in FEL mode/);
  expect(await gr8.stop("SIGTERM")).toBe(143);
});

test("a kernel gets the board's tree with memory, command line and initrd filled in", async () => {
  const start = `.global _start; _start: ldr sp, =0x41000000; b dump`;
  const dump = `
    static void put(unsigned char byte) { *(volatile unsigned *)0x01c28400 = byte; }
    void dump(unsigned zero, unsigned machine, const unsigned *tree) {
      if (zero != 0 || machine != ~0u) for (;;) {}
      for (unsigned at = 0; at < __builtin_bswap32(tree[1]); at++) put(((const char *)tree)[at]);
      for (const char *text = "<end>"; *text; text++) put(*text);
      for (;;) {}
    }`;
  const kernel = compileFirmware(start, {
    language: "assembly",
    runtime: false,
    memory: "dram",
    files: { "dump.c": dump },
  });
  const dtb = guests.linux().dtbs["gr8-evb"];
  const initrd = fileWith("070701 TRAILER!!!");
  const gr8 = await runUntil("<end>", ["--kernel", kernel, "--dtb", dtb, "--initrd", initrd, "--append", "quiet -- é"]);
  const seen = fileWith(gr8.stdoutBytes.subarray(0, -5));

  const get = (type, node, property) => runTool("fdtget", ["-t", type, seen, node, property]).trim();
  expect(get("x", "/memory", "reg")).toBe("40000000 10000000");
  expect(get("s", "/chosen", "bootargs")).toBe("quiet -- é");
  expect(get("u", "/chosen", "linux,initrd-end") - get("u", "/chosen", "linux,initrd-start")).toBe(17);
  runTool("fdtput", ["-r", seen, "/memory"]);
  runTool("fdtput", ["-d", seen, "/chosen", "bootargs", "linux,initrd-start", "linux,initrd-end"]);
  const sourceOf = (path) => runTool("dtc", ["-q", "-I", "dtb", "-O", "dts", path]);
  expect(sourceOf(seen)).toBe(sourceOf(dtb));
});

test("the symbols read from U-Boot's SPL are those that nm finds", () => {
  const { splElf } = guests.chipProUBoot();
  const symbols = readElfSymbols(readInputFile(splElf));
  const expected = symbolsOf(splElf);
  for (const name of ["dramc_init", "board_init_f", "_start", "fel_stash"])
    expect(symbols.find((symbol) => symbol.name === name).address).toBe(expected[name]);
});
