// Streams a text file's lines, whatever its compression, encoding and line endings.
import { createReadStream } from "node:fs";
import { pipeline } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import { constants, createGunzip } from "node:zlib";
import { isGzip } from "../../base/gzip.ts";
import { encodingOf } from "../../host/text.ts";

/** No line of a trace comes near this, and input without line ends must not fill memory. */
const LONGEST_LINE = 1 << 20;
const TELLING_BYTES = 2;

export interface Lines {
  readonly lines: readonly string[];
  /** Set for the text after the last line ending, which may have been cut short. */
  readonly isUnended: boolean;
}

/** The first bytes, and the whole stream with them. */
async function peek(source: AsyncIterable<Buffer>): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const iterator = source[Symbol.asyncIterator]();
  let head: Buffer = Buffer.alloc(0);
  while (head.length < TELLING_BYTES) {
    const { done, value } = await iterator.next();
    if (done) break;
    head = Buffer.concat([head, value]);
  }
  async function* whole() {
    yield head;
    yield* { [Symbol.asyncIterator]: () => iterator };
  }
  return [head, whole()];
}

/** A stream that was cut short gives what it has. */
async function* unpacked(packed: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 1 << 16 });
  let [taken, lastData] = [0, 0];
  async function* counted() {
    for await (const piece of packed) {
      const last = piece.findLastIndex((byte) => byte !== 0);
      if (last >= 0) lastData = taken + last + 1;
      taken += piece.length;
      yield piece;
    }
  }
  // Errors reach the reader through the last stream.
  yield* pipeline(counted, gunzip, () => {});
  // zlib passes over anything after the end of a member that is not the start of another.
  if (gunzip.bytesWritten < lastData) throw Object.assign(new Error("more follows its end"), { code: "Z_DATA_ERROR" });
}

async function* textOf(path: string, onCompressed: () => void): AsyncGenerator<string> {
  let [head, bytes] = await peek(path === "-" ? process.stdin : createReadStream(path));
  if (isGzip(head)) {
    onCompressed();
    [head, bytes] = await peek(unpacked(bytes));
  }
  const encoding = encodingOf(head);
  // StringDecoder keeps ASCII as one-byte strings, which parse much faster.
  const narrow = new StringDecoder();
  const wide = encoding === "utf-8" ? undefined : new TextDecoder(encoding);
  for await (const chunk of bytes) yield wide ? wide.decode(chunk, { stream: true }) : narrow.write(chunk);
}

/** `-` is standard input. Throws a RangeError at an endless line, and the system's errors as they are. */
export async function* readLines(path: string, onCompressed: () => void): AsyncGenerator<Lines> {
  let rest = "";
  let afterReturn = false;
  for await (const piece of textOf(path, onCompressed)) {
    const text = rest + (afterReturn && piece.startsWith("\n") ? piece.slice(1) : piece);
    afterReturn = piece.endsWith("\r");
    const lines = text.includes("\r") ? text.split(/\r\n?|\n/) : text.split("\n");
    rest = lines.pop()!;
    yield { lines, isUnended: false };
    if (rest.length > LONGEST_LINE) throw new RangeError("a line is longer than 1 MiB");
  }
  if (rest) yield { lines: [rest], isUnended: true };
}
