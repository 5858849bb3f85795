// Opens the file that a trace goes to, compressed if its name ends in .gz.
import { closeSync, createWriteStream, openSync, readSync, statSync } from "node:fs";
import type { Writable } from "node:stream";
import { finished, pipeline } from "node:stream/promises";
import { constants, createGzip, gunzipSync } from "node:zlib";
import { fileError } from "../../host/input-file.ts";
import { systemCause } from "../../host/system-error.ts";

export interface OutputFile {
  readonly stream: Writable;
  /** Settles once the stream has been ended and all is written, or as soon as a write fails. */
  readonly done: Promise<void>;
}

/** How much may wait for the disk before the writer is asked to wait too. */
const BACKLOG = 4 << 20;
const SAMPLE = 4096;

export const isGzip = (bytes: Uint8Array) => bytes[0] === 0x1f && bytes[1] === 0x8b;

/** `--trace firmware.elf` is an easy slip, and must not cost the firmware. */
export function refuseToReplaceBinary(path: string): void {
  let head = Buffer.alloc(SAMPLE);
  try {
    if (!statSync(path).isFile()) return;
    const descriptor = openSync(path, "r");
    head = head.subarray(0, readSync(descriptor, head));
    closeSync(descriptor);
    if (isGzip(head)) head = gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    return;
  }
  if (head.includes(0)) {
    throw fileError({ name: path }, "exists and is not a trace, so it is not replaced", "Name another file");
  }
}

/** With `draft`, the bytes go there for now. */
export function createOutputFile(path: string, draft = path): OutputFile {
  let fd: number;
  try {
    fd = openSync(draft, "w");
  } catch (error) {
    throw fileError({ name: path }, `cannot be written: ${systemCause(error)}`, "Check the folder and its permissions");
  }
  const file = createWriteStream(path, { fd, highWaterMark: BACKLOG });
  if (!/\.gz$/i.test(path)) return { stream: file, done: finished(file) };
  // Each piece is flushed through the compressor, so that a killed run leaves all that it wrote readable.
  const options = { level: 1, flush: constants.Z_SYNC_FLUSH, chunkSize: 1 << 18, writableHighWaterMark: BACKLOG };
  const gzip = createGzip(options);
  return { stream: gzip, done: pipeline(gzip, file) };
}
