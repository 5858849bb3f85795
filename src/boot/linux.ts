// Direct Linux boot: completes the device tree as a bootloader does, and lays it out with the kernel and initrd.
import type { Gr8Memories } from "../chip/memories.ts";
import { DRAM } from "../chip/memories.ts";
import { fileError, type InputFile } from "../host/input-file.ts";
import { damaged, hasMagic, unpacked } from "./formats/checks.ts";
import {
  cells,
  childOf,
  type DeviceTree,
  readDeviceTree,
  stringsOf,
  type TreeNode,
  wordAligned,
  writeDeviceTree,
} from "./formats/device-tree.ts";
import { type FormatName, recognise, wrongFormat } from "./formats/recognise.ts";
import { applyOverlays } from "./formats/tree-overlay.ts";
import { readUImage } from "./formats/uimage.ts";
import type { Kernel, LinuxOptions } from "./kernel.ts";
import { type Chunk, checkLayout, chunkOf, type Program } from "./program.ts";

/** What the kernel maps of a tree while it boots. */
const LARGEST_TREE = 2 ** 20;
/** A zImage unpacks itself somewhere in the first 128 MiB. */
const TREE_ADDRESS = DRAM.base + 0x0800_0000;
const INITRD_ADDRESS = TREE_ADDRESS + 2 * LARGEST_TREE;
/** In r1, for "the device tree says which machine this is". */
const NO_MACHINE_TYPE = 0xffff_ffff;
/** The kernel's COMMAND_LINE_SIZE, less the NUL. It would drop the rest without a word. */
const LONGEST_COMMAND_LINE = 1023;
const FILE_SYSTEMS: readonly FormatName[] = ["ext", "squashfs", "cramfs", "romfs"];
const INITRD_FORMATS: readonly FormatName[] = [
  ...FILE_SYSTEMS,
  ...(["cpio", "gzip", "xz", "lzma", "bzip2", "zstd", "lz4", "lzop"] as const),
];
/** An initrd may end with the kernel's boot configuration, then its size and checksum, and then this. */
const BOOTCONFIG = "#BOOTCONFIG\n";
const BOOTCONFIG_FOOTER = 8 + BOOTCONFIG.length;

function readBoardTree(file: InputFile): DeviceTree {
  if (recognise(file.bytes) !== "dtb") throw wrongFormat(file, "a device tree", "Give the board's .dtb file");
  const tree = readDeviceTree(file);
  if (tree.size > LARGEST_TREE)
    throw fileError(file, "does not fit: a device tree may have 1 MiB", "Check that it is the board's .dtb");
  const compatible = stringsOf(tree.root, "compatible");
  if (!compatible.some((name) => /^(nextthing,gr8|allwinner,sun5i)/.test(name))) {
    const cause = `a device tree for another chip (${compatible.at(-1) ?? "it names none"})`;
    throw fileError(
      file,
      cause,
      "Use one for the GR8, such as sun5i-gr8-chip-pro.dtb, or sun5i-r8-chip.dtb for a C.H.I.P.",
    );
  }
  return tree;
}

function readInitrd(file: InputFile): Buffer {
  const bytes = recognise(file.bytes) === "uimage" ? readUImage(file, ["ramdisk"]).data : file.bytes;
  const format = recognise(bytes);
  if (!INITRD_FORMATS.includes(format))
    throw wrongFormat({ ...file, bytes }, "an initrd", "Give a cpio archive or file system, compressed or not");
  const content = unpacked({ name: file.name, bytes }).bytes;
  if (recognise(content) === "uimage" && bytes === file.bytes) return readInitrd({ name: file.name, bytes: content });
  if (recognise(content) === "cpio" && !content.includes("TRAILER!!!"))
    throw damaged(file, "cut short: the cpio archive has no trailer");
  return bytes;
}

