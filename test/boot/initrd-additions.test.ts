// What --initrd-add puts in RAM, and what it refuses. test/long/host-files.test.ts has Linux unpack it.
import { truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { open } from "../api/support.ts";
import { folderWith } from "../storage/folders.ts";
import { runTool } from "../support/guests.ts";
import { compiledTree, fileWith } from "./samples.ts";

const boot = (options) =>
  open({
    kernel: fileWith(Buffer.from("feffffea", "hex")),
    dtb: compiledTree('/ { compatible = "nextthing,gr8"; };'),
    ...options,
  });

function initrdIn(machine) {
  const tree = fileWith(machine.readMemory(machine.readRegister("r2"), 1024));
  const bounds = runTool("fdtget", [tree, "/chosen", "linux,initrd-start", "/chosen", "linux,initrd-end"]);
  const [start, end] = bounds.split("\n").map(Number);
  return Buffer.from(machine.readMemory(start, end - start));
}

const cpio = (input, ...args) => runTool("cpio", ["--quiet", "-i", ...args], { input });

test("cpio reads the archive, and a reset picks up a change", async () => {
  const folder = folderWith({ "etc/motd": "one" });
  const machine = await boot({ initrdAdd: folder });
  expect(cpio(initrdIn(machine), "--to-stdout", "etc/motd")).toBe("one");
  writeFileSync(join(folder, "etc/motd"), "three");
  machine.reset();
  expect(cpio(initrdIn(machine), "--to-stdout", "etc/motd")).toBe("three");
});

test("the archive starts on a word after the initrd, and before its boot configuration", async () => {
  const packed = gzipSync("070701 TRAILER!!! ");
  const configuration = Buffer.from("a=1\0\x04\0\0\0\xcf\0\0\0#BOOTCONFIG\n", "latin1");
  const initrd = fileWith(Buffer.concat([packed, Buffer.alloc(1), configuration]));
  const bytes = initrdIn(await boot({ initrd, initrdAdd: fileWith("text", "note") }));
  const start = bytes.indexOf("070701", packed.length);
  expect([start % 4, bytes.subarray(0, packed.length), bytes.subarray(-24)]).toEqual([0, packed, configuration]);
  expect(cpio(bytes.subarray(start), "--to-stdout", "note")).toBe("text");
});

function huge() {
  const path = fileWith("");
  truncateSync(path, 2 ** 31);
  return path;
}

test.each([
  [() => ({ initrdAdd: "missing" }), /missing: cannot be read/],
  [() => ({ initrdAdd: huge() }), /does not fit/],
  [() => ({ initrd: fileWith("hsqs") }), /a file system, to which --initrd-add cannot add/],
  [() => ({ kernel: undefined, dtb: undefined }), /--initrd-add needs a kernel/],
])("what cannot be added is refused (%#)", async (options, message) => {
  await expect(boot({ initrdAdd: fileWith("x"), ...options() })).rejects.toThrow(message);
});
