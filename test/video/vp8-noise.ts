// Makes VP8 clips out of random bytes. Any bytes are a valid partition, so these reach what encoders seldom use: every
// mode and setting, sign bias, segment maps that last, and vectors far outside the picture.
import { createCipheriv } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../support/cleanup.ts";
import { parseHeader, times } from "./vp8-stream.ts";

/** FFmpeg's SIMD code overflows in its own way on the largest coefficients. */
export const PLAIN_C = { options: ["-cpuflags", "0"] };

function littleEndian(value, size) {
  const bytes = Buffer.alloc(size);
  bytes.writeUIntLE(value, 0, size);
  return bytes;
}

/**
 * Decoders differ on whether the map outlasts a key frame, or a frame without segments. Players differ on which
 * alternate frame becomes the golden one, if that changes in the same frame.
 */
const isAmbiguous = (header, before) =>
  (header.hasSegments && !header.namesSegments && (header.isKey || !before.hasSegments)) ||
  (header.golden === "alternate" && header.alternate !== undefined);

export function noiseClip({ seed, width, height, frames, profile = seed % 4 }) {
  const cipher = createCipheriv("aes-128-ctr", Buffer.alloc(16, `${seed},`), Buffer.alloc(16));
  const random = (length) => cipher.update(Buffer.alloc(length));
  // The arithmetic decoder's first value must lie within its range.
  const partition = (length) => Buffer.concat([Buffer.of(random(1)[0] % 255), random(length - 1)]);
  const [columns, rows] = [(width + 15) >> 4, (height + 15) >> 4];
  const size = Buffer.concat([littleEndian(width, 2), littleEndian(height, 2)]);
  const pieces = [Buffer.from("DKIF\0\0 \0VP80"), size, ...[25, 1, frames, 0].map((word) => littleEndian(word, 4))];
  let before;
  for (let index = 0; index < frames; ) {
    const isKey = index % 8 === 0;
    const first = partition(500 + 80 * columns * rows);
    const tag = littleEndian((first.length << 5) | 0x10 | (profile << 1) | (isKey ? 0 : 1), 3);
    const start = Buffer.concat([tag, ...(isKey ? [Buffer.of(0x9d, 0x01, 0x2a), size] : []), first]);
    const header = parseHeader(start, before);
    if (isAmbiguous(header, before)) continue;
    before = header;
    const count = 1 << header.partitions;
    const length = 500 * columns * Math.ceil(rows / count);
    // Zeros mean empty blocks, which leave the picture smooth enough for the loop filter to act.
    const tokens = times(count, () => (random(1)[0] < 100 ? Buffer.alloc(length) : partition(length)));
    const frame = Buffer.concat([start, ...times(count - 1, () => littleEndian(length, 3)), ...tokens]);
    pieces.push(...[frame.length, index++, 0].map((word) => littleEndian(word, 4)), frame);
  }
  const path = join(temporaryFolder(), "noise.ivf");
  writeFileSync(path, Buffer.concat(pieces));
  return { path, format: "vp8", width, height };
}
