// Transactions in the traces of unmodified U-Boot, whose drivers poll, and Linux, whose drivers use interrupts and DMA.
import { join } from "node:path";
import { expect, test } from "vitest";
import { open } from "../api/support.ts";
import { createImage, GiB, imageFile, KiB, MiB, pattern } from "../storage/support.ts";
import { temporaryFolder } from "../support/cli.ts";
import { guests } from "../support/guests.ts";
import { bootLinux } from "../support/linux.ts";
import { transactionsIn } from "./samples.ts";

/** The first milliseconds, in which the SPL sets the voltages and begins to load U-Boot. */
async function startOf(milliseconds, options) {
  const path = join(temporaryFolder(), "spl.jsonl");
  const machine = await open({ ...options, trace: path });
  await machine.runFor(milliseconds);
  await machine.close();
  return transactionsIn(path);
}

test("the SPL raises the CPU's supply, and identifies and reads an SD card", async () => {
  const card = await createImage("sd", guests.evbUBoot().image, "--size", "4M");
  expect(await startOf(60, { board: "gr8-evb", sd: card })).toEqual(
    expect.arrayContaining([
      "i2c AXP209.DCDC2_VOLTAGE write 0x1c: DCDC2=28 (1.4 V), on TWI0 0x34",
      "i2c AXP209.OUTPUT_ENABLE write 0x57: LDO3 0 -> 1, on TWI0 0x34",
      'text UART1 "Trying to boot from MMC1\\r\\n"',
      "mmc MMC0 CMD9 SEND_CSD card 0x4752 -> capacity 4 MiB",
      "mmc MMC0 ACMD6 SET_BUS_WIDTH 4 bits -> in state transfer",
      "mmc MMC0 CMD17 READ_SINGLE_BLOCK block 80, reads 512 bytes through the FIFO -> in state transfer",
    ]),
  );
});

test("the SPL reads U-Boot's header from SPI flash", async () => {
  const flash = await createImage("spi-nor", guests.evbUBoot().image);
  expect(await startOf(47, { board: "gr8-evb", spiNor: flash })).toContainEqual(
    expect.stringMatching(/^spi SPI0 flash READ at 0x008000, 60 bytes -> 27 05 19 56 /),
  );
});

test("the SPL reads a NAND page in many commands", async () => {
  const { splWithEcc, uImage } = guests.chipProUBoot();
  const flash = await createImage("nand", splWithEcc, uImage);
  expect(await startOf(48, { nand: flash })).toContain(
    "nand NFC READ page 2049 (offset 0x801000), 4096 bytes -> ECC good",
  );
});

test("Linux probes two cards at once, writes an eMMC and a flash chip, and reads its clock", async () => {
  const dts = `/ { aliases { mmc0 = "/soc/mmc@1c0f000"; mmc2 = "/soc/mmc@1c11000"; }; };
    &mmc2 { pinctrl-names = "default"; pinctrl-0 = <&mmc2_8bit_pins>; vmmc-supply = <&reg_vcc3v3>;
            bus-width = <8>; non-removable; status = "okay"; };
    &pio { flash_pins: flash-pins { pins = "PC0", "PC1", "PC2", "PC3"; function = "spi0"; }; };
    &spi0 { pinctrl-names = "default"; pinctrl-0 = <&flash_pins>; status = "okay";
            flash@0 { compatible = "jedec,spi-nor"; reg = <0>; spi-max-frequency = <24000000>; }; };`;
  const path = join(temporaryFolder(), "linux.jsonl");
  const media = ["--sd", imageFile(4 * MiB), "--emmc", imageFile(4 * GiB), "--spi-nor", imageFile(KiB, pattern(KiB))];
  const load = ["i2c-mv64xxx", "axp20x-regulator", "sunxi-mmc", "spi-sun4i", "spi-nor"];
  const linux = await bootLinux({ board: "gr8-evb", dts, load, args: [...media, "--trace", path] });
  await linux.command("sleep 1; dd if=/dev/zero of=/dev/mmcblk2 bs=4096 seek=2 count=1 conv=fsync");
  await linux.command("head -c 9 /dev/mtd0 | md5sum; echo hello | dd of=/dev/mtd0 bs=4096 seek=8; hwclock -r");
  await linux.stop("SIGTERM");
  const lines = await transactionsIn(path);
  for (const line of [
    /^i2c PCF8563 read .*read YEAR 0x24: YEAR=36 \(BCD 24\), on TWI1 0x51$/,
    /^i2c AXP209.IRQ_ENABLE1 write 0x00: ACIN_HIGH 1 -> 0/,
    /^mmc MMC2 CMD8 SEND_IF_COND 0x000001aa -> no response$/,
    /^mmc MMC0 CMD8 SEND_IF_COND 0x000001aa -> 0x000001aa$/,
    /^mmc MMC2 CMD6 SWITCH BUS_WIDTH = 2 -> in state transfer$/,
    /^mmc MMC2 CMD25 WRITE_MULTIPLE_BLOCK block 16, writes 4096 bytes in 8 blocks, then CMD12 -> in state transfer$/,
    /^spi SPI0 flash READ at 0x000000, \d+ bytes -> 00 01 02 03 04 05 06 07 ...$/,
    /^spi SPI0 flash PROGRAM at 0x008000, 6 bytes: 68 65 6c 6c 6f 0a$/,
    /^text UART1 ".*Booting Linux on physical CPU 0x0\\r\\n"$/,
  ])
    expect(lines).toContainEqual(expect.stringMatching(line));
  expect(lines.filter((line) => /no end seen|no stop yet|still selected|\?\?/.test(line))).toEqual([]);
});
