// The pixel processor's own memory: the colours, depths and stencils of 16 by 16 pixels, and how they are written back.
import type { AddressSpace } from "../address-space.ts";
import { BLOCK, BLOCK_PIXELS, OUTPUT_FORMATS, pack, TILED_PLACES } from "./formats.ts";
import type { Frame, Output } from "./frame.ts";

export const SAMPLES = 4;
export const DEEPEST = 2 ** 24 - 1;
const LARGEST_PIXEL = 8;
const COMMONEST = OUTPUT_FORMATS[3];

const bytes = new Uint8Array(BLOCK_PIXELS * LARGEST_PIXEL + 4);
const view = new DataView(bytes.buffer);
const words = new Int32Array(bytes.buffer);
const channels = new Float64Array(4);

export class Tile {
  /** Its top left pixel. */
  x = 0;
  y = 0;
  /** 1 until a draw treats a pixel's samples differently. */
  samples = 1;
  /** All of the pixels' first samples come first. A colour is four numbers. */
  readonly colours = new Float32Array(BLOCK_PIXELS * SAMPLES * 4);
  readonly depths = new Int32Array(BLOCK_PIXELS * SAMPLES);
  readonly stencils = new Uint8Array(BLOCK_PIXELS * SAMPLES);
  /** Nothing has been drawn since it was cleared, so all of its pixels are alike. */
  isBlank = false;

  constructor(readonly frame: Frame) {}

  clear(column: number, row: number): void {
    const { colours, frame } = this;
    this.x = column * BLOCK;
    this.y = row * BLOCK;
    if (this.isBlank) return;
    this.isBlank = true;
    this.samples = 1;
    colours.set(frame.clearColour);
    for (let done = 4; done < BLOCK_PIXELS * 4; done *= 2) colours.copyWithin(done, 0, done);
    this.depths.fill(frame.clearDepth, 0, BLOCK_PIXELS);
    this.stencils.fill(frame.clearStencil, 0, BLOCK_PIXELS);
  }

  keepSamplesApart(): void {
    for (; this.samples < SAMPLES; this.samples++) {
      this.colours.copyWithin(this.samples * BLOCK_PIXELS * 4, 0, BLOCK_PIXELS * 4);
      for (const values of [this.depths, this.stencils])
        values.copyWithin(this.samples * BLOCK_PIXELS, 0, BLOCK_PIXELS);
    }
  }

  writeBack(memory: AddressSpace): void {
    for (const output of this.frame.outputs) {
      memory.purpose = output.isDepth ? "the depth buffer" : "the colour buffer";
      if (output.samples === 0) this.write(memory, output, output.address, 0, output.isDepth ? 1 : this.samples);
      for (let sample = 0; sample < SAMPLES; sample++) {
        if (output.samples & (1 << sample))
          this.write(memory, output, output.address + sample * output.sampleDistance, sample % this.samples, 1);
      }
    }
  }

  /** Writes the mean of `count` samples from `first` on. */
  private write(memory: AddressSpace, output: Output, address: number, first: number, count: number): void {
    const { format, isTiled, pitch, swapsRedAndBlue } = output;
    if (!format) return;
    const size = format.bytes;
    if (format === COMMONEST && count === 1 && !output.isDepth && !this.frame.hasFloats)
      this.packQuickly(output, first);
    else {
      bytes.fill(0);
      for (let pixel = 0; pixel < BLOCK_PIXELS; pixel++) {
        this.gather(output.isDepth, first * BLOCK_PIXELS + pixel, count);
        pack(format, swapsRedAndBlue, channels, view, (isTiled ? TILED_PLACES[pixel]! : pixel) * size);
      }
    }
    const { x, y, frame } = this;
    if (isTiled) {
      const place = address + ((y / BLOCK) * pitch + x / BLOCK) * BLOCK_PIXELS * size;
      memory.transfer(place, bytes.subarray(0, BLOCK_PIXELS * size), true);
      return;
    }
    const length = Math.min(BLOCK, frame.width - x) * size;
    for (let row = 0; length > 0 && row < Math.min(BLOCK, frame.height - y); row++) {
      const place = address + (y + row) * pitch + x * size;
      const start = row * BLOCK * size;
      if (((place | length) & 3) === 0) memory.storeWords(place, words, start >> 2, length >> 2);
      else memory.transfer(place, bytes.subarray(start, start + length), true);
    }
  }

  private packQuickly({ isTiled, swapsRedAndBlue }: Output, sample: number): void {
    const { colours } = this;
    const red = swapsRedAndBlue ? 0 : 16;
    const count = this.isBlank ? 1 : BLOCK_PIXELS;
    for (let pixel = 0, from = sample * BLOCK_PIXELS * 4; pixel < count; pixel++, from += 4) {
      words[isTiled ? TILED_PLACES[pixel]! : pixel] =
        ((colours[from]! * 255 + 0.5) << red) |
        ((colours[from + 1]! * 255 + 0.5) << 8) |
        ((colours[from + 2]! * 255 + 0.5) << (16 - red)) |
        ((colours[from + 3]! * 255 + 0.5) << 24);
    }
    words.fill(words[0]!, count, BLOCK_PIXELS);
  }

  private gather(isDepth: boolean, index: number, count: number): void {
    channels.fill(0);
    if (isDepth) {
      channels[0] = this.depths[index]! / DEEPEST;
      channels[1] = this.stencils[index]! / 255;
      return;
    }
    for (let sample = 0; sample < count; sample++)
      for (let n = 0; n < 4; n++) channels[n]! += this.colours[(index + sample * BLOCK_PIXELS) * 4 + n]! / count;
  }
}
