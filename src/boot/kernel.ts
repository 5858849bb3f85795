// Where each form of program or Linux kernel goes in RAM, and where it starts.
import type { Gr8Memories } from "../chip/memories.ts";
import { DRAM } from "../chip/memories.ts";
import { fileError, type InputFile } from "../host/input-file.ts";
import { elfProgram } from "./elf-program.ts";
import { readDeviceTree, writeDeviceTree } from "./formats/device-tree.ts";
import { type FitConfiguration, type FitImage, readFit } from "./formats/fit.ts";
import { readHexImage } from "./formats/hex-records.ts";
import { recognise, wrongFormat } from "./formats/recognise.ts";
import { applyOverlays } from "./formats/tree-overlay.ts";
import { readUImage } from "./formats/uimage.ts";
import { isZImage, readZImage } from "./formats/zimage.ts";
import { checkLayout, chunkOf, type Program } from "./program.ts";

export interface LinuxOptions {
  readonly dtb?: InputFile;
  /** Overlays for the tree, in order. */
  readonly dtbo?: readonly InputFile[];
  readonly initrd?: InputFile;
  /** Uncompressed cpio archives to follow the initrd. */
  readonly initrdAdd?: InputFile;
  /** The kernel's command line. Without one, the device tree's own stands. */
  readonly append?: string;
}

export interface Kernel extends Program {
  /** False for a file that may as well be a bare-metal program, which needs no device tree. */
  readonly isLinux: boolean;
  /** What the file brings with it. It is asked only for what the user has not named. */
  readonly carried?: { readonly [Key in "dtb" | "initrd" | "append"]?: () => LinuxOptions[Key] };
}

/** As U-Boot's kernel_addr_r: above where the kernel unpacks to, so that it need not move itself first. */
const ZIMAGE_ADDRESS = DRAM.base + 0x0200_0000;
/** The virtual addresses at which a kernel can be configured to see RAM. */
const PAGE_OFFSETS = [0xc000_0000, 0xb000_0000, 0x8000_0000];
/** How far into RAM a kernel must lie. One that supports certain other chips too needs more than usual. */
const USUAL_TEXT_OFFSET = 0x8000;
/** `code` is the bytes of `add r4, r8, #offset`, in ARM and in Thumb. */
const TEXT_OFFSETS = [
  { offset: 0x10_8000, code: ["424988e2", "08f58414"] },
  { offset: 0x20_8000, code: ["824988e2", "08f50214"] },
  { offset: 0x30_8000, code: ["c24988e2", "08f54214"] },
];
const START_UP_CODE = 512;
/** The top four bits of an ARM instruction that has no condition are at least this. */
const ALWAYS = 0xe;

function fromZImage(file: InputFile): Kernel {
  const { code, appendedTree } = readZImage(file);
  return {
    chunks: [chunkOf(file, ZIMAGE_ADDRESS, code)],
    entry: ZIMAGE_ADDRESS,
    isLinux: true,
    carried: { dtb: () => appendedTree },
  };
}

/** One image out of a uImage or a FIT. */
function fromPayload(image: Omit<FitImage, "os">): Kernel {
  const { type, bytes } = image;
  if (isZImage(bytes)) return fromZImage(image);
  const address = type === "kernel_noload" ? ZIMAGE_ADDRESS : loadAddressOf(image);
  const { load = 0, entry = load } = image;
  // U-Boot's own images have had an entry point of 0, for "the start".
  const offset = entry === 0 && type === "firmware" ? 0 : entry - load;
  return { chunks: [chunkOf(image, address, bytes)], entry: address + offset, isLinux: false };
}

function loadAddressOf(image: Omit<FitImage, "os">): number {
  if (image.load === undefined) throw fileError(image, "it has no load address", 'Add a "load" property');
  return image.load;
}

function fromUImage(file: InputFile): Kernel {
  const { data, ...header } = readUImage(file, ["kernel", "kernel_noload", "firmware", "standalone"]);
  return fromPayload({ name: file.name, bytes: data, ...header });
}

