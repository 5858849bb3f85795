// How pixels lie in memory, for textures and for finished tiles alike.
import { field, fromHalf, saturate, toHalf } from "../numbers.ts";

/** A pixel's fields from the lowest bit up: a letter for each channel that it gives, and its width. */
export interface Format {
  readonly name: string;
  readonly bytes: number;
  readonly fields: readonly { readonly channels: readonly number[]; readonly lowest: number; readonly width: number }[];
  readonly isFloat: boolean;
  /** Eight bits cannot hold one of its channels. */
  readonly isWide: boolean;
}

/** L is all three colours, I all four channels, D the depth, and S the stencil. */
// biome-ignore format: a table
const CHANNELS: Readonly<Record<string, readonly number[]>> = {
  R: [0], G: [1], B: [2], A: [3], L: [0, 1, 2], I: [0, 1, 2, 3], X: [], D: [0], S: [1],
};

function format(name: string): Format {
  let bits = 0;
  const fields = Array.from(name.matchAll(/([A-Z])(\d+)/g), ([, letter, width]) => {
    bits += Number(width);
    return { channels: CHANNELS[letter!]!, lowest: bits - Number(width), width: Number(width) };
  });
  return {
    name,
    bytes: bits / 8,
    fields,
    isFloat: name.endsWith("float"),
    isWide: fields.some(({ width }) => width > 8),
  };
}

const table = (names: Readonly<Record<number, string>>): Readonly<Record<number, Format | undefined>> =>
  Object.fromEntries(Object.entries(names).map(([code, name]) => [code, format(name)]));

// biome-ignore format: by code
export const TEXEL_FORMATS = table({
  9: "L8", 10: "A8", 11: "I8", 14: "B5G6R5", 15: "B5G5R5A1", 16: "B4G4R4A4", 17: "L8A8", 18: "L16", 19: "A16", 20: "I16",
  21: "B8G8R8", 22: "B8G8R8A8", 23: "B8G8R8X8", 34: "L16 float", 35: "A16 float", 36: "I16 float", 37: "L16A16 float",
  38: "B16G16R16A16 float", 44: "L24X8", 47: "B16G16R16 float", 50: "D24S8",
});
export const ETC1 = 32;

// biome-ignore format: by code
export const OUTPUT_FORMATS = table({
  0: "B5G6R5", 1: "B5G5R5A1", 2: "B4G4R4A4", 3: "B8G8R8A8", 4: "B8", 5: "B8G8", 6: "B16G16R16A16 float", 7: "B16 float",
  8: "B16G16 float", 14: "D16", 15: "D24S8",
});

export const BLOCK = 16;
export const BLOCK_PIXELS = BLOCK * BLOCK;

/** For each pixel of a block of 16 by 16, row by row: its place in the block's memory when the picture is tiled. */
export const TILED_PLACES = Uint8Array.from({ length: BLOCK_PIXELS }, (_, pixel) => {
  const [x, y] = [pixel % BLOCK, pixel >> 4];
  return [0, 1, 2, 3].reduce(
    (place, bit) => place | (field(x ^ y, bit, 1) << (bit * 2)) | (field(y, bit, 1) << (bit * 2 + 1)),
    0,
  );
});

const swapped = (channel: number, swapsRedAndBlue: boolean) =>
  swapsRedAndBlue && channel % 2 === 0 ? 2 - channel : channel;

/** Reads one pixel as red, green, blue and alpha. `bytes` must go on for three more bytes. */
export function unpack(
  format: Format,
  swaps: boolean,
  bytes: DataView,
  at: number,
  into: Float64Array,
  to: number,
): void {
  into.fill(0, to, to + 3)[to + 3] = 1;
  for (const { channels, lowest, width } of format.fields) {
    const most = (1 << width) - 1;
    const bits = (bytes.getUint32(at + (lowest >> 3), true) >>> (lowest & 7)) & most;
    for (const channel of channels) into[to + swapped(channel, swaps)] = format.isFloat ? fromHalf(bits) : bits / most;
  }
}

/** The reverse. The pixel's bytes must be zero, and go on for three more. */
export function pack(format: Format, swaps: boolean, from: Float64Array, bytes: DataView, at: number): void {
  for (const { channels, lowest, width } of format.fields) {
    const value = from[swapped(channels[0]!, swaps)]!;
    const bits = format.isFloat ? toHalf(value) : Math.round(saturate(value) * ((1 << width) - 1));
    const place = at + (lowest >> 3);
    bytes.setUint32(place, bytes.getUint32(place, true) | (bits << (lowest & 7)), true);
  }
}
