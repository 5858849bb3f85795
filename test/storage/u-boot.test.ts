// Unmodified U-Boot on cards and flash, and what becomes of its writes on the host.
import { chmodSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { bootUBoot, GR8, runGr8, startProgram } from "../support/cli.ts";
import { monitorOnce } from "../support/gdb.ts";
import { guests } from "../support/guests.ts";
import { deviceReports } from "../support/reports.ts";
import { createImage, GiB, imageFile, KiB, MiB, readAt } from "./support.ts";

const BOARD = ["--board", "gr8-evb"];
const WRITTEN = Buffer.alloc(4 * KiB, 0x5a);
let bootBlocks: Buffer;

beforeAll(async () => {
  bootBlocks = readFileSync(await createImage("sd", guests.evbUBoot().image, "--size", "1M"));
});

const bootableCard = (size = 4 * MiB) => imageFile(size, bootBlocks);
const block = (offset) => (offset / 512).toString(16);
const write = (uBoot, offset) => uBoot.command(`mw.b 42000000 5a 1000; mmc write 42000000 ${block(offset)} 8`);
const read = (uBoot, offset) => uBoot.command(`mmc read 43000000 ${block(offset)} 8; md.l 43000ffc 1`);
const peakMemory = ({ child }) => Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${child.pid}/status`, "utf8"))[1]);

test("a write survives SIGKILL, and the image is locked until then, under any name", async () => {
  const card = bootableCard();
  const uBoot = await bootUBoot([...BOARD, "--sd", card]);
  expect(uBoot.stdout).toContain("Trying to boot from MMC1");
  expect(uBoot.stderr).not.toMatch(/warning: MMC/);
  expect(deviceReports(uBoot)).toEqual([]);
  symlinkSync(card, `${card}.link`);
  for (const args of [
    ["run", "--sd", `${card}.link`],
    ["run", "--sd", card, "--ephemeral"],
    ["image", "write", "sd", card, guests.evbUBoot().image],
  ]) {
    const { exitCode, stderr } = await runGr8(args);
    expect([exitCode, stderr]).toEqual([2, expect.stringContaining("in use by another process")]);
  }
  expect(await write(uBoot, 2 * MiB)).toContain("8 blocks written: OK");
  await uBoot.stop("SIGKILL");
  expect(readAt(card, 2 * MiB, 4 * KiB)).toEqual(WRITTEN);
  expect((await runGr8(["run", ...BOARD, "--sd", card, "--until", "U-Boot SPL"])).exitCode).toBe(0);
});

test("with --ephemeral the guest keeps its writes and the file stays as it was", async () => {
  const card = bootableCard(4 * MiB - 1000);
  const before = readFileSync(card);
  const uBoot = await bootUBoot([...BOARD, "--sd", card, "--ephemeral"]);
  for (const offset of [2 * MiB - KiB, 4 * MiB - 4 * KiB]) {
    expect(await write(uBoot, offset)).toContain("OK");
    expect(await read(uBoot, offset)).toContain("5a5a5a5a");
  }
  expect(await read(uBoot, 2 * MiB)).toContain("00000000");
  await uBoot.stop("SIGTERM");
  expect(readFileSync(card).equals(before)).toBe(true);
});

test("a 32 GiB card costs no more than a small one, and cards can be changed from the monitor", async () => {
  const card = bootableCard(32 * GiB);
  const uBoot = await bootUBoot([...BOARD, "--sd", card, "--gdb", "0"]);
  expect(await uBoot.command("mmc info")).toMatch(/High Capacity: Yes\nCapacity: 32 GiB\nBus Width: 4-bit/);
  expect(await write(uBoot, 32 * GiB - 4 * KiB)).toContain("OK");
  expect(readAt(card, 32 * GiB - 4 * KiB, 4 * KiB)).toEqual(WRITTEN);
  expect(statSync(card).blocks * 512).toBeLessThan(2 * MiB);
  // All that it has read, its own code included, bounds the time that the image can have cost.
  const bytesRead = Number(/rchar: (\d+)/.exec(readFileSync(`/proc/${uBoot.child.pid}/io`, "utf8"))[1]);
  expect(bytesRead).toBeLessThan(32 * MiB);
  expect(peakMemory(uBoot) * KiB).toBeLessThan(GiB);

  const monitor = (command) => monitorOnce(uBoot, command);
  expect(await monitor("sd remove")).toContain("Removed");
  expect(await uBoot.command("mmc rescan")).toContain("no card present");
  rmSync(card);
  writeFileSync(card, Buffer.alloc(MiB, 0x77));
  expect(await monitor(`sd insert ${card}`)).toContain("MMC0 now holds");
  expect(await uBoot.command("mmc rescan; mmc info")).toMatch(/High Capacity: No\nCapacity: 1 MiB/);
  expect(await read(uBoot, 0)).toContain("77777777");
});

test("an eMMC in a read-only file boots and is write-protected", async () => {
  const chip = bootableCard(4 * GiB);
  chmodSync(chip, 0o444);
  const uBoot = await bootUBoot([...BOARD, "--emmc", `0=${chip}`]);
  expect(await uBoot.command("mmc info")).toMatch(/MMC version 4.4.1\nHigh Capacity: Yes\nCapacity: 4 GiB/);
  expect(await write(uBoot, 2 * MiB)).toContain("0 blocks written: ERROR");
  expect(await read(uBoot, 2 * MiB)).toMatch(/OK\n.*00000000/);
  expect(uBoot.stderr).toContain("is read-only");
  expect(deviceReports(uBoot)).toEqual([]);
});

test("a host that takes no more data gives the guest a device error and the user one line", async () => {
  const card = bootableCard();
  const command = [process.execPath, GR8, "run", ...BOARD, "--sd", card, "--speed", "max"];
  const uBoot = startProgram("prlimit", [`--fsize=${3 * MiB}`, ...command], { typedAhead: " " });
  await uBoot.waitForPrompt();
  for (const offset of [3 * MiB, 3 * MiB + 4 * KiB]) expect(await write(uBoot, offset)).toContain("ERROR");
  expect(await write(uBoot, 2 * MiB)).toContain("OK");
  await uBoot.stop();
  expect(uBoot.stderr.match(/cannot be written: .*Make room on the host's disk/g)).toHaveLength(1);
});

test("the SPL boots U-Boot from SPI NOR", async () => {
  const flash = await createImage("spi-nor", guests.evbUBoot().image);
  const uBoot = await runGr8(["run", ...BOARD, "--spi-nor", flash, "--speed", "max", "--until", "Model:"]);
  expect(uBoot.stdout).toMatch(/Trying to boot from sunxi SPI.*U-Boot 20/s);
  expect(uBoot.stderr).not.toMatch(/warning: (SPI|MMC)/);
  expect(deviceReports(uBoot)).toEqual([]);
});
