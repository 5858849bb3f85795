// One card boots ROM, SPL, U-Boot, Linux and an ext4 root. That Linux then drives an eMMC and the SPI NOR chip.
import { createHash } from "node:crypto";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { bootUBoot, runGr8, temporaryFolder } from "../support/cli.ts";
import { changedDtb, guests, initramfs, rootFolder, runTool } from "../support/guests.ts";
import { waitForShell } from "../support/linux.ts";
import { deviceReports } from "../support/reports.ts";
import { GiB, imageFile, KiB, MiB, pattern, readAt } from "./support.ts";

const DEVICES = `
  / { aliases { mmc0 = "/soc/mmc@1c0f000"; mmc2 = "/soc/mmc@1c11000"; }; };
  &mmc2 { pinctrl-names = "default"; pinctrl-0 = <&mmc2_8bit_pins>; vmmc-supply = <&reg_vcc3v3>;
          bus-width = <8>; non-removable; status = "okay"; };
  &pio { flash_pins: flash-pins { pins = "PC0", "PC1", "PC2", "PC3"; function = "spi0"; }; };
  &spi0 { pinctrl-names = "default"; pinctrl-0 = <&flash_pins>; status = "okay";
          flash@0 { compatible = "jedec,spi-nor"; reg = <0>; spi-max-frequency = <24000000>; }; };`;

const FIRST_INIT = `#!/bin/busybox sh
  /bin/busybox --install -s
  mount -t devtmpfs devtmpfs /dev
  modprobe -a crc32c_generic ext4 sunxi-mmc spi-sun4i spi-nor
  until [ -b /dev/mmcblk0p1 -a -b /dev/mmcblk2 ]; do usleep 20000; done
  mount -t ext4 /dev/mmcblk0p1 /mnt && exec switch_root /mnt /init`;

const BOOT_MENU = `label linux
  kernel /boot/zImage
  fdt /boot/board.dtb
  initrd /boot/initrd
  append console=ttyS0,115200 cryptomgr.notests quiet
`;

const md5 = (bytes) => createHash("md5").update(bytes).digest("hex");
let [linux, card, emmc, flash] = [];

async function makeCard() {
  const root = join(temporaryFolder(), "root");
  const { kernel, dtbs } = guests.linux();
  const modules = ["crc32c_generic", "ext4", "sunxi-mmc", "spi-sun4i", "spi-nor"];
  cpSync(rootFolder({ files: { "/etc/rc": "stty cols 2000" } }), root, { recursive: true, verbatimSymlinks: true });
  mkdirSync(join(root, "boot/extlinux"), { recursive: true });
  writeFileSync(join(root, "boot/extlinux/extlinux.conf"), BOOT_MENU);
  cpSync(kernel, join(root, "boot/zImage"));
  cpSync(changedDtb(dtbs["gr8-evb"], DEVICES), join(root, "boot/board.dtb"));
  cpSync(initramfs({ modules, files: { init: FIRST_INIT } }), join(root, "boot/initrd"));

  const mbr = Buffer.alloc(512);
  mbr.set([0x80, 0, 0, 0, 0x83], 0x1be);
  mbr.writeUInt32LE(MiB / 512, 0x1c6);
  mbr.writeUInt32LE((63 * MiB) / 512, 0x1ca);
  mbr.writeUInt16LE(0xaa55, 510);
  const path = imageFile(64 * MiB, mbr);
  runTool("mke2fs", ["-q", "-F", "-t", "ext4", "-b", "4096", "-d", root, "-E", `offset=${MiB}`, path, "63M"]);
  expect((await runGr8(["image", "write", "sd", path, guests.evbUBoot().image])).exitCode).toBe(0);
  return path;
}

beforeAll(async () => {
  card = await makeCard();
  emmc = imageFile(4 * GiB, pattern(MiB));
  flash = imageFile(16 * KiB, pattern(16 * KiB));
  linux = await bootUBoot(["--board", "gr8-evb", "--sd", card, "--emmc", emmc, "--spi-nor", flash]);
  linux.send("run bootcmd_mmc0\n");
  await waitForShell(linux);
});

test("Linux reads, writes and discards on an eMMC", async () => {
  expect(await linux.command("cat /sys/block/mmcblk2/size")).toBe(`${(4 * GiB) / 512}`);
  expect(await linux.command("head -c 1048576 /dev/mmcblk2 | md5sum")).toContain(md5(pattern(MiB)));
  await linux.command("dd if=/dev/mmcblk2 of=/dev/mmcblk2 bs=1M count=1 seek=4095 conv=fsync");
  expect(readAt(emmc, 4 * GiB - MiB, MiB).equals(pattern(MiB))).toBe(true);
  expect(await linux.command("blkdiscard -o 4096 -l 4096 /dev/mmcblk2")).toBe("");
  expect(readAt(emmc, 4095, 4098)).toEqual(Buffer.from([4095 % 251, ...Buffer.alloc(4096), 8192 % 251]));
});

test("Linux reads and writes the SPI NOR chip", async () => {
  // The two parts have one JEDEC ID.
  expect(await linux.command("dmesg | grep spi-nor")).toMatch(/(w25q16|s25fl016k) \(2048 Kbytes\)/);
  expect(await linux.command("head -c 16384 /dev/mtd0 | md5sum")).toContain(md5(pattern(16 * KiB)));
  await linux.command("printf 'from Linux' | dd of=/dev/mtd0 bs=1k seek=1024 conv=notrunc");
  expect(readAt(flash, MiB - 1, 12).toString("latin1")).toBe("\xfffrom Linux\xff");
});

test("files written to the root are found on the host after SIGKILL, and e2fsck is clean", async () => {
  expect(await linux.command("grep ' / ' /proc/mounts")).toContain("/dev/mmcblk0p1 / ext4 rw");
  const output = await linux.command("cp /bin/busybox /root/copy && echo hello >/root/note && mount -o remount,ro /");
  expect(output).toBe("");
  expect(await linux.command("dmesg | grep -iE 'mmc.*(error|fail|timeout)'")).toBe("");
  await linux.stop("SIGKILL");
  expect(linux.stderr).not.toMatch(/(warning|error): (MMC|SPI|media|CCM.*SD\d)/);
  expect(deviceReports(linux)).toEqual([]);

  const partition = imageFile(63 * MiB, readAt(card, MiB, 63 * MiB));
  const contents = (path) => runTool("debugfs", ["-R", `cat ${path}`, partition], { encoding: "buffer" });
  expect(String(contents("/root/note"))).toBe("hello\n");
  expect(md5(contents("/root/copy"))).toBe(md5(readFileSync(join(rootFolder(), "bin/busybox"))));
  expect(runTool("e2fsck", ["-f", "-n", partition])).toMatch(/Pass 5.*\n.*files/);
});
