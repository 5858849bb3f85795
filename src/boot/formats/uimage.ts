// U-Boot's legacy image format, as mkimage writes it: a 64-byte big-endian header with two CRCs, then the data.
import { crc32 } from "node:zlib";
import { fileError, type InputFile } from "../../host/input-file.ts";
import { damaged, gunzip, hasMagic, slice, wrongArchitecture } from "./checks.ts";

export interface UImage {
  readonly type: string;
  readonly load: number;
  readonly entry: number;
  /** Unpacked, except for a ramdisk, which the kernel unpacks. */
  readonly data: Buffer;
}

const Header = { CRC: 4, LENGTH: 12, LOAD: 16, ENTRY: 20, DATA_CRC: 24, ARCH: 29, TYPE: 30, COMPRESSION: 31, SIZE: 64 };
const ARCH_ARM = 2;
const ARCHITECTURES: Readonly<Record<number, string>> = {
  3: "x86",
  5: "MIPS",
  7: "PowerPC",
  22: "AArch64",
  24: "x86-64",
  26: "RISC-V",
};
/** By mkimage's names. */
const TYPES: Readonly<Record<number, string>> = {
  1: "standalone",
  2: "kernel",
  3: "ramdisk",
  4: "multi",
  5: "firmware",
  6: "script",
  7: "filesystem",
  8: "flat_dt",
  14: "kernel_noload",
};
const COMPRESSIONS = ["none", "gzip", "bzip2", "lzma", "lzo", "lz4", "zstd"];

export function isUImage(bytes: Buffer): boolean {
  return hasMagic(bytes, 0, "\x27\x05\x19\x56");
}

export function isUImageScript(bytes: Buffer): boolean {
  return isUImage(bytes) && TYPES[bytes[Header.TYPE] ?? 0] === "script";
}

/** Reads the image at `offset`, which must be of one of `types`. */
export function readUImage(file: InputFile, types: readonly string[], offset = 0): UImage {
  const header = slice(file, offset, Header.SIZE, "the uImage header");
  if (crc32(Buffer.from(header).fill(0, Header.CRC, Header.CRC + 4)) !== header.readUInt32BE(Header.CRC))
    throw damaged(file, "bad checksum in the uImage header");
  const type = TYPES[header[Header.TYPE]!] ?? `${header[Header.TYPE]}`;
  if (!types.includes(type))
    throw fileError(file, `a uImage of type ${type}`, `This needs one of type ${types.join(" or ")}`);
  const architecture = header[Header.ARCH]!;
  if (architecture !== ARCH_ARM)
    throw wrongArchitecture(file, "a uImage", ARCHITECTURES[architecture] ?? `architecture ${architecture}`);

  let data = slice(file, offset + Header.SIZE, header.readUInt32BE(Header.LENGTH), "the uImage's data");
  if (crc32(data) !== header.readUInt32BE(Header.DATA_CRC)) throw damaged(file, "bad checksum of the uImage's data");
  const compression = type === "ramdisk" ? "none" : (COMPRESSIONS[header[Header.COMPRESSION]!] ?? "an unknown method");
  if (compression === "gzip") data = gunzip(file, data);
  else if (compression !== "none")
    throw fileError(file, `a uImage compressed with ${compression}`, "Make it with mkimage -C gzip or -C none");
  if (data.length === 0) throw damaged(file, "the uImage is empty");
  return { type, load: header.readUInt32BE(Header.LOAD), entry: header.readUInt32BE(Header.ENTRY), data };
}
