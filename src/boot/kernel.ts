// Where each form of Linux kernel goes in DRAM, and where it starts.
import type { InputFile } from "../host/input-file.ts";
import { DRAM } from "../machine/memory-map/index.ts";
import { readElf } from "./formats/elf.ts";
import { recognise, wrongFormat } from "./formats/recognise.ts";
import { readUImage } from "./formats/uimage.ts";
import { isZImage, readZImage } from "./formats/zimage.ts";
import { chunkOf, elfProgram, isInRam, type Program } from "./program.ts";

export interface Kernel extends Program {
  /** False for an ELF or uImage that may as well be a bare-metal program, which needs no device tree. */
  readonly isLinux: boolean;
  readonly appendedTree?: InputFile;
}

/** As U-Boot's kernel_addr_r: above where the kernel unpacks to, so that it need not move itself first. */
const ZIMAGE_ADDRESS = DRAM.base + 0x0200_0000;
/** The choices that a kernel's configuration has for where its RAM starts, and for its own place in that RAM. */
const PAGE_OFFSETS = [0xc000_0000, 0xb000_0000, 0x8000_0000];
const TEXT_OFFSETS = [0x8000, 0x10_8000, 0x20_8000, 0x30_8000];
const PAGE_DIRECTORY_SIZE = 0x4000;
/** The top four bits of an ARM instruction that has no condition are at least this. */
const ALWAYS = 0xe;

function fromZImage(file: InputFile): Kernel {
  const { code, appendedTree } = readZImage(file);
  return { chunks: [chunkOf(file, ZIMAGE_ADDRESS, code)], entry: ZIMAGE_ADDRESS, isLinux: true, appendedTree };
}

function fromUImage(file: InputFile): Kernel {
  const { type, load, entry, data } = readUImage(file, ["kernel", "kernel_noload", "firmware", "standalone"]);
  if (isZImage(data)) return fromZImage({ name: file.name, bytes: data });
  const address = type === "kernel_noload" ? ZIMAGE_ADDRESS : load;
  // U-Boot's own images have had an entry point of 0, for "the start".
  const offset = entry === 0 && type === "firmware" ? 0 : entry - load;
  return { chunks: [chunkOf(file, address, data)], entry: address + offset, isLinux: false };
}

/** A vmlinux has virtual addresses even where the physical ones belong. */
function fromElf(file: InputFile): Kernel {
  const program = elfProgram(file, readElf(file));
  const pageOffset = PAGE_OFFSETS.find((base) => program.entry >= base && program.entry < base + DRAM.size);
  if (pageOffset === undefined || isInRam(program.entry)) return { ...program, isLinux: false };
  const shift = DRAM.base - pageOffset;
  const chunks = program.chunks.map((chunk) => ({ ...chunk, address: chunk.address + shift }));
  return { chunks, entry: program.entry + shift, isLinux: true };
}

/** An Image has no header, but its data points to its first page directory, which lies just below its code. */
function textOffsetOf(image: Buffer): number {
  const words = new Uint32Array(Uint8Array.from(image).buffer, 0, image.length >> 2);
  for (const pageOffset of PAGE_OFFSETS) {
    const found = TEXT_OFFSETS.find((offset) => words.includes(pageOffset + offset - PAGE_DIRECTORY_SIZE));
    if (found) return found;
  }
  return TEXT_OFFSETS[0]!;
}

function fromImage(file: InputFile): Kernel {
  const address = DRAM.base + textOffsetOf(file.bytes);
  return { chunks: [chunkOf(file, address, file.bytes)], entry: address, isLinux: true };
}

export function readKernel(file: InputFile): Kernel {
  const format = recognise(file.bytes);
  if (format === "zimage") return fromZImage(file);
  if (format === "uimage") return fromUImage(file);
  if (format === "elf") return fromElf(file);
  if (format === "unknown" && (file.bytes[3] ?? 0) >> 4 >= ALWAYS) return fromImage(file);
  throw wrongFormat(file, "a kernel", "Give a zImage, uImage, Image or vmlinux for 32-bit ARM");
}
