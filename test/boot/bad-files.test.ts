import { readFileSync, truncateSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { runGr8, serveGr8, temporaryFolder } from "../support/cli.ts";
import { compileLinuxProgram, guests, initramfs } from "../support/guests.ts";
import {
  changed,
  compiledTree,
  converted,
  cutTo,
  fileWith,
  fitImage,
  fitOf,
  gzipped,
  helloElf,
  mkimage,
  placed,
  rawBinary,
  withByteFlipped,
} from "./samples.ts";

const MiB = 2 ** 20;
const uBoot = () => guests.chipUBoot().image;
const zImage = () => guests.linux().kernel;
const dtb = () => guests.linux().dtbs["chip-pro"];
const raw = () => rawBinary(helloElf({ memory: "dram" }));
const edited = (format, change) => fileWith(change(readFileSync(converted(helloElf(), format), "latin1")));

function sparse(size) {
  const path = fileWith("070701");
  truncateSync(path, size);
  return path;
}

/** Each case is a name, a function that makes the file, and its cause. */
function refuses(argumentsFor, cases) {
  test.each(cases)("%s", async (_, make, cause) => {
    const path = make();
    const { exitCode, stdout, stderr } = await runGr8(["run", ...argumentsFor(path), "--timeout", "60"]);
    expect(stderr).toMatch(cause);
    expect(stderr.replace(path, "FILE")).toMatch(/^gr8: FILE: .+\. [A-Z].+\n$/);
    expect({ exitCode, stdout }).toEqual({ exitCode: 2, stdout: "" });
  });
}

describe("an image exits 2 with its name, the cause and a remedy when it is", () => {
  refuses(
    (path) => [path],
    [
      ["missing", () => join(temporaryFolder(), "absent"), /no such file/],
      ["a folder", temporaryFolder, /a folder/],
      ["empty", () => fileWith(""), /empty/],
      ["huge", () => sparse(32768 * MiB), /larger than the limit/],
      ["raw code", raw, /no known format.*--load/],
      ["gzipped raw code", () => gzipped(raw()), /no known format, compressed with gzip.*gzip -d.*--load/],
      ["gzipped and cut short", () => cutTo(gzipped(uBoot()), 5000), /cut short: its gzip data/],
      ["source code", () => fileWith("#include <stdio.h>\nint main() {}\n"), /source code.*arm-none-eabi-gcc/],
      ["Intel HEX with no end", () => edited("ihex", (text) => text.replace(":00000001FF", "")), /no end record/],
      [
        "Intel HEX with a wrong digit",
        () => edited("ihex", (text) => text.replace(":100010", ":100011")),
        /line 2 has a bad checksum/,
      ],
      [
        "Intel HEX that contradicts itself",
        () => fileWith(":0100000001FE\n:0100000002FD\n:00000001FF"),
        /different bytes/,
      ],
      [
        "Intel HEX for another chip",
        () => fileWith(":020000040800F2\n:0100000001FE\n:00000001FF"),
        /RAM at 0x08000000/,
      ],
      ["S-records cut within a line", () => edited("srec", (text) => text.trim().slice(0, -2)), /more or fewer bytes/],
      ["S-records that lost a line", () => fileWith("S104000001FA\nS5030002FA\n"), /counts 2 data records, but 1/],
      [
        "a FIT with a bad hash",
        () => withByteFlipped(fitOf(raw(), undefined, "-E"), -16),
        /bad sha256 of its image main/,
      ],
      ["a FIT cut short", () => cutTo(fitOf(raw()), 400), /cut short/],
      [
        "a FIT for another architecture",
        () => fitOf(raw(), placed("kernel").replace('"arm"', '"arm64"')),
        /for AArch64/,
      ],
      [
        "a FIT with nothing to run",
        () => fitImage({ tree: [dtb(), placed("flat_dt")] }, 'one { fdt = "tree"; };'),
        /nothing to run/,
      ],
      ["an ELF cut short", () => cutTo(helloElf(), 4200), /cut short/],
      ["an ELF for another architecture", () => changed(helloElf(), (elf) => elf.writeUInt16LE(62, 18)), /for x86-64/],
      ["a Linux program", () => compileLinuxProgram("int main() {}", { dynamic: true }), /not bare metal/],
      ["an SPL cut short", () => cutTo(uBoot(), 5000), /cut short: the SPL/],
      ["an SPL with a bad checksum", () => withByteFlipped(uBoot(), 5000), /bad eGON checksum/],
      [
        "an SPL for another chip",
        () => join(dirname(uBoot()), "../orangepi_plus/u-boot-sunxi-with-spl.bin"),
        /another chip \(sun8i-h3/,
      ],
      ["U-Boot cut short", () => cutTo(uBoot(), 100_000), /cut short: the uImage's data/],
      ["U-Boot with a bad checksum", () => withByteFlipped(uBoot(), 100_000), /bad checksum of the uImage's data/],
      ["a uImage with a bad header", () => withByteFlipped(mkimage(raw()), 17), /bad checksum in the uImage header/],
      ["a uImage for another architecture", () => mkimage(raw(), "-A", "arm64"), /for AArch64/],
      ["a uImage packed another way", () => mkimage(raw(), "-C", "lzo"), /compressed with lzo/],
      ["a uImage outside RAM", () => mkimage(raw(), "-a", "0x20000000"), /does not fit in RAM at 0x20000000/],
      ["a kernel without a device tree", zImage, /needs a device tree.*--dtb/],
    ],
  );
});

describe("a kernel is refused when it is", () => {
  refuses(
    (path) => ["--kernel", path, "--dtb", dtb()],
    [
      ["cut short", () => cutTo(zImage(), MiB), /cut short: the zImage/],
      ["for AArch64", () => fileWith(Buffer.alloc(64).fill("ARM\x64", 0x38)), /for AArch64/],
      ["a device tree", dtb, /not a kernel: it is a device tree.*--dtb/],
      ["where the device tree goes", () => mkimage(raw(), "-a", "0x48000000"), /does not fit at 0x48000000/],
    ],
  );
});

describe("a device tree is refused when it is", () => {
  refuses(
    (path) => ["--kernel", zImage(), "--dtb", path],
    [
      ["cut short", () => cutTo(dtb(), 2000), /cut short: the device tree/],
      ["an overlay", () => compiledTree('/plugin/; &uart1 { status = "okay"; };'), /overlay.*--dtbo/],
      [
        "an overlay that names the chip",
        () => compiledTree('/plugin/; / { compatible = "nextthing,gr8"; }; &uart1 { status = "okay"; };'),
        /overlay.*--dtbo/,
      ],
      ["source", () => fileWith("/dts-v1/;\n/ {};\n"), /device tree source.*dtc/],
      ["for another chip", () => guests.linux().dtbs.cubieboard, /another chip \(allwinner,sun4i-a10\)/],
    ],
  );
});

describe("an initrd is refused when it is", () => {
  refuses(
    (path) => ["--kernel", zImage(), "--dtb", dtb(), "--initrd", path],
    [
      ["a kernel", zImage, /not an initrd: it is a zImage/],
      ["cut short", () => cutTo(initramfs(), 100_000), /cut short/],
      ["compressed and cut short", () => cutTo(gzipped(initramfs()), 100_000), /cut short/],
      ["too large", () => sparse(127 * MiB), /does not fit/],
    ],
  );
});

describe("a raw file is refused when it", () => {
  refuses((path) => ["--load", `${path}@0x4fffff00`], [["runs past the end of DRAM", raw, /does not fit in RAM/]]);
  refuses((path) => [uBoot(), "--load", `${path}@0x4a000100`], [["overlaps U-Boot", raw, /with-spl.bin is at 0x4a0/]]);
});

test.each([
  [["--load", "code.bin@40000000"], /decimal, which is 0x02625a00.*write 0x40000000/],
  [["--load", "code.bin@4a000000"], /write 0x4a000000/],
  [["--entry", "40008000"], /write 0x40008000/],
  [["--entry", "2000h"], /write 0x00002000/],
  [["--load", "code.hex"], /given as IMAGE/],
])("%j is told what it lacks", async (args, remedy) => {
  const { exitCode, stderr } = await runGr8(["run", ...args]);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(remedy)]);
});

test("an ELF that --load would run as raw code gets a warning", async () => {
  const gr8 = await serveGr8(["--load", `${helloElf()}@0x40000000`]);
  expect(gr8.stderr).toMatch(/is an ELF file, but --load.*Give it as IMAGE/);
});
