// What the tests with real guests share: a disk with a file system, and a GDB that only sends monitor commands.
import { createHash } from "node:crypto";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/cli.ts";
import { attachGdb } from "../support/gdb.ts";
import { runTool } from "../support/guests.ts";

/** It fills many transfer descriptors, and ends in the middle of a sector. */
export const CONTENT = createHash("shake128", { outputLength: 150_001 }).update("usb").digest();
export const CONTENT_MD5 = createHash("md5").update(CONTENT).digest("hex");

/** An ext2 image that holds CONTENT as /content. */
export function makeDisk() {
  const folder = temporaryFolder();
  const [root, disk] = [join(folder, "root"), join(folder, "disk.img")];
  mkdirSync(root);
  writeFileSync(join(root, "content"), CONTENT);
  runTool("/usr/sbin/mke2fs", ["-q", "-t", "ext2", "-d", root, disk, "4M"]);
  return disk;
}

/** Returns a function that halts the guest, runs monitor commands, and lets it go on. */
export async function monitorOf(gr8) {
  const gdb = await attachGdb(gr8);
  await gdb.resume();
  return async (...commands) => {
    await gdb.interrupt();
    const outputs = [];
    for (const command of commands) outputs.push(await gdb.command(`monitor ${command}`));
    await gdb.resume();
    return outputs.join("\n");
  };
}

export function usbWarnings(gr8) {
  return gr8.stderr.split("\n").filter((line) => /(warning|error): (EHCI|OHCI|OTG|USB)|0x01c1[34]/.test(line));
}
