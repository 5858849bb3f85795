// What every reader of a binary format needs: magic numbers, bounds, and the errors for files that fail them.

import { gunzipSync } from "node:zlib";
import { isGzip } from "../../base/gzip.ts";
import type { UserError } from "../../base/user-error.ts";
import { LARGEST_DRAM } from "../../chip/memories.ts";
import { fileError, type InputFile } from "../../host/input-file.ts";

export interface UnpackedFile extends InputFile {
  readonly wasGzipped?: boolean;
}

const COPY_AGAIN = "Build or copy it again";

/** `magic` has one character for each byte. */
export function hasMagic(bytes: Buffer, offset: number, magic: string): boolean {
  return bytes.toString("latin1", offset, offset + magic.length) === magic;
}

export function damaged(file: InputFile, cause: string): UserError {
  return fileError(file, cause, COPY_AGAIN);
}

export function wrongArchitecture(file: InputFile, what: string, architecture: string): UserError {
  return fileError(file, `${what} for ${architecture}`, "Use a build for 32-bit little-endian ARM");
}

/** The bytes of `what`, which must lie wholly inside the file. */
export function slice(file: InputFile, offset: number, length: number, what: string): Buffer {
  const end = offset + length;
  if (end > file.bytes.length) throw damaged(file, `cut short: ${what} needs ${end} bytes of ${file.bytes.length}`);
  return file.bytes.subarray(offset, end);
}

/** The text up to a NUL, the end of the bytes, or `longest` characters. */
export function cString(bytes: Buffer, offset: number, longest: number, encoding: BufferEncoding = "latin1"): string {
  const field = bytes.subarray(offset, offset + longest);
  const end = field.indexOf(0);
  return field.toString(encoding, 0, end < 0 ? field.length : end);
}

/** What a gzipped file holds, under the same name. Any other file is returned as it is. */
export function unpacked(file: InputFile): UnpackedFile {
  if (!isGzip(file.bytes)) return file;
  const bytes = gunzip(file, file.bytes);
  if (bytes.length === 0) throw damaged(file, "it unpacks to nothing");
  return { name: file.name, bytes, wasGzipped: true };
}

export function gunzip(file: InputFile, data: Buffer): Buffer {
  try {
    return gunzipSync(data, { maxOutputLength: LARGEST_DRAM });
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === "ERR_BUFFER_TOO_LARGE")
      throw fileError(file, "does not fit: it unpacks to more than all of DRAM", "Use a smaller one");
    throw damaged(file, code === "Z_BUF_ERROR" ? "cut short: its gzip data ends early" : `bad gzip data: ${message}`);
  }
}
