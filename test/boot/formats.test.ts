// Intel HEX, S-records, gzipped images and FITs, as the tools make them and as people save them.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { runGr8 } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { guests, runTool } from "../support/guests.ts";
import {
  compiledTree,
  converted,
  DRAM,
  egonImage,
  fileWith,
  fitImage,
  fitOf,
  gzipped,
  helloElf,
  mkimage,
  placed,
  rawBinary,
} from "./samples.ts";

const runUntil = (text, args) => runGr8(["run", ...args, "--speed", "max", "--until", text, "--timeout", "120"]);
const elf = () => helloElf({ memory: "dram" });
const raw = () => rawBinary(elf());
const resaved = (format, change) => fileWith(change(readFileSync(converted(elf(), format), "latin1")));
const untidy = (text) => `\ufeff\n${text.toLowerCase().replace(/\r?\n/g, " \r\n\r\n")}\x1a`;
const afterSpl = (spl, path) => fileWith(Buffer.concat([Buffer.concat([spl], 0x8000), readFileSync(path)]));
const hashed = (algorithm) => fitImage({ main: [raw(), placed("firmware"), algorithm] }, 'one { firmware = "main"; };');

test.each([
  ["Intel HEX in SRAM", () => [converted(helloElf(), "ihex")]],
  ["Intel HEX in DRAM, as a kernel", () => ["--kernel", converted(elf(), "ihex")]],
  ["untidy Intel HEX", () => [resaved("ihex", untidy)]],
  ["Intel HEX in UTF-16", () => [resaved("ihex", (text) => Buffer.from(`\ufeff${text}`, "utf16le"))]],
  ["S-records in SRAM", () => [converted(helloElf(), "srec")]],
  ["untidy S-records", () => [resaved("srec", untidy)]],
  ["a gzipped ELF", () => [gzipped(elf())]],
  ["gzipped S-records", () => [gzipped(converted(elf(), "srec"))]],
  ["a gzipped uImage, as a kernel", () => ["--kernel", gzipped(mkimage(raw()))]],
  ["a FIT", () => [fitOf(raw())]],
  ["a gzipped FIT, as a kernel", () => ["--kernel", gzipped(fitOf(raw()))]],
  ["a FIT with a gzipped kernel", () => [fitOf(gzipped(raw()), placed("kernel", DRAM, { compression: "gzip" }))]],
  ["a FIT with external data", () => [fitOf(raw(), undefined, "-E")]],
  ["a FIT with data at a position", () => [fitOf(raw(), undefined, "-E", "-p", "0x1000")]],
  ...["crc16-ccitt", "crc32", "md5", "sha1", "sha512"].map((name) => [`firmware with a ${name}`, () => [hashed(name)]]),
  ["a raw file beside a blank card", () => ["--sd", fileWith(Buffer.alloc(2 ** 20)), "--load", `${raw()}@${DRAM}`]],
])("%s runs", async (_, args) => {
  const { stdout, stderr, exitCode } = await runUntil("hello\n", args());
  expect({ stdout, exitCode }, stderr).toEqual({ stdout: "hello\n", exitCode: 0 });
  expect(stderr).not.toContain("warning");
});

test.each(["ihex", "srec"])("the entry point of a Thumb program survives %s", async (format) => {
  const source = `.syntax unified; .thumb; .word 0, 0; .global _start; .thumb_func
    _start: ldr r0, =0x01c28400; movs r1, #'T'; str r1, [r0]; b .`;
  const program = compileFirmware(source, { language: "assembly", runtime: false, memory: "dram" });
  expect((await runUntil("T", [converted(program, format)])).stderr).toMatch(/^gr8: Saw "T": 3 instructions/);
});

test.each(["ihex", "srec"])("a program with newlib's start-up code runs from %s", async (format) => {
  const source = `#include <stdio.h>
    #include <stdlib.h>
    int main(int argc, char **argv) { printf("%s %d", argv[argc - 1], !!malloc(1 << 20)); return 7; }`;
  const program = fileWith("");
  const flags = ["-mcpu=cortex-a8", "--specs=rdimon.specs", `-Wl,-Ttext-segment=${DRAM}`];
  runTool("arm-none-eabi-gcc", [...flags, fileWith(source, "main.c"), "-o", program]);
  const { stdout, exitCode } = await runGr8(["run", converted(program, format), "--semihosting", "--", "word"]);
  expect({ stdout, exitCode }).toEqual({ stdout: "word 1", exitCode: 7 });
});

test("a card that boots goes before a raw file", async () => {
  const card = Buffer.alloc(2 ** 20);
  readFileSync(egonImage("b .")).copy(card, 0x2000);
  const { gdb } = await debugGr8(["--sd", fileWith(card), "--load", `${raw()}@${DRAM}`]);
  expect(await gdb.command("p/x $pc")).toMatch(/= 0x0$/m);
});

test("a FIT's default configuration gives the kernel its tree, ramdisk and loadables", async () => {
  const tree = (model) => compiledTree(`/ { compatible = "nextthing,gr8"; model = "${model}"; };`);
  const images = {
    kernel: [raw(), placed("kernel")],
    wrong: [tree("wrong board"), 'type = "flat_dt"; compression = "none";'],
    right: [tree("right board"), 'type = "flat_dt"; compression = "none";'],
    ramdisk: [fileWith("070701 TRAILER!!!\0"), 'type = "ramdisk"; arch = "arm"; os = "linux"; compression = "none";'],
    extra: [fileWith("a loadable\0"), placed("firmware", "0x41000000")],
  };
  const configurations = `default = "second"; first { kernel = "kernel"; fdt = "wrong"; };
    second { kernel = "kernel"; fdt = "right"; ramdisk = "ramdisk"; loadables = "extra"; };`;
  const { gdb } = await debugGr8([fitImage(images, configurations), "--append", "quiet"]);
  for (const text of ["right board", "quiet", "linux,initrd-end"])
    expect(await gdb.command(`find $r2, +1000, "${text}"`)).toContain("1 pattern found");
  expect(await gdb.command("x/s 0x48200000")).toContain("070701 TRAILER");
  expect(await gdb.command("x/s 0x41000000")).toContain("a loadable");
});

test("an SPL is followed by a FIT with U-Boot, which finds its tree after itself", async () => {
  const image = readFileSync(guests.chipProUBoot().image);
  const payload = image.subarray(0x8040, 0x8040 + image.readUInt32BE(0x800c));
  const treeAt = payload.lastIndexOf(Buffer.from("d00dfeed0000", "hex"));
  const images = {
    uboot: [fileWith(payload.subarray(0, treeAt)), placed("standalone", "0x4a000000", { os: "u-boot" })],
    tree: [fileWith(payload.subarray(treeAt)), 'type = "flat_dt"; compression = "none";'],
  };
  const fit = fitImage(images, 'default = "one"; one { firmware = "uboot"; fdt = "tree"; };', "-E");
  const { stdout } = await runUntil("DRAM:  256 MiB", [gzipped(afterSpl(image, fit))]);
  expect(stdout).toMatch(/U-Boot SPL.*U-Boot 20.*Model: NextThing C.H.I.P. Pro/s);
});
