// NAND image files: the format, gr8 image, and what the boot ROM and a guest make of them.
import { chmodSync, existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { pattern } from "../peripherals/dma-bench.ts";
import { GR8, runGr8, startGr8, startProgram, temporaryFolder } from "../support/cli.ts";
import { compileFirmware, runFirmware } from "../support/firmware.ts";
import { guests } from "../support/guests.ts";
import { image, makeUbi } from "./support.ts";

const RAW_PAGE = 4352;
const folder = temporaryFolder();
const path = (name) => join(folder, name);
const uBoot = guests.chipProUBoot();
const source = readFileSync(new URL("read-page.c", import.meta.url), "utf8");

function file(name, bytes) {
  writeFileSync(path(name), bytes);
  return path(name);
}

/** Written out from docs/nand.md and never to be changed: page 1 holds data, page 0 was erased, and block 2 is worn. */
function versionOne() {
  const bytes = Buffer.concat([Buffer.alloc(36864), Buffer.alloc(RAW_PAGE, 0x11), pattern(RAW_PAGE)]);
  bytes.write("475238204e414e44" + "01000000" + "00100000" + "00010000" + "40000000" + "00080000", "hex");
  bytes[4096] = 0b10;
  bytes[4096 + 2 * 16 + 8] = 1;
  return bytes;
}

async function refusal(...args) {
  const { exitCode, stderr } = await runGr8(args);
  expect([exitCode, stderr.trimEnd().split("\n").length], stderr).toEqual([2, 1]);
  return stderr;
}

test("a file of version 1 is read", async () => {
  const old = file("old.img", versionOne());
  expect(await image("info", "nand", old)).toContain("Worn: 0x80000");
  await image("export", "nand", old, path("old.raw"), "--size", "8K");
  expect(readFileSync(path("old.raw")).equals(Buffer.concat([Buffer.alloc(RAW_PAGE, 0xff), pattern(RAW_PAGE)]))).toBe(
    true,
  );
});

test.each([
  ["a raw dump", pattern(RAW_PAGE), /not a NAND image.*gr8 image import nand/],
  ["a newer file", versionOne().fill(2, 8, 9), /version 2.*newer gr8/],
  ["a file cut short", versionOne().subarray(0, -1), /cut short/],
])("--nand refuses %s", async (_, bytes, message) => {
  expect(await refusal("run", "--nand", file("refused.img", bytes))).toMatch(message);
});

test("a dump comes back as it went in, and its erased pages take no room", async () => {
  const dump = Buffer.concat([readFileSync(uBoot.splWithEcc), Buffer.alloc(1000 * RAW_PAGE, 0xff), pattern(RAW_PAGE)]);
  await image("import", "nand", path("dumped.img"), file("in.raw", dump));
  expect(statSync(path("dumped.img")).blocks * 512).toBeLessThan(dump.length / 10);
  await image("export", "nand", path("dumped.img"), path("out.raw"), "--size", `${(dump.length / RAW_PAGE) * 4096}`);
  expect(readFileSync(path("out.raw")).equals(dump)).toBe(true);
  expect(await refusal("image", "export", "nand", path("dumped.img"), path("in.raw"))).toContain("cannot be created");
});

test("a dump without spare bytes is refused", async () => {
  expect(await refusal("image", "import", "nand", path("no.img"), file("data.raw", pattern(8192)))).toContain("--oob");
  expect(existsSync(path("no.img"))).toBe(false);
});

test("the combined file is split into an SPL and U-Boot, whose partitions say where UBI goes", async () => {
  const ubi = makeUbi(folder, { empty: "vol_size=1MiB" });
  await image("create", "nand", path("full.img"), uBoot.image, ubi);
  expect(await image("info", "nand", path("full.img"))).toMatch(
    /SPL at 0x0: .*64-bit ECC\)\nU-Boot 20\S+ at 0x800000\nUBI from 0x480000: 2 blocks\nMarked bad: 0x800000/,
  );
});

test("a U-Boot with Next Thing's partitions needs no marks, and has UBI at 16 MiB", async () => {
  const partitions = "mtdparts=sunxi-nand.0:4m(spl),4m(spl-backup),4m(uboot),4m(env),-(UBI)\0";
  const binary = file("vendor.bin", Buffer.from(`\0\0\0\xeaU-Boot 2016.01\0${partitions}`, "latin1"));
  expect(await image("create", "nand", path("vendor.img"), binary, makeUbi(folder, { a: "vol_size=1MiB" }))).toMatch(
    /at 0x800000\nWrote the UBI image .* at 0x1000000,/,
  );
});

test("a write that is refused changes nothing", async () => {
  const flash = path("kept.img");
  await image("create", "nand", flash);
  await image("write", "nand", flash, makeUbi(folder, { a: "vol_size=1MiB" }), "--offset", "8M");
  const before = readFileSync(flash);
  expect(await refusal("image", "write", "nand", flash, uBoot.image)).toContain("holds UBI data");
  const otherChip = makeUbi(folder, { a: "vol_size=1MiB" }, "-p 128KiB -m 2048");
  expect(await refusal("image", "write", "nand", flash, otherChip)).toContain("ubinize -p 256KiB");
  expect(readFileSync(flash).equals(before)).toBe(true);
});

test("the ROM says what is wrong with an SPL that was written like any other data", async () => {
  await image("create", "nand", path("plain.img"));
  await image("write", "nand", path("plain.img"), uBoot.spl, "--offset", "0");
  const gr8 = startGr8(["run", "--nand", path("plain.img")]);
  const { before } = await gr8.waitForStderr("waiting in FEL mode");
  expect(before).toMatch(/NAND at 0x0: an SPL without the ROM's scrambling and ECC.*sunxi-spl-with-ecc\.bin/);
});

test.each([
  ["--ephemeral takes a guest's write", ["--ephemeral"], 0o644, "e0"],
  ["a read-only file is a write-protected chip", [], 0o444, "61"],
])("%s, and the file stays as it was", async (_, args, mode, status) => {
  const flash = file(`${status}.img`, versionOne());
  chmodSync(flash, mode);
  const { stdout } = await runFirmware(source, { args: ["--nand", flash, ...args] });
  expect(stdout).toBe(`word ffffffff, status ${status}\n`);
  expect(readFileSync(flash).equals(versionOne())).toBe(true);
});

test("a host with no room makes programming fail, and says why", async () => {
  const args = ["run", compileFirmware(source), "--semihosting", "--nand", file("no-room.img", versionOne())];
  const gr8 = startProgram("prlimit", ["--fsize=8192", process.execPath, GR8, ...args]);
  await gr8.waitForExit();
  expect(gr8.stdout).toContain("status e1");
  expect(gr8.stderr).toMatch(/no-room\.img: cannot be written.*Make room/);
});
