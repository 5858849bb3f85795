// Reads a PNG file as the camera's scene. pngjs believes the sizes in a file, so those are checked first.
import { crc32, inflateSync } from "node:zlib";
import { PNG } from "pngjs";
import type { Scene } from "../../../peripherals/csi/scene.ts";
import { UserError } from "../../base/user-error.ts";
import { fileError, type InputFile } from "../input-file.ts";

const SIGNATURE = Buffer.from("\x89PNG\r\n\x1a\n", "latin1");
/** A chunk's length, name and checksum. */
const CHUNK_OVERHEAD = 12;
const HEADER_BYTES = 13;
const MOST_PIXELS = 2 ** 24;
/** By colour type: the samples in a pixel, and the widths that they may have. */
const COLOUR_TYPES: Readonly<Record<number, readonly [samples: number, depths: readonly number[]]>> = {
  0: [1, [1, 2, 4, 8, 16]],
  2: [3, [8, 16]],
  3: [1, [1, 2, 4, 8]],
  4: [2, [8, 16]],
  6: [4, [8, 16]],
};
type Pass = readonly [left: number, top: number, across: number, down: number];
const PROGRESSIVE: readonly Pass[] = [[0, 0, 1, 1]];
const ADAM7: readonly Pass[] = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];

/** `end` is where the picture ends, since some files have more after it. */
function split(bytes: Buffer): { header: Buffer; pixels: Buffer; end: number } {
  let header: Buffer | undefined;
  const pixels: Buffer[] = [];
  for (let at = SIGNATURE.length; at + CHUNK_OVERHEAD <= bytes.length; ) {
    const end = at + CHUNK_OVERHEAD + bytes.readUInt32BE(at);
    if (end > bytes.length) break;
    const [name, body] = [bytes.toString("latin1", at + 4, at + 8), bytes.subarray(at + 8, end - 4)];
    if (crc32(bytes.subarray(at + 4, end - 4)) !== bytes.readUInt32BE(end - 4)) throw new Error("a checksum is wrong");
    if ((name === "IHDR") !== !header) throw new Error("it does not start with its only header");
    header ??= body;
    if (header.length !== HEADER_BYTES) throw new Error("its header has the wrong length");
    if (name === "IDAT") pixels.push(body);
    if (name === "IEND") return { header, pixels: Buffer.concat(pixels), end };
    at = end;
  }
  throw new Error("it is cut short");
}

function decode(file: InputFile): PNG {
  const { header, pixels, end } = split(file.bytes);
  const [width, height, depth] = [header.readUInt32BE(0), header.readUInt32BE(4), header[8]!];
  if (width * height === 0) throw new Error("it has no pixels");
  if (width * height > MOST_PIXELS) throw fileError(file, `${width}x${height} is over 16 megapixels`, "Scale it down");
  const [samples = 0, depths] = COLOUR_TYPES[header[9]!] ?? [];
  if (!depths?.includes(depth)) throw new Error("its colour type and depth do not go together");
  const expected = (header.at(-1) ? ADAM7 : PROGRESSIVE).reduce((total, [left, top, across, down]) => {
    const columns = Math.ceil((width - left) / across);
    return (
      total + (columns > 0 ? Math.ceil((height - top) / down) * (1 + Math.ceil((columns * samples * depth) / 8)) : 0)
    );
  }, 0);
  if (inflatedLength(pixels, expected) !== expected) throw new Error("its pixels do not match its size");
  return PNG.sync.read(file.bytes.subarray(0, end));
}

function inflatedLength(deflated: Buffer, most: number): number | undefined {
  try {
    return inflateSync(deflated, { maxOutputLength: most }).length;
  } catch {
    return undefined;
  }
}

/** The picture lies over black, which shows through it and around it. */
function sceneOf({ width, height, data }: PNG): Scene {
  return (x, y) => {
    if (x >= width || y >= height) return 0;
    const at = (y * width + x) * 4;
    const opacity = data[at + 3]! / 255;
    return (
      (Math.round(data[at]! * opacity) << 16) |
      (Math.round(data[at + 1]! * opacity) << 8) |
      Math.round(data[at + 2]! * opacity)
    );
  };
}

export function readPng(file: InputFile): Scene {
  if (!file.bytes.subarray(0, SIGNATURE.length).equals(SIGNATURE)) {
    throw fileError(file, "not a PNG file", "Convert it to PNG");
  }
  try {
    return sceneOf(decode(file));
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw fileError(file, `damaged: ${(error as Error).message}`, "Make or copy it again");
  }
}
