// Unpacks compressed debug sections: ELF's own, with zlib or zstd, and GNU's older `.zdebug` ones.
/// <reference lib="es2024.arraybuffer" />
import { createRequire } from "node:module";
import { BadDwarf } from "./cursor.ts";
import { LARGEST_PIECE, type Source } from "./source.ts";

const HEADER_SIZE = 12;
const Method = { ZLIB: 1, ZSTD: 2 };
/** So that the packed bytes are never all in memory beside the unpacked ones. */
const ZSTD_PIECE = 2 ** 16;

function inflate(packed: Source, size: number): Buffer {
  // A kernel's packed bytes take 100 MB. A buffer that can shrink frees them without waiting to be collected.
  const room = new ArrayBuffer(packed.size, { maxByteLength: packed.size });
  const input = packed.read(0, packed.size, Buffer.from(room, 0, packed.size));
  // With room for all of it in one chunk, zlib makes no second copy.
  const options = { chunkSize: size + 64, maxOutputLength: size };
  const bytes = process.getBuiltinModule("node:zlib").inflateSync(input, options);
  room.resize(0);
  return bytes;
}

function unzstd(packed: Source, size: number): Buffer {
  const { Decompress } = createRequire(import.meta.url)("fzstd") as typeof import("fzstd");
  const bytes = Buffer.alloc(size);
  let length = 0;
  const stream = new Decompress((piece) => {
    bytes.set(piece, length);
    length += piece.length;
  });
  for (let at = 0; at < packed.size; at += ZSTD_PIECE)
    stream.push(packed.read(at, ZSTD_PIECE), at + ZSTD_PIECE >= packed.size);
  return bytes.subarray(0, length);
}

export function unpackSection(section: Source, isGnu: boolean): Buffer {
  const header = section.read(0, HEADER_SIZE);
  const method = isGnu ? Method.ZLIB : header.readUInt32LE(0);
  const size = isGnu ? header.readUInt32BE(8) : header.readUInt32LE(4);
  if (size > LARGEST_PIECE) throw new BadDwarf();
  const packed = section.part(HEADER_SIZE, section.size - HEADER_SIZE);
  try {
    const bytes = method === Method.ZSTD ? unzstd(packed, size) : inflate(packed, size);
    if (bytes.length === size) return bytes;
  } catch {
    // Each library has errors of its own for damaged data.
  }
  throw new BadDwarf();
}
