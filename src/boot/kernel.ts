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

export function readKernel(file: InputFile): Kernel {
  const format = recognise(file.bytes);
  if (format === "zimage") return fromZImage(file);
  if (format === "uimage") return fromUImage(file);
  if (format === "elf") return fromElf(file);
  if (format === "unknown" && (file.bytes[3] ?? 0) >> 4 >= ALWAYS) return fromImage(file);
  throw wrongFormat(file, "a kernel", "Give a zImage, uImage, Image or vmlinux for 32-bit ARM");
}
