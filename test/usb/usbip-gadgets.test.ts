// U-Boot's gadgets over USB/IP, one after another. One boot serves all, and is then replayed with no client.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { bootUBoot, runGr8, temporaryFolder } from "../support/cli.ts";
import { guests } from "../support/guests.ts";
import { deviceReports } from "../support/reports.ts";
import { CONTENT, makeDisk, usbWarnings } from "./guest.ts";
import { bigEndian, importDevice, list, littleEndian, usbipPortOf } from "./usbip-client.ts";

let gr8;
let port;
let disk;
let recording;

beforeAll(async () => {
  disk = makeDisk();
  recording = join(temporaryFolder(), "recording");
  const options = ["--board", "gr8-evb", "--usbip", "0", "--sd", disk, "--record", recording];
  gr8 = await bootUBoot([guests.evbUBoot().image, ...options]);
  port = await usbipPortOf(gr8);
});

/** Starts a gadget, and stops it with Ctrl-C once `use` is done with it and its bulk endpoints. */
async function withGadget(command, use) {
  gr8.send(`${command}\n`);
  const device = await importDevice(port);
  await use(device, await device.endpoints());
  gr8.send("\x03");
  await device.closed;
  await gr8.waitForPrompt();
  expect(await list(port)).toEqual([]);
}

test("fastboot takes a download in one transfer", async () => {
  const image = Buffer.concat(Array(8).fill(CONTENT));
  await withGadget("fastboot usb 0", async (device, { bulkIn, bulkOut }) => {
    const length = image.length.toString(16).padStart(8, "0");
    await device.transfer(bulkOut, Buffer.from(`download:${length}`));
    expect(`${await device.transfer(bulkIn, 64)}`).toBe(`DATA${length}`);
    await device.transfer(bulkOut, image);
    expect(`${await device.transfer(bulkIn, 64)}`).toBe("OKAY");
  });
  expect(await gr8.command("crc32 42000000 $filesize")).toContain(crc32(image).toString(16).padStart(8, "0"));
});

test("DFU takes and gives data in control transfers of many packets", async () => {
  const [DOWNLOAD, UPLOAD, GET_STATUS, IDLE] = [1, 2, 3, 2];
  const block = CONTENT.subarray(0, 1000);
  await gr8.command('setenv dfu_alt_info "area ram 43000000 3e8"');
  await withGadget("dfu 0 ram 0", async (device) => {
    const state = async () => (await device.control(0xa1, GET_STATUS, 0, 0, 6)).data[4];
    expect((await device.control(0x21, DOWNLOAD, 0, 0, block)).length).toBe(block.length);
    await state();
    await device.control(0x21, DOWNLOAD, 1);
    while ((await state()) !== IDLE);
    expect((await device.control(0xa1, UPLOAD, 0, 0, 4096)).data).toEqual(block);
  });
});

test("ums writes and reads the card, with each command's transfers queued together", async () => {
  const [READ, WRITE, SECTOR] = [0x28, 0x2a, 4096];
  const data = CONTENT.subarray(0, 256 * 512);
  await withGadget("ums 0 mmc 0", async (device, { bulkIn, bulkOut }) => {
    const scsi = async (code) => {
      const reads = code === READ;
      const command = [Buffer.of(reads ? 0x80 : 0, 0, 10, code, 0), bigEndian(SECTOR), Buffer.of(0, 1, 0)];
      const [, result, status] = await Promise.all([
        device.transfer(bulkOut, Buffer.concat([Buffer.from("USBC"), littleEndian(1, data.length), ...command], 31)),
        reads ? device.transfer(bulkIn, data.length) : device.transfer(bulkOut, data),
        device.transfer(bulkIn, 13),
      ]);
      expect(status[12]).toBe(0);
      return result;
    };
    await scsi(WRITE);
    expect((await scsi(READ)).equals(data)).toBe(true);
  });
  expect(readFileSync(disk).indexOf(data, SECTOR * 512)).toBe(SECTOR * 512);
});

test("nothing was reported, and the run replays", async () => {
  await gr8.stop("SIGTERM");
  expect([...usbWarnings(gr8), ...deviceReports(gr8)]).toEqual([]);
  const replayed = await runGr8(["run", "--replay", recording, "--speed", "max"]);
  expect([replayed.exitCode, replayed.stdout]).toEqual([0, gr8.stdout]);
});