function withAdditions(archive: InputFile | undefined, additions: InputFile | undefined): InputFile | undefined {
  if (!archive) return additions;
  const initrd = { name: archive.name, bytes: readInitrd(archive) };
  if (!additions) return initrd;
  const { name, bytes } = initrd;
  if (FILE_SYSTEMS.includes(recognise(unpacked(initrd).bytes)))
    throw fileError(archive, "a file system, to which --initrd-add cannot add", "Give a cpio archive");
  const footer = bytes.length - BOOTCONFIG_FOOTER;
  const hasConfiguration = footer > 0 && hasMagic(bytes, bytes.length - BOOTCONFIG.length, BOOTCONFIG);
  const end = hasConfiguration ? Math.max(footer - bytes.readUInt32LE(footer), 0) : bytes.length;
  // An archive starts on a word, and only a word of zeros ends LZ4 data.
  const padded = Buffer.concat([bytes.subarray(0, end)], wordAligned(end) + 4);
  return {
    name: `${name} with ${additions.name}`,
    bytes: Buffer.concat([padded, additions.bytes, bytes.subarray(end)]),
  };
}

function describeMemory(root: TreeNode, size: number): void {
  const number = (value: number, widthProperty: string) =>
    root.properties.get(widthProperty)?.equals(cells(2)) ? cells(0, value) : cells(value);
  root.children = root.children.filter(({ name }) => !/^memory(@|$)/.test(name));
  childOf(root, `memory@${DRAM.base.toString(16)}`)
    .properties.set("device_type", Buffer.from("memory\0"))
    .set("reg", Buffer.concat([number(DRAM.base, "#address-cells"), number(size, "#size-cells")]));
}

function describeChoices(root: TreeNode, initrd: Chunk | undefined, append: string | undefined): void {
  const { properties } = childOf(root, "chosen");
  if (append !== undefined) {
    if (Buffer.byteLength(append) > LONGEST_COMMAND_LINE)
      throw fileError({ name: "--append" }, `longer than the kernel's ${LONGEST_COMMAND_LINE} bytes`, "Shorten it");
    properties.set("bootargs", Buffer.from(`${append}\0`));
  }
  properties.delete("linux,initrd-start");
  properties.delete("linux,initrd-end");
  if (!initrd) return;
  properties.set("linux,initrd-start", cells(initrd.address));
  properties.set("linux,initrd-end", cells(initrd.address + initrd.size));
}

export function linuxProgram(file: InputFile, kernel: Kernel, given: LinuxOptions, memories: Gr8Memories): Program {
  const { chunks, entry, carried } = kernel;
  const { dtb = carried?.dtb?.(), initrd: archive = carried?.initrd?.(), append = carried?.append?.() } = given;
  const { dtbo = [], initrdAdd } = given;
  if (!dtb) {
    if (!kernel.isLinux && !archive && !initrdAdd && dtbo.length === 0 && append === undefined)
      return { chunks, entry };
    throw fileError(
      file,
      "a kernel needs a device tree",
      "Add --dtb, for example with sun5i-gr8-chip-pro.dtb, or sun5i-r8-chip.dtb for a C.H.I.P.",
    );
  }
  const tree = readBoardTree(unpacked(dtb));
  applyOverlays(tree.root, dtbo);
  if (dtbo.length > 0 && writeDeviceTree(tree).length > LARGEST_TREE)
    throw fileError(dtb, "does not fit with its overlays: a device tree may have 1 MiB", "Use smaller overlays");
  const room = DRAM.base + memories.dram.size - INITRD_ADDRESS;
  const fitting = (file: InputFile | undefined) => {
    if (!file || file.bytes.length <= room) return file;
    throw fileError(file, `does not fit: an initrd may have ${room / 2 ** 20} MiB`, "Compress or shrink it");
  };
  const whole = fitting(withAdditions(fitting(archive), initrdAdd));
  const initrd = whole && chunkOf(whole, INITRD_ADDRESS, whole.bytes);
  describeMemory(tree.root, memories.dram.size);
  describeChoices(tree.root, initrd, append);

  const extras = [chunkOf(dtb, TREE_ADDRESS, writeDeviceTree(tree)), ...(initrd ? [initrd] : [])];
  checkLayout(memories, [extras, chunks]);
  return { chunks: [...chunks, ...extras], entry, parameters: [0, NO_MACHINE_TYPE, TREE_ADDRESS] };
}
