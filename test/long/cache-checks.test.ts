// U-Boot and Linux move data through every DMA driver with the cache checks on, and a U-Boot with a flaw is caught.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { checkedLinux, checkedUBoot } from "../checks/caches/guests.ts";
import { image, makeUbi, makeUbifs } from "../nand/support.ts";
import { imageFile, KiB, pattern } from "../storage/support.ts";
import { temporaryFolder } from "../support/cli.ts";
import { changedDtb, guests, runTool } from "../support/guests.ts";
import { CONTENT, CONTENT_MD5, makeDisk, OTG_MODULES } from "../usb/guest.ts";

const SAME = "32768 byte(s) were the same";

async function makeNand() {
  const folder = temporaryFolder();
  const { splWithEcc, uImage } = guests.chipProUBoot();
  const ubifs = makeUbifs(folder, { content: CONTENT });
  const ubi = makeUbi(folder, { "uboot-env": "vol_size=128KiB", data: `image=${ubifs}\nvol_size=8MiB` });
  await image("create", "nand", join(folder, "nand.img"), splWithEcc, uImage, ubi);
  return join(folder, "nand.img");
}

describe("U-Boot draws no report", () => {
  test("as Debian builds it", async () => {
    const { command, reports } = await checkedUBoot(
      { image: guests.chipUBoot().image },
      { media: { usbStorage: makeDisk() } },
    );
    expect(await command("usb start; usb tree")).toContain("Mass Storage");
    expect(reports).toEqual([]);
  });

  test("with a card, a USB disk and a keyboard, and as it starts Linux", async () => {
    const media = { sd: makeDisk(), usbStorage: makeDisk() };
    const { kernel, dtbs } = guests.linux();
    const { machine, command, reports } = await checkedUBoot(guests.evbUBoot(), { board: "gr8-evb", media });
    await command("usb start");
    for (const device of ["mmc", "usb"]) {
      await command(`${device} write 4a000000 1000 40; ${device} read 43000000 1000 40`);
      expect(await command("cmp.b 4a000000 43000000 8000")).toContain(SAME);
    }
    await machine.monitor("usb unplug");
    await machine.monitor("usb keyboard");
    expect(await command("usb reset; usb tree")).toContain("Human Interface");
    await machine.monitor("usb type echo typed");
    await machine.monitor("usb key enter");
    await machine.runUntilText("\ntyped\r\n=> ");
    machine.writeMemory(0x4200_0000, readFileSync(kernel));
    machine.writeMemory(0x4300_0000, readFileSync(dtbs["gr8-evb"]));
    machine.type("setenv bootargs console=ttyS0,115200; bootz 42000000 - 43000000\n");
    await machine.runUntilText("Serial: 8250", { withinMs: 60_000 });
    expect(reports).toEqual([]);
  });

  test("from NAND", async () => {
    const { elf } = guests.chipProUBoot();
    const { command, reports } = await checkedUBoot({ elf }, { media: { nand: await makeNand() } });
    await command("nand erase 340000 40000; nand write 4a000000 340000 8000; nand read 43000000 340000 8000");
    expect(await command("cmp.b 4a000000 43000000 8000")).toContain(SAME);
    expect(reports).toEqual([]);
  });
});

