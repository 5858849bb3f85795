// Correct drivers draw no report from the cache checks. test/long/cache-checks.test.ts tries many more.
import { crc32 } from "node:zlib";
import { expect, test } from "vitest";
import { guests } from "../../support/guests.ts";
import { CONTENT, CONTENT_MD5, makeDisk } from "../../usb/guest.ts";
import { checkedLinux, checkedUBoot } from "./guests.ts";

test("U-Boot moves itself, turns the caches on and reads a USB disk", async () => {
  const media = { usbStorage: makeDisk() };
  const { command, reports } = await checkedUBoot(guests.evbUBoot(), { board: "gr8-evb", media });
  const output = await command("usb start; ext2load usb 0 42000000 content; crc32 42000000 $filesize");
  expect(output).toContain(crc32(CONTENT).toString(16).padStart(8, "0"));
  expect(reports).toEqual([]);
});

test("Linux boots, loads modules, runs processes and reads a card by DMA", async () => {
  const modules = ["sunxi-mmc", "crc32c_generic", "ext4"];
  const { command, reports } = await checkedLinux({ board: "gr8-evb", modules, media: { sd: makeDisk() } });
  await command("until mount -t ext4 /dev/mmcblk0 /mnt; do usleep 50000; done");
  expect(await command("cp /mnt/content /mnt/copy; sync; md5sum /mnt/copy")).toContain(CONTENT_MD5);
  expect(reports).toEqual([]);
});
