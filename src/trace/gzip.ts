// Traces and their exports are compressed if their names end in .gz.
import { pipeline } from "node:stream";
import { constants, createGzip, type Gzip, gunzipSync } from "node:zlib";
import { isGzip } from "../base/gzip.ts";

const BACKLOG = 4 << 20;

/** Undefined if the name does not ask for one. */
export function compressorFor(name: string): Gzip | undefined {
  // Each piece is flushed through it, so that a killed run leaves all that it wrote readable.
  const options = { level: 1, flush: constants.Z_SYNC_FLUSH, chunkSize: 1 << 18, writableHighWaterMark: BACKLOG };
  return /\.gz$/i.test(name) ? createGzip(options) : undefined;
}

/** The content as a file of this name holds it. An error in the content comes through. */
export async function* compressedFor(name: string, content: AsyncIterable<string | Uint8Array>) {
  const compressor = compressorFor(name);
  yield* compressor ? pipeline(content, compressor, () => {}) : content;
}

/** Whether a file that begins with these bytes is text, compressed or not. */
export function beginsAsText(head: Buffer): boolean {
  try {
    return !(isGzip(head) ? gunzipSync(head, { finishFlush: constants.Z_SYNC_FLUSH }) : head).includes(0);
  } catch {
    // A trace that is damaged may be replaced too.
    return true;
  }
}