describe("Linux draws no report", () => {
  const copyOn = (mount) =>
    `until ${mount} /mnt; do usleep 50000; done; cp /mnt/content /mnt/copy; umount /mnt; ` +
    `${mount} /mnt; md5sum /mnt/copy; umount /mnt`;

  test("with MMC, USB, SPI and audio, and as it patches its own code", async () => {
    const dts = `
      &pio { flash_pins: flash-pins { pins = "PC0", "PC1", "PC2", "PC3"; function = "spi0"; }; };
      &spi0 { pinctrl-names = "default"; pinctrl-0 = <&flash_pins>; status = "okay";
              flash@0 { compatible = "jedec,spi-nor"; reg = <0>; spi-max-frequency = <24000000>; }; };`;
    const drivers = "sunxi-mmc ehci-platform ohci-platform usbhid hid-generic evdev spi-sun4i spi-nor sun4i-codec";
    const { machine, command, reports } = await checkedLinux({
      board: "gr8-evb",
      dtb: changedDtb(guests.linux().dtbs["gr8-evb"], dts),
      modules: [...OTG_MODULES, ...drivers.split(" "), "crc32c_generic", "ext4"],
      packages: ["alsa-utils"],
      media: { sd: makeDisk(), usbStorage: makeDisk(), spiNor: imageFile(16 * KiB, pattern(16 * KiB)) },
    });
    for (const device of ["mmcblk0", "sda"])
      expect(await command(copyOn(`mount -t ext4 /dev/${device}`))).toContain(CONTENT_MD5);
    expect(await command("printf 'by %s' SPI | dd of=/dev/mtd0 bs=1k seek=64; strings /dev/mtd0 | tail -1")).toContain(
      "by SPI",
    );
    const play = "aplay -q -D hw:sun4icodec -f dat -s 9600 /bin/busybox";
    const record = "arecord -q -D hw:sun4icodec -t raw -f dat -s 4800 | wc -c";
    await command('for name in DAC Mute; do amixer -q -c sun4icodec set "Power Amplifier $name" on; done');
    expect(await command(`${play} && ${record}`)).toContain("19200");
    await machine.monitor("usb unplug");
    await machine.monitor("usb keyboard");
    await command("until test -e /dev/input/event0; do usleep 50000; done");
    const trace = "mount -t tracefs none /mnt; cd /mnt; echo 1 >events/sched/enable; echo function >current_tracer";
    expect(await command(`${trace}; cat current_tracer; echo nop >current_tracer`)).toMatch(/^function/m);
    await command("rmmod ext4; modprobe ext4; for i in $(seq 300); do /bin/true; done");
    expect(reports).toEqual([]);
  });

  test("with UBIFS on NAND", async () => {
    const dts = `&nfc { nand@0 { partitions {
      compatible = "fixed-partitions"; #address-cells = <1>; #size-cells = <1>;
      partition@480000 { label = "UBI"; reg = <0x480000 0x2000000>; };
    }; }; };`;
    const { command, reports } = await checkedLinux({
      dtb: changedDtb(guests.linux().dtbs["chip-pro"], dts),
      modules: ["ofpart", "sunxi_nand", "lzo", "deflate", "zstd", "ubifs"],
      media: { nand: await makeNand() },
    });
    const attach = "rmmod ubifs ubi; modprobe ubi mtd=UBI; modprobe ubifs; cat /sys/class/ubi/ubi0_1/name";
    expect(await command(attach)).toMatch(/^data/m);
    expect(await command(copyOn("mount -t ubifs ubi0:data"))).toContain(CONTENT_MD5);
    expect(reports).toEqual([]);
  });
});

describe("U-Boot's EHCI driver is caught", () => {
  const THUMB_NOP = Uint8Array.of(0xaf, 0xf3, 0x00, 0x80);
  const DRIVER = "ehci_submit_async";

  /** Replaces one of the driver's calls with a NOP, which spares a second build of U-Boot. */
  async function reportsWithout(callee, index) {
    const build = guests.evbUBoot();
    const listing = runTool("arm-none-eabi-objdump", [`--disassemble=${DRIVER}`, build.elf]);
    const addresses = (pattern) => [...listing.matchAll(pattern)].map(([, digits]) => Number.parseInt(digits, 16));
    const [start] = addresses(/^(\w+) <.*>:$/gm);
    const call = addresses(new RegExp(`^(\\w+):.*\\tbl\\t.*<${callee}>`, "gm")).at(index);
    const media = { usbStorage: makeDisk() };
    const { machine, command, reports } = await checkedUBoot(build, { board: "gr8-evb", media, failOn: [] });
    machine.writeMemory((machine.addressOf(DRIVER) & ~1) + call - start, THUMB_NOP);
    expect(await command("usb reset")).toContain("1 Storage Device");
    return reports;
  }

  test("when it does not flush its transfer descriptors", async () => {
    const reports = await reportsWithout("flush_dcache_range", 2);
    expect(reports).toContainEqual(
      expect.stringMatching(/EHCI reads .* the store at \S+ <ehci_submit_async\+.*DCCMVAC/),
    );
  });

  test("when it does not invalidate them before it looks at their status", async () => {
    const reports = await reportsWithout("invalidate_dcache_range", 2);
    expect(reports).toContainEqual(expect.stringMatching(/old data .* EHCI wrote .*, ehci_submit_async\+.*DCIMVAC/));
  });
});
