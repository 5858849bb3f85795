// The description of a texture and of how it is sampled.
import type { AddressSpace } from "../address-space.ts";
import { BitReader, signed } from "../numbers.ts";
import { ETC1, TEXEL_FORMATS } from "./formats.ts";

// biome-ignore format: a line for each group of fields
const LAYOUT = {
  format: 6, _0: 1, swapsRedAndBlue: 1, _1: 8, stride: 15, _2: 8,
  countsTexels: 1, _3: 1, isCube: 1, dimensions: 2, leastLevel: 8, mostLevel: 8, bias: 9, _4: 3, hasStride: 1,
  blendsLevels: 2, shrinksNearest: 1, growsNearest: 1, wrapS: 3, wrapT: 3, wrapR: 3, width: 13, height: 13, depth: 13,
  borderRed: 16, borderGreen: 16, borderBlue: 16, borderAlpha: 16, _5: 16, layout: 2, _6: 15,
} as const;

const FIXED_WORDS = 7;
const ADDRESS = { bits: 26, shift: 6 };
const TILED = 3;
/** Levels are counted in sixteenths. */
const LEVEL = 16;
const MOST_LEVELS = 13;
// biome-ignore format: by code
export const WRAPS = [
  "repeat", "clamp to edge", "clamp", "clamp to border", "mirrored repeat", "mirrored clamp to edge", "mirrored clamp",
  "mirrored clamp to border",
];

export function readTextureDescriptor(memory: AddressSpace, table: number, index: number) {
  memory.purpose = "a texture's descriptor";
  const address = memory.word(table + index * 4);
  const f = new BitReader(memory.words(address, FIXED_WORDS)).fields(LAYOUT);
  const dimensions = f.isCube ? 2 : Math.min(f.dimensions + 1, 3);
  const [height, depth] = [dimensions > 1 ? f.height : 1, dimensions > 2 ? f.depth : 1];
  const levels = Math.min(
    Math.ceil(f.mostLevel / LEVEL) + 1,
    32 - Math.clz32(Math.max(f.width, height, depth)),
    MOST_LEVELS,
  );
  const first = Object.values<number>(LAYOUT).reduce((bits, width) => bits + width);
  const addresses = new BitReader(memory.words(address, Math.ceil((first + levels * ADDRESS.bits) / 32)), first);
  // Mesa adds these to the bias to get OpenGL's levels from the chip, so the chip must take them away.
  const offset = f.shrinksNearest ? (f.growsNearest && !f.blendsLevels ? -1 : LEVEL / 2) : 0;
  return {
    address,
    code: f.format,
    format: TEXEL_FORMATS[f.format],
    isCompressed: f.format === ETC1,
    swapsRedAndBlue: f.swapsRedAndBlue === 1,
    isTiled: f.layout === TILED,
    /** In bytes, for a texture that is not tiled. */
    stride: f.hasStride ? f.stride : undefined,
    isCube: f.isCube === 1,
    /** Its coordinates count texels, and do not run from 0 to 1. */
    countsTexels: f.countsTexels === 1,
    dimensions,
    width: f.width,
    height,
    depth,
    levels: Array.from({ length: levels }, () => (addresses.take(ADDRESS.bits) << ADDRESS.shift) >>> 0),
    leastLevel: f.leastLevel / LEVEL,
    mostLevel: f.mostLevel / LEVEL,
    bias: (signed(f.bias, LAYOUT.bias) - offset) / LEVEL,
    blendsLevels: f.blendsLevels !== 0,
    shrinksNearest: f.shrinksNearest === 1,
    growsNearest: f.growsNearest === 1,
    wraps: f.isCube ? [1, 1, 1] : [f.wrapS, f.wrapT, f.wrapR],
    border: [f.borderRed, f.borderGreen, f.borderBlue, f.borderAlpha].map((channel) => channel / 0xffff),
  };
}

export type TextureDescriptor = ReturnType<typeof readTextureDescriptor>;
