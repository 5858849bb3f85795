// Debian's USB drivers on both ports of the evaluation board, with things plugged in from real GDB. One boot serves all.
import { beforeAll, describe, expect, test } from "vitest";
import { commands } from "../debug/scenarios.ts";
import { runTool } from "../support/guests.ts";
import { bootLinux } from "../support/linux.ts";
import { deviceReports } from "../support/reports.ts";
import {
  CONTENT,
  CONTENT_MD5,
  connectToGadget,
  makeDisk,
  monitorOf,
  OTG_MODULES,
  usbWarnings,
  waitInGuest,
} from "./guest.ts";

const MODULES = [
  ...OTG_MODULES,
  ..."ehci-platform ohci-platform crc32c_generic ext4 evdev usbhid hid-generic".split(" "),
];
const [KEY_A, KEY_LEFTSHIFT, KEY_F5] = [30, 42, 63];

let gr8;
let monitor;
let disk;

beforeAll(async () => {
  disk = makeDisk();
  // Real time, or the idle guest would race through days between a test's steps.
  const args = ["--usb-storage", disk, "--serial", "usb=tcp:0", "--gdb", "0", "--speed", "real"];
  gr8 = await bootLinux({ board: "gr8-evb", load: MODULES, append: "quiet", args });
  await gr8.command("echo 0 > /sys/module/usb_storage/parameters/delay_use");
  monitor = await monitorOf(gr8);
});

const until = (condition) => waitInGuest(gr8, condition);
const speedOf = (product) => gr8.command(`cat $(dirname $(grep -l '${product}' /sys/bus/usb/devices/*/product))/speed`);

/** Reads the disk's file, copies it under a new name, and unplugs the disk. The copy must then be in the image. */
async function useDisk(port, speed, copy) {
  await until("test -e /dev/sda && mount -t ext4 /dev/sda /mnt");
  expect(await speedOf("USB disk")).toBe(speed);
  expect(await gr8.command(`md5sum /mnt/content; cp /mnt/content /mnt/${copy}; umount /mnt`)).toContain(CONTENT_MD5);
  await monitor(`usb unplug ${port}`);
  await until("! test -e /dev/sda");
  runTool("/usr/sbin/debugfs", ["-R", `dump ${copy} ${disk}.copy`, disk]);
  expect(runTool("md5sum", [`${disk}.copy`])).toContain(CONTENT_MD5);
}

async function useKeyboard(port) {
  await monitor(`usb keyboard ${port}`);
  await until("command exec 3< /dev/input/event0");
  expect(await speedOf("USB keyboard")).toBe("1.5");
  // The driver ignores keys for the first 50 ms after the device is opened.
  await gr8.command("usleep 100000");
  await monitor("usb type A", "usb key f5");
  const dump = await gr8.command("dd bs=16 count=16 <&3 2>/dev/null | od -An -v -tu2 -w16; exec 3<&-");
  const events = dump.split("\n").map((line) => line.trim().split(/\s+/).map(Number).slice(4, 7));
  expect(events.filter(([type]) => type === 1).map(([, code, value]) => [code, value])).toEqual([
    [KEY_LEFTSHIFT, 1],
    [KEY_A, 1],
    [KEY_LEFTSHIFT, 0],
    [KEY_A, 0],
    [KEY_F5, 1],
    [KEY_F5, 0],
  ]);
}

describe("the host port", () => {
  test("EHCI reads and writes a disk that was there from the start", () => useDisk(1, "480", "by-ehci"));

  test("a keyboard is handed over to OHCI, and delivers keys", () => useKeyboard(1));

  test("with the keyboard at rest, OHCI runs no frames", async () => {
    const { gdb } = monitor;
    // The guest is halted whenever it is the host's turn, so each trace covers 200 ms. The @ marks their end.
    const traffic = async (...stimuli) => {
      await gdb.interrupt();
      gr8.send("usleep 200000; printf '\\100'\n");
      await commands(gdb, "monitor watch uart1.thr if value == '@'", "monitor trace on master=OHCI", ...stimuli);
      const summary = await commands(gdb, "continue", "monitor unwatch all", "monitor trace off");
      await gdb.resume();
      await gr8.waitForPrompt();
      return Number(/after (\d+) record/.exec(summary)[1]);
    };
    await gr8.command("exec 3< /dev/input/event0; usleep 100000");
    // Each look by the driver's watchdog posts the frame number.
    expect(await traffic()).toBeLessThan(10);
    expect(await traffic("monitor usb key shift")).toBeGreaterThan(50);
    await gr8.command("exec 3<&-");
  });

  test("EHCI has the port back once the keyboard has gone, and without its driver OHCI takes the disk", async () => {
    await monitor("usb unplug", `usb storage ${disk}`);
    // Opening it waits for the partition scan, which must not be cut short by the driver's removal.
    await until("command true < /dev/sda");
    expect(await monitor("usb")).toMatch(/USB1 +host +\S+disk.img +configured at high speed/);
    await gr8.command("rmmod ehci-platform");
    await useDisk(1, "12", "by-ohci");
  });
});

describe("the OTG port", () => {
  test("the serial gadget carries every byte, both ways", async () => {
    const { socket, receiveUntil } = connectToGadget(gr8);
    await until("grep -q configured /sys/class/udc/*/state");
    // The computer opens the port a few frames after it has configured the gadget.
    await gr8.command("exec 4<> /dev/ttyGS0; stty raw -echo <&4; usleep 20000");
    expect(await monitor("usb")).toMatch(/USB0 +OTG +cable +serial port open at high speed/);
    socket.write(CONTENT);
    await gr8.command(`head -c ${CONTENT.length} <&4 > /tmp/received; cat /tmp/received >&4`);
    expect((await receiveUntil(({ length }) => length >= CONTENT.length)).equals(CONTENT)).toBe(true);
    await gr8.command("exec 4<&-");
  });

  test("a disk in place of the cable makes it a host", async () => {
    await monitor("usb unplug 0");
    await until("! grep -q configured /sys/class/udc/*/state");
    await monitor(`usb storage ${disk} 0`);
    await useDisk(0, "480", "by-otg");
  });

  test("a keyboard works there too", () => useKeyboard(0));

  test("the cable makes it a device again, and input waits for the port to be opened", async () => {
    await monitor("usb unplug 0", "usb cable");
    connectToGadget(gr8).socket.write("early\n");
    await until("grep -q configured /sys/class/udc/*/state");
    expect(await gr8.command("usleep 200000; head -n 1 /dev/ttyGS0")).toBe("early");
  });
});

test("neither the drivers nor the models had anything to complain of", async () => {
  expect(await gr8.command("dmesg | grep -iE '(usb|hci|sda).*(error|fail|timeout|reset |died)|WARNING'")).toBe("");
  expect(usbWarnings(gr8)).toEqual([]);
  expect(deviceReports(gr8)).toEqual([]);
});
