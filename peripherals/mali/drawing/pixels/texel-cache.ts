// The texels that one step has used, decoded a block of 16 by 16 at a time.
import type { AddressSpace } from "../address-space.ts";
import { decodeEtc1, ETC1_BYTES } from "./etc1.ts";
import { BLOCK, BLOCK_PIXELS, TEXEL_FORMATS, TILED_PLACES, unpack } from "./formats.ts";
import type { TextureDescriptor } from "./texture-descriptor.ts";

/** A block of words takes one unit, and one of four doubles for each texel takes eight. */
const UNITS = 8192;
const WIDE_UNITS = 8;
const LARGEST_TEXEL = 8;
const NEARBY = 16;
const BLOCK_CYCLES = 64;
const COMMONEST = TEXEL_FORMATS[22];
const COMMONEST_OPAQUE = TEXEL_FORMATS[23];

/** Texels with more than eight bits in a channel are in `wideTexels`. */
const texels = new Int32Array(UNITS * BLOCK_PIXELS);
export const wideTexels = new Float64Array(texels.buffer);
const texelBytes = new Uint8Array(texels.buffer);
const raw = new Uint8Array(BLOCK_PIXELS * LARGEST_TEXEL + 4);
const rawView = new DataView(raw.buffer);
const IN_ROWS = Uint8Array.from({ length: BLOCK_PIXELS }, (_, pixel) => pixel);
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
  /** Texels of four bytes are kept as they lie in memory, since most of a block is often never sampled. */
  private readonly isKeptRaw: boolean;
  /** What `texel` must then do: find its place in the block, set these bits, and perhaps exchange red and blue. */
  private readonly places: Uint8Array;
  private readonly alpha: number;
  private readonly hasBlueFirst: boolean;
  private readonly across: number;
  private readonly down: number;
  private readonly blocks = new Map<number, number>();
  /** The latest block and its start, for each place in a square of 4 by 4 blocks. Most texels are in one of those. */
  private readonly nearby = new Array<number>(2 * NEARBY).fill(-1);

  constructor(
    private readonly cache: TexelCache,
    private readonly texture: TextureDescriptor,
    private readonly number: number,
  ) {
    this.width = Math.max(texture.width >> number, 1);
    this.height = Math.max(texture.height >> number, 1);
    this.depth = Math.max(texture.depth >> number, 1);
    this.isWide = texture.format?.isWide ?? false;
    this.isKeptRaw = texture.format === COMMONEST || texture.format === COMMONEST_OPAQUE;
    this.places = this.isKeptRaw && texture.isTiled ? TILED_PLACES : IN_ROWS;
    this.alpha = texture.format === COMMONEST_OPAQUE ? 0xff << 24 : 0;
    this.hasBlueFirst = this.isKeptRaw && !texture.swapsRedAndBlue;
    this.across = Math.ceil(this.width / BLOCK);
    this.down = Math.ceil(this.height / BLOCK);
  }

  forget(): void {
    this.blocks.clear();
    this.nearby.fill(-1);
  }

  /** A texel with red in the low byte, of a level that is not wide. A cube's faces are its layers. */
  texel(x: number, y: number, layer: number): number {
    const word = texels[this.startOf(x, y, layer) + this.places[((y & 15) << 4) | (x & 15)]!]! | this.alpha;
    return this.hasBlueFirst ? (word & 0xff00ff00) | ((word >> 16) & 0xff) | ((word & 0xff) << 16) : word;
  }

  /** Where a texel is in `wideTexels`, until the next call. */
  findWide(x: number, y: number, layer: number): number {
    return (this.startOf(x, y, layer) >> 1) + (((y & 15) << 4) | (x & 15)) * 4;
  }

  private startOf(x: number, y: number, layer: number): number {
    const block = (layer * this.down + (y >> 4)) * this.across + (x >> 4);
    const { nearby } = this;
    const at = ((x >> 3) & 6) | ((y >> 1) & 24);
    if (nearby[at] !== block) {
      nearby[at + 1] = this.blocks.get(block) ?? this.load(block, x >> 4, y >> 4, layer);
      nearby[at] = block;
    }
    return nearby[at + 1]!;
  }

  private load(block: number, column: number, row: number, layer: number): number {
    const { texture, cache, isWide } = this;
    const { format, isTiled, swapsRedAndBlue } = texture;
    // A compressed texture is laid out as one that has a texel of 8 bytes for each square of 4 by 4.
    const [side, bytes] = format ? [BLOCK, format.bytes] : [BLOCK / 4, ETC1_BYTES];
    const size = side * side * bytes;
    const base = texture.levels[this.number]!;
    cache.memory.purpose = "a texture";
    const start = cache.allocate(isWide);
    const into = this.isKeptRaw ? texelBytes.subarray(start * 4, start * 4 + size) : raw.subarray(0, size);
    if (isTiled) cache.memory.transfer(base + block * size, into, false);
    else {
      const [width, height] = [this.width, this.height].map((length) => Math.ceil((length * side) / BLOCK)) as [
        number,
        number,
      ];
      const stride = texture.stride ?? width * bytes;
      const first = base + layer * this.across * this.down * size + row * side * stride + column * side * bytes;
      const length = Math.min(side, width - column * side) * bytes;
      for (let y = 0; y < Math.min(side, height - row * side); y++)
        cache.memory.transfer(first + y * stride, into.subarray(y * side * bytes, y * side * bytes + length), false);
    }

    this.blocks.set(block, start);
    if (this.isKeptRaw) return start;
    for (let pixel = 0; pixel < side * side; pixel++) {
      const at = (isTiled ? TILED_PLACES[format ? pixel : (pixel >> 2) * BLOCK + (pixel & 3)]! : pixel) * bytes;
      if (!format) decodeEtc1(rawView, at, texels, start + (pixel >> 2) * 4 * BLOCK + (pixel & 3) * 4, BLOCK);
      else if (isWide) unpack(format, swapsRedAndBlue, rawView, at, wideTexels, (start >> 1) + pixel * 4);
      else {
        unpack(format, swapsRedAndBlue, rawView, at, channels, 0);
        let word = 0;
        for (let n = 0; n < 4; n++) word |= Math.round(channels[n]! * 255) << (n * 8);
        texels[start + pixel] = word;
      }
    }
    return start;
  }
}
