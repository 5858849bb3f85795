// The pixel formats of a back end layer (manual 6.2.4.14 and 6.2.4.15).
import { FULL, rgb } from "../video/colour.ts";
import { REVERSED_BYTES, REVERSED_HALVES } from "../video/picture.ts";
import { PIXEL_FORMATS } from "./layer-registers.ts";

export interface PixelFormat {
  readonly depth: number;
  readonly colour: (pixel: number) => number;
}

/** Stretches a component to 8 bits by repeating its bits, so that all ones is full brightness. */
function widen(value: number, width: number): number {
  let level = value << (8 - width);
  for (let filled = width; filled < 8; filled *= 2) level |= level >> filled;
  return level;
}

function grey(depth: number): PixelFormat {
  return { depth, colour: (pixel) => rgb(widen(pixel, depth), widen(pixel, depth), widen(pixel, depth)) };
}

/** `layout` has a letter for each bit, highest first. */
function packed(layout: string): PixelFormat {
  const [red, green, blue, alpha] = [..."rgba"].map((letter) => {
    const lsb = layout.length - 1 - layout.lastIndexOf(letter);
    const width = layout.split(letter).length - 1;
    return (pixel: number) => (width ? widen((pixel >>> lsb) & ((1 << width) - 1), width) : FULL);
  });
  return { depth: layout.length, colour: (pixel) => rgb(red!(pixel), green!(pixel), blue!(pixel), alpha!(pixel)) };
}

/** By the value of LAY_FBFMT. The others are reserved. */
export const FORMATS: Readonly<Record<number, PixelFormat>> = {
  [PIXEL_FORMATS.BPP_1]: grey(1),
  [PIXEL_FORMATS.BPP_2]: grey(2),
  [PIXEL_FORMATS.BPP_4]: grey(4),
  [PIXEL_FORMATS.BPP_8]: grey(8),
  [PIXEL_FORMATS.RGB655]: packed("rrrrrrgggggbbbbb"),
  [PIXEL_FORMATS.RGB565]: packed("rrrrrggggggbbbbb"),
  [PIXEL_FORMATS.RGB556]: packed("rrrrrgggggbbbbbb"),
  [PIXEL_FORMATS.ARGB1555]: packed("arrrrrgggggbbbbb"),
  [PIXEL_FORMATS.RGBA5551]: packed("rrrrrgggggbbbbba"),
  [PIXEL_FORMATS.XRGB8888]: packed("........rrrrrrrrggggggggbbbbbbbb"),
  [PIXEL_FORMATS.ARGB8888]: packed("aaaaaaaarrrrrrrrggggggggbbbbbbbb"),
  [PIXEL_FORMATS.RGB888]: packed("rrrrrrrrggggggggbbbbbbbb"),
  [PIXEL_FORMATS.ARGB4444]: packed("aaaarrrrggggbbbb"),
  [PIXEL_FORMATS.RGBA4444]: packed("rrrrggggbbbbaaaa"),
};

/** What LAY_FBPS means at a depth, as `packedRow` takes it. The manual gives packed 24-bit pixels one order only. */
export function pixelOrder(depth: number, sequence: number): number {
  const [low, high] = [sequence & 1, sequence >> 1];
  if (depth < 8) return low * (8 - depth) + high * REVERSED_BYTES;
  if (depth === 8) return (low ^ high) * REVERSED_BYTES;
  if (depth === 16) return low * REVERSED_HALVES;
  return depth === 32 ? high * REVERSED_BYTES : 0;
}
