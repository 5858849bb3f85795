// Small boot files of every format, made by the tools that users make them with.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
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

export function converted(elf, format) {
  const path = fileWith("");
  runTool("arm-none-eabi-objcopy", ["-O", format, elf, path]);
  return path;
}

export const rawBinary = (elf) => converted(elf, "binary");
export const gzipped = (path) => fileWith(gzipSync(readFileSync(path), { level: 1 }));
export const compiledTree = (source) => {
  const path = fileWith("");
  runTool("dtc", ["-q", "-@", "-o", path, fileWith(`/dts-v1/;\n${source}`, "tree.dts")]);
  return path;
};

/** `images` has each one's file and properties, by name. `flags` are mkimage's. */
export function fitImage(images, configurations, ...flags) {
  const nodes = Object.entries(images).map(
    ([name, [file, properties, algorithm = "sha256"]]) =>
      `${name} { description = "${name}"; data = /incbin/("${file}"); ${properties} hash-1 { algo = "${algorithm}"; }; };`,
  );
  const source = `/dts-v1/; / { description = "test"; #address-cells = <1>;
    images { ${nodes.join("\n")} }; configurations { ${configurations} }; };`;
  const path = fileWith("");
  runTool("mkimage", [...flags, "-f", fileWith(source, "image.its"), path]);
  return path;
}

/** The properties of an image in a FIT. */
export const placed = (type, address = DRAM, { os = "linux", compression = "none" } = {}) =>
  `type = "${type}"; arch = "arm"; os = "${os}"; compression = "${compression}"; load = <${address}>; entry = <${address}>;`;

/** A FIT with one program. */
export const fitOf = (file, properties = placed("kernel"), ...flags) =>
  fitImage({ main: [file, properties] }, 'default = "one"; one { kernel = "main"; };', ...flags);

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
