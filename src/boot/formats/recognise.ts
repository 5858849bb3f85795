// Tells what a file is by its content, so that one given in the wrong place is named, with what to do about it.

import type { UserError } from "../../base/user-error.ts";
import { fileError } from "../../host/input-file.ts";
import { hasMagic, type UnpackedFile } from "./checks.ts";
import { isDeviceTree, isOverlay } from "./device-tree.ts";
import { isEgon } from "./egon.ts";
import { isElf } from "./elf.ts";
import { isFit } from "./fit.ts";
import { isIntelHex, isSRecords } from "./hex-records.ts";
import { isUImage } from "./uimage.ts";
import { isZImage } from "./zimage.ts";

interface Format {
  readonly matches: (bytes: Buffer) => boolean;
  readonly description: string;
  /** What to do with a file of this format that is out of place. */
  readonly remedy?: string;
}

const magic = (offset: number, text: string) => (bytes: Buffer) => hasMagic(bytes, offset, text);
const compressed = (tool: string, signature: string): Format => ({
  matches: magic(0, signature),
  description: `compressed with ${tool}`,
  remedy: `Unpack it first, with ${tool} -d`,
});
const foreign = (description: string, matches: Format["matches"]): Format => ({
  matches,
  description,
  remedy: "Use a build for 32-bit little-endian ARM",
});
const isText = (bytes: Buffer) =>
  /^[\t\n\r -~\u00a0-\ufffc]+$/.test(new TextDecoder().decode(bytes.subarray(0, 512), { stream: true }));
const textWith = (pattern: RegExp) => (bytes: Buffer) =>
  isText(bytes) && pattern.test(bytes.toString("latin1", 0, 4096));
const AS_IMAGE = "Give it as IMAGE, without an option";

/** The first match counts. */
const FORMATS = {
  elf: { matches: isElf, description: "an ELF file" },
  egon: { matches: isEgon, description: "an eGON boot image", remedy: AS_IMAGE },
  uimage: { matches: isUImage, description: "a uImage" },
  zimage: { matches: isZImage, description: "a zImage", remedy: "Give it with --kernel" },
  fit: { matches: isFit, description: "a FIT image", remedy: "Give it as IMAGE or with --kernel" },
  overlay: {
    matches: isOverlay,
    description: "a device tree overlay",
    remedy: "Give it with --dtbo, and the board's tree with --dtb",
  },
  dtb: { matches: isDeviceTree, description: "a device tree", remedy: "Give it with --dtb" },
  cpio: { matches: magic(0, "07070"), description: "a cpio archive", remedy: "Give it with --initrd" },
  gzip: compressed("gzip", "\x1f\x8b"),
  xz: compressed("xz", "\xfd7zXZ\0"),
  lzma: compressed("lzma", "\x5d\0\0"),
  bzip2: compressed("bzip2", "BZh"),
  zstd: compressed("zstd", "\x28\xb5\x2f\xfd"),
  lz4: compressed("lz4", "\x02\x21\x4c\x18"),
  lz4Frame: compressed("lz4", "\x04\x22\x4d\x18"),
  lzop: compressed("lzop", "\x89LZO"),
  zip: { matches: magic(0, "PK\x03\x04"), description: "a zip archive", remedy: "Unpack it first, with unzip" },
  tar: { matches: magic(0x101, "ustar"), description: "a tar archive", remedy: "Unpack it first, with tar -xf" },
  library: {
    matches: magic(0, "!<arch>\n"),
    description: "a static library or a Debian package",
    remedy: "Name a linked program",
  },
  arm64: foreign("a Linux kernel for AArch64", magic(0x38, "ARM\x64")),
  riscv: foreign("a Linux kernel for RISC-V", magic(0x38, "RSC\x05")),
  x86: foreign("a Linux kernel for x86", magic(0x202, "HdrS")),
  card: { matches: magic(0x2004, "eGON.BT0"), description: "an SD card image", remedy: "Give it with --sd" },
  ubi: {
    matches: magic(0, "UBI#"),
    description: "a UBI image",
    remedy: "Write it to a NAND image: see gr8 image --help",
  },
  ext: { matches: magic(0x438, "\x53\xef"), description: "an ext file system" },
  squashfs: { matches: magic(0, "hsqs"), description: "a SquashFS file system" },
  cramfs: { matches: magic(0, "\x45\x3d\xcd\x28"), description: "a cramfs file system" },
  romfs: { matches: magic(0, "-rom1fs-"), description: "a romfs file system" },
  disk: { matches: magic(0x1fe, "\x55\xaa"), description: "a disk image", remedy: "Give it with --sd" },
  ihex: { matches: isIntelHex, description: "an Intel HEX file", remedy: AS_IMAGE },
  srec: { matches: isSRecords, description: "a file of S-records", remedy: AS_IMAGE },
  its: { matches: textWith(/\/incbin\//), description: "the source of a FIT", remedy: "Build it with mkimage -f" },
  dts: { matches: textWith(/\/dts-v1\//), description: "device tree source", remedy: "Compile it with dtc -O dtb" },
  source: {
    matches: textWith(/^\s*(#include\s*[<"]|\.(globa?l|syntax|section)\s)/m),
    description: "source code",
    remedy: "Build it first, for example with arm-none-eabi-gcc",
  },
  pointer: {
    matches: magic(0, "version https://git-lfs"),
    description: "a Git LFS pointer",
    remedy: "Fetch the real file with git lfs pull",
  },
  page: { matches: textWith(/^\s*<(!doctype )?html/i), description: "a web page", remedy: "Download the file itself" },
  text: { matches: isText, description: "a text file" },
  unknown: { matches: () => true, description: "of no known format" },
} satisfies Record<string, Format>;

export type FormatName = keyof typeof FORMATS;

export function recognise(bytes: Buffer): FormatName {
  return (Object.keys(FORMATS) as FormatName[]).find((name) => FORMATS[name].matches(bytes))!;
}

/** A warning for a raw file that is about to be run from its first byte, if that is a header and not code. */
export function misplacedStart({ name, bytes }: UnpackedFile): string | undefined {
  const format = recognise(bytes);
  if (!(["elf", "uimage", "fit", "gzip", "ihex", "srec"] as FormatName[]).includes(format)) return undefined;
  return `${name} is ${FORMATS[format].description}, but --load places it and runs it as raw code. ${AS_IMAGE}`;
}

/** The error for a file that is not `wanted`. `remedy` is for formats that have no better one. */
export function wrongFormat(file: UnpackedFile, wanted: string, remedy: string): UserError {
  const format: Format = FORMATS[recognise(file.bytes)];
  const cause = `not ${wanted}: it is ${format.description}`;
  const advice = format.remedy ?? remedy;
  if (file.wasGzipped) return fileError(file, `${cause}, compressed with gzip`, `Unpack it with gzip -d. ${advice}`);
  return fileError(file, cause, advice);
}