function treeOf(configuration: FitConfiguration): FitImage | undefined {
  const [base, ...overlays] = configuration.images("fdt");
  if (!base || overlays.length === 0) return base;
  const tree = readDeviceTree(base);
  applyOverlays(tree.root, overlays);
  return { ...base, bytes: writeDeviceTree(tree) };
}

/** `board` is given when an SPL comes first, which prefers a FIT's firmware to its kernel. */
export function fromFit(file: InputFile, memories: Gr8Memories, board?: string): Kernel {
  const configuration = readFit(file, board);
  const roles = board === undefined ? ["kernel", "firmware"] : ["firmware", "kernel"];
  const loadables = configuration.images("loadables");
  const main = [...roles, "standalone"].flatMap(configuration.images)[0] ?? loadables[0];
  if (!main) throw fileError(file, "a FIT with nothing to run", "Name a kernel or firmware in its configuration");
  const kernel = fromPayload(main);
  const others = loadables.filter(({ name }) => name !== main.name);
  // U-Boot looks for its tree just past its own end. Any other program gets the tree as Linux does.
  const uBoot = [main, ...others].find(({ os, type }) => os === "u-boot" && !type?.startsWith("kernel"));
  const tree = uBoot && treeOf(configuration);
  const extras = others.map((image) => chunkOf(image, loadAddressOf(image), image.bytes));
  if (tree) extras.push(chunkOf(tree, tree.load ?? loadAddressOf(uBoot) + uBoot.bytes.length, tree.bytes));
  checkLayout(memories, [kernel.chunks, ...extras.map((chunk) => [chunk])]);
  const carried = {
    dtb: () => treeOf(configuration) ?? kernel.carried?.dtb?.(),
    initrd: () => configuration.images("ramdisk")[0],
    append: () => configuration.commandLine,
  };
  return { ...kernel, chunks: [...kernel.chunks, ...extras], carried: uBoot ? undefined : carried };
}

function fromHex(file: InputFile): Kernel {
  const { runs, entry } = readHexImage(file);
  return { chunks: runs.map(({ address, data }) => chunkOf(file, address, data)), entry, isLinux: false };
}

/** A vmlinux has virtual addresses even where the physical ones belong. */
function fromElf(file: InputFile, memories: Gr8Memories): Kernel {
  const program = elfProgram(file, memories);
  const pageOffset = PAGE_OFFSETS.find((base) => program.entry >= base && program.entry < base + memories.dram.size);
  if (pageOffset === undefined || memories.holds(program.entry)) return { ...program, isLinux: false };
  const shift = DRAM.base - pageOffset;
  const chunks = program.chunks.map((chunk) => ({ ...chunk, address: chunk.address + shift }));
  return { chunks, entry: program.entry + shift, isLinux: true };
}

/** An Image has no header, but its first instructions give its offset away as they locate the page tables. */
function textOffsetOf(image: Buffer): number {
  const start = image.subarray(0, START_UP_CODE);
  const found = TEXT_OFFSETS.find(({ code }) => code.some((bytes) => start.includes(bytes, 0, "hex")));
  return found?.offset ?? USUAL_TEXT_OFFSET;
}

function fromImage(file: InputFile): Kernel {
  const address = DRAM.base + textOffsetOf(file.bytes);
  return { chunks: [chunkOf(file, address, file.bytes)], entry: address, isLinux: true };
}

export function readKernel(file: InputFile, memories: Gr8Memories): Kernel {
  const format = recognise(file.bytes);
  if (format === "zimage") return fromZImage(file);
  if (format === "uimage") return fromUImage(file);
  if (format === "elf") return fromElf(file, memories);
  if (format === "fit") return fromFit(file, memories);
  if (format === "ihex" || format === "srec") return fromHex(file);
  if (format === "unknown" && (file.bytes[3] ?? 0) >> 4 >= ALWAYS) return fromImage(file);
  throw wrongFormat(file, "a kernel", "Give a zImage, uImage, FIT, Image or vmlinux for 32-bit ARM");
}
