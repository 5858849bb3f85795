// A player's part in decoding VP8: splits an IVF file into frames, and parses their headers (RFC 6386, section 19).
import { readFileSync } from "node:fs";
import { BoolDecoder } from "../../peripherals/ve/vp8/bool-decoder.ts";
import { DEFAULT_TOKENS, DEFAULT_VECTORS, TOKEN_UPDATES, VECTOR_UPDATES } from "./vp8-tables.ts";

export const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

export function framesOf({ path }) {
  const file = readFileSync(path);
  const frames = [];
  for (let at = 32; at < file.length; at += 12 + frames.at(-1).length)
    frames.push(file.subarray(at + 12, at + 12 + file.readUInt32LE(at)));
  return frames;
}

const afterKeyFrame = (bytes) => ({
  width: bytes.readUInt16LE(6) & 0x3fff,
  height: bytes.readUInt16LE(8) & 0x3fff,
  segments: { isAbsolute: 0, quantisers: [0, 0, 0, 0], levels: [0, 0, 0, 0] },
  deltas: times(8, () => 0),
  lasting: { tokens: DEFAULT_TOKENS, vectors: DEFAULT_VECTORS, luma: [112, 86, 140, 37], chroma: [162, 101, 204] },
});

/**
 * `before` is the header of the frame before. The result's `reads` lists each value as `[count, probability, value]`,
 * with "tokens" in place of the tokens' new probabilities.
 */
export function parseHeader(bytes, before) {
  const tag = bytes.readUIntLE(0, 3);
  const isKey = !(tag & 1);
  const { width, height, segments, deltas, lasting } = isKey ? afterKeyFrame(bytes) : before;
  const [start, size, reads] = [isKey ? 10 : 3, tag >> 5, []];
  const header = {
    isKey,
    isShown: (tag & 0x10) !== 0,
    profile: (tag >> 1) & 7,
    start,
    size,
    width,
    height,
    segments,
    deltas,
    reads,
  };
  const decoder = new BoolDecoder(bytes.subarray(start, start + size));
  const read = (count = 1, probability = 128) => {
    reads.push([count, probability, decoder.literal(count, probability)]);
    return reads.at(-1)[2];
  };
  const signed = (count, otherwise = 0) => (read() ? read(count) * (read() ? -1 : 1) : otherwise);

  if (isKey) read(2);
  header.hasSegments = read();
  header.namesSegments = header.hasSegments && read();
  if (header.hasSegments && read())
    header.segments = { isAbsolute: read(), quantisers: times(4, () => signed(7)), levels: times(4, () => signed(6)) };
  header.segmentOdds = times(3, () => (header.namesSegments && read() ? read(8) : 255));
  Object.assign(header, { isSimple: read(), level: read(6), sharpness: read(3), hasDeltas: read() });
  if (header.hasDeltas && read()) header.deltas = deltas.map((old) => signed(6, old));
  Object.assign(header, { partitions: read(2), quantiser: read(7), adjustments: times(5, () => signed(4)) });

  // Each reference becomes the picture of this name, or stays as it is.
  const [newGolden, newAlternate] = isKey ? [1, 1] : [read(), read()];
  header.golden = newGolden ? "decoded" : [undefined, "last", "alternate"][read(2)];
  header.alternate = newAlternate ? "decoded" : [undefined, "last", "golden"][read(2)];
  header.signBias = isKey ? [0, 0] : [read(), read()];
  const keepsOdds = read();
  header.last = isKey || read() ? "decoded" : undefined;

  reads.push("tokens");
  const odds = { ...lasting };
  odds.tokens = odds.tokens.map((old, at) => (decoder.bit(TOKEN_UPDATES[at]) ? decoder.literal(8) : old));
  header.maySkip = read();
  header.flagOdds = [header.maySkip ? read(8) : 0, ...times(3, () => (isKey ? 0 : read(8)))];
  if (!isKey) {
    if (read()) odds.luma = times(4, () => read(8));
    if (read()) odds.chroma = times(3, () => read(8));
    odds.vectors = odds.vectors.map((old, at) => (read(1, VECTOR_UPDATES[at]) ? 2 * read(7) || 1 : old));
  }
  return { ...header, odds, oldTokens: lasting.tokens, lasting: keepsOdds ? odds : lasting };
}
