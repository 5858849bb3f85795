// U-Boot's own USB drivers, with devices from the command line and from real GDB. One boot serves all.
import { readFileSync, writeFileSync } from "node:fs";
import { crc32 } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { bootUBoot, runGr8 } from "../support/cli.ts";
import { guests } from "../support/guests.ts";
import { deviceReports } from "../support/reports.ts";
import { CONTENT, makeDisk, monitorOf, usbWarnings } from "./guest.ts";

let gr8;
let monitor;
let disk;

beforeAll(async () => {
  disk = makeDisk();
  const devices = ["--usb-storage", disk, "--ephemeral", "--usb-keyboard", "0"];
  gr8 = await bootUBoot([guests.evbUBoot().image, "--board", "gr8-evb", "--gdb", "0", ...devices]);
  await gr8.command("usb start");
  monitor = await monitorOf(gr8);
});

test("it reads a file from the disk", async () => {
  expect(await gr8.command("usb storage")).toMatch(/Vendor: gr8 .*Prod: USB disk.*\(8192 x 512\)/s);
  await gr8.command("ext2load usb 0 42000000 content");
  expect(await gr8.command("crc32 42000000 $filesize")).toContain(crc32(CONTENT).toString(16).padStart(8, "0"));
});

test("with --ephemeral it reads back what it wrote, and the file is untouched", async () => {
  const before = readFileSync(disk);
  await gr8.command("usb write 42000000 1000 40; usb read 43000000 1000 40");
  expect(await gr8.command("cmp.b 42000000 43000000 8000")).toContain("32768 byte(s) were the same");
  expect(readFileSync(disk).equals(before)).toBe(true);
});

test.each([
  ["usb keyboard", "USB1 already holds a disk"],
  ["usb cable", "USB0 already holds a keyboard"],
  ["usb unplug 2", 'The port must be 1 (host) or 0 (OTG), not "2"'],
  ["usb key ctrl+entr", 'There is no key "entr"'],
  ["usb key a+b+c+d+e+f+g", "At most 6 keys"],
  ["usb type é", "A US keyboard has no"],
])("monitor %s is refused", async (command, cause) => {
  expect(await monitor(command)).toContain(cause);
});

test("it takes a command from the keyboard", async () => {
  await monitor("usb unplug 0", "usb unplug", "usb keyboard");
  expect(await gr8.command("usb reset; usb tree")).toMatch(/Human Interface \(1.5 Mb\/s/);
  await monitor("usb type echo Typed_$((_", "usb key backspace backspace backspace backspace shift+1 enter");
  await gr8.waitFor("\nTyped_!");
  await gr8.waitForPrompt();
});

test("the computer enumerates its fastboot gadget, and finds no serial port there", async () => {
  // A cable that is there already, as it may be with --net, is no error.
  expect(await monitor("usb cable", "usb cable")).not.toContain("already");
  gr8.send("fastboot usb 0\n");
  await gr8.waitForStderr("the gadget has no serial port");
  expect(usbWarnings(gr8)).toEqual([]);
  expect(deviceReports(gr8)).toEqual([]);
});

test.each([
  [() => ["--usb-storage", `${disk}.empty`], /disk.img.empty: empty/],
  [() => ["--usb-keyboard", "0", "--serial", "usb=tcp:0"], /USB0 already holds a keyboard/],
])("a bad command line is refused in one line: %#", async (args, cause) => {
  writeFileSync(`${disk}.empty`, "");
  const { exitCode, stderr } = await runGr8(["run", guests.evbUBoot().image, ...args()]);
  expect([exitCode, stderr.trim().split("\n")]).toEqual([2, [expect.stringMatching(cause)]]);
});
