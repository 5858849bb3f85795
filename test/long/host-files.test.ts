// Host files under Debian's kernel: folders as disks, and additions to the initramfs.
import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { open } from "../api/support.ts";
import { fileWith, gzipped } from "../boot/samples.ts";
import { folderWith } from "../storage/folders.ts";
import { pattern } from "../storage/support.ts";
import { guests, initramfs, rootFolder, runTool, SHELL_PROMPT } from "../support/guests.ts";

async function boot(options) {
  const { image, dtbs } = guests.linux();
  const append = "console=ttyS0,115200 cryptomgr.notests quiet";
  const machine = await open({ board: "gr8-evb", kernel: image, dtb: dtbs["gr8-evb"], append, ...options });
  const prompt = () => machine.runUntilText(SHELL_PROMPT, { withinMs: 60_000 });
  const run = async (command) => (await machine.runCommand(command, { withinMs: 60_000 })).output.trim();
  await prompt();
  return { machine, run, prompt };
}

test("Linux mounts a folder from USB and from a card, and its writes can be copied out", async () => {
  const data = pattern(1_000_000);
  const folder = folderWith({ "Sub Folder/a long name.bin": data, "größe.txt": "wide", gone: "x" });
  const modules =
    "i2c-mv64xxx axp20x-regulator axp20x_adc axp20x_usb_power phy-sun4i-usb ehci-platform usb-storage sd_mod sunxi-mmc vfat nls_cp437 nls_ascii";
  const initrd = initramfs({ modules: modules.split(" ") });
  const { machine, run } = await boot({ initrd, sd: folder, usbStorage: folder });
  await run(`dmesg -n1; modprobe -a ${modules}`);
  for (const [slot, device] of Object.entries({ USB1: "/dev/sda1", MMC0: "/dev/mmcblk0p1" })) {
    expect(await run(`until [ -b ${device} ]; do sleep 1; done; mount -t vfat ${device} /mnt`)).toBe("");
    expect(await run("md5sum /mnt/Sub*/*")).toBe(
      `${createHash("md5").update(data).digest("hex")}  /mnt/Sub Folder/a long name.bin`,
    );
    expect(await run("cat /mnt/gr*")).toBe("wide");
    expect(await run("rm /mnt/gone; mkdir /mnt/New; cp /mnt/Sub*/* /mnt/New/; umount /mnt")).toBe("");
    expect(data.equals(machine.readDiskFile(`${slot}:New/a long name.bin`))).toBe(true);
  }
  expect(await run("dmesg | grep FAT-fs")).toBe("");
  expect(fs.readdirSync(folder)).toEqual(["Sub Folder", "gone", "größe.txt"]);
});

const xz = (path) => fileWith(runTool("xz", ["-0", "--check=crc32", "-c", path], { encoding: "buffer" }));

test.each([gzipped, xz])("additions keep their modes and links, and a reset reads them again (%#)", async (pack) => {
  const first = folderWith({ "usr/share/kept": "kept", twin: "old" });
  fs.symlinkSync("usr/share", join(first, "share"));
  fs.linkSync(join(first, "twin"), join(first, "twin2"));
  const second = folderWith({ "share/tool": "#!/bin/sh\necho ran", twin: "new", empty: "" });
  fs.chmodSync(join(second, "share/tool"), 0o4750);
  fs.linkSync(join(second, "share/tool"), join(second, "tool2"));
  const file = fileWith("one", "note.txt");
  const { machine, run, prompt } = await boot({ initrd: pack(initramfs()), initrdAdd: [first, second, file] });
  expect(await run("/usr/share/tool; stat -c '%a %h %u' /tool2; readlink /share")).toBe("ran\n4750 2 0\nusr/share");
  expect(await run("cat /share/kept /twin /twin2 /empty /note.txt")).toBe("keptnewoldone");
  fs.writeFileSync(join(second, "share/later"), "later");
  machine.reset();
  await prompt();
  expect(await run("cat /share/later")).toBe("later");
});

test("a folder alone makes an initramfs", async () => {
  const { run } = await boot({ initrdAdd: rootFolder() });
  expect(await run("echo $((6 * 7))")).toBe("42");
});
