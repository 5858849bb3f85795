// Small boot files of every format, made by the tools that users make them with.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { runTool } from "../support/guests.ts";

export const DRAM = "0x40000000";

/** Writes a file in a folder of its own. */
export function fileWith(bytes, name = "image.bin") {
  const path = join(temporaryFolder(), name);
  writeFileSync(path, bytes);
  return path;
}

/** A copy of a file, as `change` leaves or returns it. */
export function changed(path, change) {
  const bytes = readFileSync(path);
  const result = change(bytes);
  return fileWith(Buffer.isBuffer(result) ? result : bytes, "changed.bin");
}

export const cutTo = (path, length) => changed(path, (bytes) => bytes.subarray(0, length));
export const withByteFlipped = (path, at) =>
  changed(path, (bytes) => bytes.writeUInt8(bytes.at(at) ^ 1, (at + bytes.length) % bytes.length));

export const helloElf = (options = {}) =>
  compileFirmware('int main(void) { puts("hello"); for (;;) wait_for_interrupt(); }', options);

export function rawBinary(elf) {
  const path = fileWith("");
  runTool("arm-none-eabi-objcopy", ["-O", "binary", elf, path]);
  return path;
}

/** `flags` are mkimage's, and override those for an ARM kernel at the start of DRAM. */
export function mkimage(data, ...flags) {
  const path = fileWith("");
  runTool("mkimage", ["-A", "arm", "-T", "kernel", "-C", "none", "-a", DRAM, "-e", DRAM, ...flags, "-d", data, path]);
  return path;
}

/** An SPL of position-independent assembly. */
export function egonImage(assembly) {
  const elf = compileFirmware(`.global _start\n_start:\n${assembly}`, { language: "assembly", runtime: false });
  return mkimage(rawBinary(elf), "-T", "sunxi_egon");
}
