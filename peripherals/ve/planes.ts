// Planes of pictures in guest memory, which the engine keeps in tiles of 32 by 32 bytes. A job works on a copy in plain
// rows, and only the tiles that it uses cross the bus.
import type { DmaPort } from "../kit/index.ts";
import { DecodingError } from "./decoding-error.ts";

const TILE_SHIFT = 5;
const TILE = 1 << TILE_SHIFT;
const WORDS = TILE / 4;
const tile = new Int32Array(TILE * WORDS);
const tileBytes = new Uint8Array(tile.buffer);

const outsideRam = (what: string) => new DecodingError("address", `${what} lies outside RAM`);

/** A chroma plane holds Cb and Cr in turn, so it has the luma plane's width in bytes, and half of its height. */
export class Plane {
  /** Row after row. It is valid only where `fetch` has filled it, or the job has written. */
  bytes = new Uint8Array(0);
  stride = 0;
  width = 0;
  height = 0;
  private words = new Int32Array(0);
  private isFetched = new Uint8Array(0);
  private dma!: DmaPort;
  private address = 0;
  private name = "";

  /** Starts afresh, with nothing fetched. The buffers are kept from job to job, but their contents mean nothing. */
  open(dma: DmaPort, name: string, address: number, width: number, height: number): this {
    this.dma = dma;
    this.name = name;
    this.address = address;
    this.width = width;
    this.height = height;
    this.stride = (width + TILE - 1) & -TILE;
    const size = this.stride * ((height + TILE - 1) & -TILE);
    if (size > this.bytes.length) {
      this.bytes = new Uint8Array(size);
      this.words = new Int32Array(this.bytes.buffer);
      this.isFetched = new Uint8Array(size / tileBytes.length);
    } else this.isFetched.fill(0);
    return this;
  }

  /** Reads the tiles under a rectangle that have not been read yet. Its ends are exclusive, and it must be inside. */
  fetch(left: number, top: number, right: number, bottom: number): void {
    const across = this.stride >> TILE_SHIFT;
    for (let row = top >> TILE_SHIFT; row << TILE_SHIFT < bottom; row++) {
      for (let column = left >> TILE_SHIFT; column << TILE_SHIFT < right; column++)
        if (this.isFetched[row * across + column] === 0) this.readTile(row, column);
    }
  }

  /**
   * Writes a rectangle back, and nothing beside it. Its left and right must be multiples of 4. Take whole rows of
   * macroblocks where you can, since a rectangle that covers a tile's width is one transfer for that tile.
   */
  store(left: number, top: number, right: number, bottom: number): void {
    const { words, stride } = this;
    for (let y = top; y < bottom; y = (y | (TILE - 1)) + 1) {
      const rows = Math.min(bottom, (y | (TILE - 1)) + 1) - y;
      for (let x = left; x < right; x = (x | (TILE - 1)) + 1) {
        const length = Math.min(right, (x | (TILE - 1)) + 1) - x;
        for (let row = 0, to = 0; row < rows; row++) {
          const from = ((y + row) * stride + x) >> 2;
          for (let word = 0; word < length >> 2; word++) tile[to++] = words[from + word]!;
        }
        const start = this.tileAt(y >> TILE_SHIFT, x >> TILE_SHIFT) + (y % TILE) * TILE + (x % TILE);
        if (length === TILE) this.write(start, 0, rows * TILE);
        else for (let row = 0; row < rows; row++) this.write(start + row * TILE, row * length, length);
      }
    }
  }

  private tileAt(row: number, column: number): number {
    return this.address + (row * this.stride + column * TILE) * TILE;
  }

  private write(address: number, from: number, length: number): void {
    if (!this.dma.write(address, tileBytes.subarray(from, from + length))) throw outsideRam(this.name);
  }

  private readTile(row: number, column: number): void {
    const { words, stride } = this;
    if (!this.dma.read(this.tileAt(row, column), tileBytes)) throw outsideRam(this.name);
    this.isFetched[row * (stride >> TILE_SHIFT) + column] = 1;
    for (let y = 0, from = 0; y < TILE; y++) {
      const to = ((row * TILE + y) * stride + column * TILE) >> 2;
      for (let word = 0; word < WORDS; word++) words[to + word] = tile[from++]!;
    }
  }
}
