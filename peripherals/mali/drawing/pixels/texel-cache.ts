// The texels that one step has used, decoded a block of 16 by 16 at a time.
import type { AddressSpace } from "../address-space.ts";
import { decodeEtc1, ETC1_BYTES } from "./etc1.ts";
import { BLOCK, BLOCK_PIXELS, TEXEL_FORMATS, TILED_PLACES, unpack } from "./formats.ts";
import type { TextureDescriptor } from "./texture-descriptor.ts";

/** A block of words takes one unit, and one of four doubles for each texel takes eight. */
const UNITS = 8192;
const WIDE_UNITS = 8;
const LARGEST_TEXEL = 8;
const BLOCK_CYCLES = 64;
const COMMONEST = TEXEL_FORMATS[22];
const COMMONEST_OPAQUE = TEXEL_FORMATS[23];

/** Texels with red in the low byte. Those with more than eight bits in a channel are in `wideTexels`. */
export const texels = new Int32Array(UNITS * BLOCK_PIXELS);
export const wideTexels = new Float64Array(texels.buffer);
const raw = new Uint8Array(BLOCK_PIXELS * LARGEST_TEXEL + 4);
const rawView = new DataView(raw.buffer);
const channels = new Float64Array(4);

export class TexelCache {
  /** What fetching has cost. */
  cycles = 0;
  private used = 0;
  private readonly levels: Level[] = [];

  constructor(readonly memory: AddressSpace) {}

  level(texture: TextureDescriptor, number: number): Level {
    this.levels.push(new Level(this, texture, number));
    return this.levels.at(-1)!;
  }

  /** The first word of a new block. When there is no room, all blocks are forgotten. */
  allocate(isWide: boolean): number {
    const units = isWide ? WIDE_UNITS : 1;
    if (this.used + units > UNITS) {
      for (const level of this.levels) level.forget();
      this.used = 0;
    }
    this.used += units;
    this.cycles += BLOCK_CYCLES;
    return (this.used - units) * BLOCK_PIXELS;
  }
}

export class Level {
  readonly width: number;
  readonly height: number;
  readonly depth: number;
  readonly isWide: boolean;
  private readonly across: number;
  private readonly down: number;
  private readonly blocks = new Map<number, number>();
  /** Nearly every texel is in the same block as the one before it. */
  private latestBlock = -1;
  private latestStart = 0;

  constructor(
    private readonly cache: TexelCache,
    private readonly texture: TextureDescriptor,
    private readonly number: number,
  ) {
    this.width = Math.max(texture.width >> number, 1);
    this.height = Math.max(texture.height >> number, 1);
    this.depth = Math.max(texture.depth >> number, 1);
    this.isWide = texture.format?.isWide ?? false;
    this.across = Math.ceil(this.width / BLOCK);
    this.down = Math.ceil(this.height / BLOCK);
  }

  forget(): void {
    this.blocks.clear();
    this.latestBlock = -1;
  }

  /** Where a texel is in `texels` or `wideTexels`, until the next call. A cube's faces are its layers. */
  find(x: number, y: number, layer: number): number {
    const block = (layer * this.down + (y >> 4)) * this.across + (x >> 4);
    if (block !== this.latestBlock) {
      this.latestStart = this.blocks.get(block) ?? this.load(block, x >> 4, y >> 4, layer);
      this.latestBlock = block;
    }
    const pixel = ((y & 15) << 4) | (x & 15);
    return this.isWide ? (this.latestStart >> 1) + pixel * 4 : this.latestStart + pixel;
  }

  private load(block: number, column: number, row: number, layer: number): number {
    const { texture, cache, isWide } = this;
    const { format, isTiled, swapsRedAndBlue } = texture;
    // A compressed texture is laid out as one that has a texel of 8 bytes for each square of 4 by 4.
    const [side, bytes] = format ? [BLOCK, format.bytes] : [BLOCK / 4, ETC1_BYTES];
    const size = side * side * bytes;
    const base = texture.levels[this.number]!;
    cache.memory.purpose = "a texture";
    if (isTiled) cache.memory.transfer(base + block * size, raw.subarray(0, size), false);
    else {
      const [width, height] = [this.width, this.height].map((length) => Math.ceil((length * side) / BLOCK)) as [
        number,
        number,
      ];
      const stride = texture.stride ?? width * bytes;
      const first = base + layer * this.across * this.down * size + row * side * stride + column * side * bytes;
      const length = Math.min(side, width - column * side) * bytes;
      for (let y = 0; y < Math.min(side, height - row * side); y++)
        cache.memory.transfer(first + y * stride, raw.subarray(y * side * bytes, y * side * bytes + length), false);
    }

    const start = cache.allocate(isWide);
    for (let pixel = 0; pixel < side * side; pixel++) {
      const at = (isTiled ? TILED_PLACES[format ? pixel : (pixel >> 2) * BLOCK + (pixel & 3)]! : pixel) * bytes;
      if (!format) decodeEtc1(rawView, at, texels, start + (pixel >> 2) * 4 * BLOCK + (pixel & 3) * 4, BLOCK);
      else if (isWide) unpack(format, swapsRedAndBlue, rawView, at, wideTexels, (start >> 1) + pixel * 4);
      else if (format === COMMONEST || format === COMMONEST_OPAQUE) {
        const word = rawView.getInt32(at, true) | (format === COMMONEST ? 0 : 0xff << 24);
        texels[start + pixel] = swapsRedAndBlue
          ? word
          : (word & 0xff00ff00) | ((word >> 16) & 0xff) | ((word & 0xff) << 16);
      } else {
        unpack(format, swapsRedAndBlue, rawView, at, channels, 0);
        let word = 0;
        for (let n = 0; n < 4; n++) word |= Math.round(channels[n]! * 255) << (n * 8);
        texels[start + pixel] = word;
      }
    }
    this.blocks.set(block, start);
    return start;
  }
}
