// gr8 image, the boot ROM's choice of medium, and files that will not do, through the built command.
import { existsSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import { egonChecksum } from "../../src/boot/formats/egon.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { guests } from "../support/guests.ts";
import { createImage, GiB, imageFile, KiB, MiB, readAt } from "./support.ts";

async function expectRefusal(args, message) {
  const { exitCode, stderr } = await runGr8(args);
  expect(stderr).toMatch(message);
  expect([exitCode, stderr.trim().split("\n").length]).toEqual([2, 1]);
}

describe("gr8 image", () => {
  test("a card is sparse, and an SPL and U-Boot go where the combined file has them", async () => {
    const { image, spl, uImage } = guests.evbUBoot();
    const card = await createImage("sd", spl, "--size", "32G");
    expect((await runGr8(["image", "write", "sd", card, uImage])).stdout).toMatch(/^Wrote U-Boot .* at 0xa000\n/);
    expect([statSync(card).size, statSync(card).blocks * 512 < 2 * MiB]).toEqual([32 * GiB, true]);
    expect(readAt(card, 8 * KiB, 24 * KiB)).toEqual(readAt(image, 0, 24 * KiB));
    expect(readAt(card, 41 * KiB, 64 * KiB).equals(readAt(image, 33 * KiB, 64 * KiB))).toBe(true);
    const { stdout } = await runGr8(["image", "info", "sd", card]);
    expect(stdout).toMatch(/Capacity: 32 GiB\nSPL at 0x2000: \d+ KiB\nU-Boot at 0xa000/);
  });

  test("it replaces no file, overwrites no partition, and leaves no half-made image", async () => {
    const { image } = guests.evbUBoot();
    const mbr = Buffer.alloc(512);
    mbr.set([0x83, 0, 0, 0, 63, 0, 0, 0, 0, 4], 0x1c2);
    mbr.set([0x55, 0xaa], 510);
    const card = imageFile(MiB, mbr);
    const before = readFileSync(card);
    await expectRefusal(["image", "create", "sd", card], /already exists/);
    await expectRefusal(["image", "write", "sd", card, image], /would overwrite partition 1/);
    expect(readFileSync(card).equals(before)).toBe(true);
    await expectRefusal(["image", "create", "sd", `${card}.new`, image, "--size", "1"], /does not fit/);
    expect(existsSync(`${card}.new`)).toBe(false);
  });
});

test.each([
  ["--sd", gzipSync(Buffer.alloc(MiB)), /it is compressed. Unpack it first, with gzip -d/],
  ["--sd", Buffer.from("3aff26ed01000000", "hex"), /Android sparse image.*simg2img/],
  ["--spi-nor", Buffer.alloc(16 * MiB + 1), /too large for the SPI NOR chip/],
])("%s says what to do about file %#", (option, contents, message) =>
  expectRefusal(["run", option, imageFile(contents.length, contents)], message),
);

describe("the boot ROM", () => {
  function spl(damaged = false) {
    const bytes = Buffer.alloc(512);
    bytes.writeUInt32LE(0xeafffffe);
    bytes.write("eGON.BT0", 4);
    bytes.writeUInt32LE(bytes.length, 16);
    bytes.writeUInt32LE(egonChecksum(bytes), 12);
    return bytes.fill(Number(damaged), 500);
  }
  const card = (contents) => imageFile(MiB, Buffer.concat([Buffer.alloc(8 * KiB), contents]));

  test("it tries the media in order, says why it passes one over, and obeys the FEL pin", async () => {
    const folder = temporaryFolder();
    const board = join(folder, "board.json");
    writeFileSync(join(folder, "flash.img"), spl());
    writeFileSync(board, JSON.stringify({ version: 1, name: "mine", console: 1, media: { "spi-nor": "flash.img" } }));
    const { gr8, gdb } = await debugGr8(["--board", board, "--sd", card(spl()), "--sd", `2=${card(spl())}`, "--fel"]);
    const sourceAfter = async (...commands) => {
      for (const command of [...commands, "reset halt"]) await gdb.command(`monitor ${command}`);
      return gdb.evaluate("*(unsigned char *)0x28");
    };
    await gr8.waitForStderr("The FEL pin is held");
    expect(await gdb.evaluate("(unsigned)$pc")).toBe(0xffff0020);
    expect(await sourceAfter("fel off")).toBe(0);
    expect(await sourceAfter("sd remove", `sd insert ${card(spl(true))}`)).toBe(2);
    await gr8.waitForStderr(/Passed over MMC0: .*bad eGON checksum.*Booting from MMC2/s);
    expect(await sourceAfter("sd remove", "sd remove 2", `sd insert ${card(Buffer.alloc(0))} 2`)).toBe(3);
    await gr8.waitForStderr(/MMC0: no card.*MMC2: no eGON.BT0 header.*Booting from SPI NOR/s);
    expect(await gdb.command("monitor media")).toMatch(/MMC0 +empty.*MMC2 +sd +1 MiB.*SPI0 +spi-nor/s);
  });

  test("with nothing bootable it falls to FEL", async () => {
    const { gr8, gdb } = await debugGr8(["--sd", imageFile(MiB)]);
    await gr8.waitForStderr(/SPI NOR: no chip.*waiting in FEL mode/s);
    expect(await gdb.evaluate("(unsigned)$pc")).toBe(0xffff0020);
  });
});

test("a watchpoint on a buffer stops on the controller's DMA write, and names it", async () => {
  const elf = compileFirmware(`
    #define MMC(offset) REG32(0x01c0f000 + offset)
    enum { GCTRL = 0, CLKCR = 4, CMDR = 0x18, CARG = 0x1c, RESP = 0x20, RINTR = 0x38, DMAC = 0x80, DLBA = 0x84 };
    enum { SHORT = 0x40, LONG = 0xc0, DATA = 0x200, INITIAL_CLOCKS = 1 << 15, START = 1u << 31 };
    uint32_t buffer[128];
    volatile uint32_t descriptor[4] = {0x8000000c, sizeof buffer, (uint32_t)buffer};
    static uint32_t command(uint32_t bits, uint32_t argument) {
      MMC(RINTR) = -1, MMC(CARG) = argument, MMC(CMDR) = START | bits;
      while (!(MMC(RINTR) & 4));
      return MMC(RESP);
    }
    int main(void) {
      REG32(0x01c20060) |= 1 << 8, REG32(0x01c20088) = 1u << 31, REG32(0x01c208b4) = 0x222222;
      MMC(CLKCR) = 1 << 16 | 30, MMC(CMDR) = START | 1 << 21;
      command(INITIAL_CLOCKS, 0);
      while (command(55 | SHORT, 0), !(command(41 | SHORT, 0xff8000) >> 31));
      command(2 | LONG, 0);
      command(7 | SHORT, command(3 | SHORT, 0));
      MMC(GCTRL) = 1 << 5, MMC(DMAC) = 1 << 7, MMC(DLBA) = (uint32_t)descriptor;
      command(17 | SHORT | DATA, 0);
      for (;;) wait_for_interrupt();
    }`);
  const { gdb } = await debugGr8([elf, "--sd", imageFile(MiB, Buffer.alloc(512, 1))], { elf });
  for (const command of ["tbreak main", "continue", "watch buffer[5]"]) await gdb.command(command);
  const stop = await gdb.command("continue");
  expect(stop).toMatch(/MMC0/);
  expect(stop).toContain(`New value = ${0x01010101}`);
});
