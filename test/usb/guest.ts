// What the tests with real guests share: a disk with a file system, and a GDB that only sends monitor commands.
import { createHash } from "node:crypto";
import { once } from "node:events";
import { mkdirSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { expect } from "vitest";
import { cleanUp } from "../support/cleanup.ts";
import { temporaryFolder } from "../support/cli.ts";
import { attachGdb } from "../support/gdb.ts";
import { runTool } from "../support/guests.ts";

/** It fills many transfer descriptors, and ends in the middle of a sector. */
export const CONTENT = createHash("shake128", { outputLength: 150_001 }).update("usb").digest();
export const CONTENT_MD5 = createHash("md5").update(CONTENT).digest("hex");

/** The PHY's driver waits for the PMIC's, which tells it of VBUS. */
export const OTG_MODULES = `i2c-mv64xxx axp20x-regulator axp20x_adc axp20x_usb_power phy-sun4i-usb sunxi usb_f_acm
  g_serial usb-storage sd_mod`.split(/\s+/);

/** An ext2 image that holds CONTENT as /content. */
export function makeDisk() {
  const folder = temporaryFolder();
  const [root, disk] = [join(folder, "root"), join(folder, "disk.img")];
  mkdirSync(root);
  writeFileSync(join(root, "content"), CONTENT);
  runTool("/usr/sbin/mke2fs", ["-q", "-t", "ext2", "-d", root, disk, "4M"]);
  return disk;
}

/** Returns a function that halts the guest, runs monitor commands, and lets it go on. Its `gdb` is the GDB in use. */
export async function monitorOf(gr8) {
  const gdb = await attachGdb(gr8);
  await gdb.resume();
  const monitor = async (...commands) => {
    await gdb.interrupt();
    const outputs = [];
    for (const command of commands) outputs.push(await gdb.command(`monitor ${command}`));
    await gdb.resume();
    return outputs.join("\n");
  };
  return Object.assign(monitor, { gdb });
}

export function usbWarnings(gr8) {
  return gr8.stderr.split("\n").filter((line) => /(warning|error): (EHCI|OHCI|OTG|USB)|0x01c1[34]/.test(line));
}

/** Waits, for up to ten seconds of guest time, until a shell command succeeds. */
export async function waitInGuest(gr8, condition) {
  const pause = "usleep 50000; test $((i++)) = 200 && echo gave up && break";
  expect(await gr8.command(`i=0; until ${condition}; do ${pause}; done 2>/dev/null`), condition).toBe("");
}

/** A client of `--serial usb=tcp:0`. `receiveUntil` returns all that has come, once that satisfies it. */
export function connectToGadget(gr8) {
  const socket = connect(Number(/USB serial is on 127.0.0.1:(\d+)/.exec(gr8.stderr)[1]), "127.0.0.1");
  const pieces = [];
  socket.on("error", () => {}).on("data", (bytes) => pieces.push(bytes));
  cleanUp(() => socket.destroy());
  const receiveUntil = async (isEnough) => {
    while (!isEnough(Buffer.concat(pieces))) await once(socket, "data");
    return Buffer.concat(pieces);
  };
  return { socket, receiveUntil };
}
