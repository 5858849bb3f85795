// A primitive's corners on the screen, for both the builder and the rasteriser.
//
// Nothing is clipped. A vertex behind the eye has a negative w, and the primitive then covers the pixels on the far side
// of the edges that do not touch it, as far as the scissor.
import type { AddressSpace } from "./address-space.ts";
import { Shape } from "./polygon-list.ts";

const SUBPIXELS = 256;
const POSITION_SIZE = 16;
const LARGEST_POINT = 1024;

export class Outline {
  readonly vertices = new Int32Array(3);
  readonly x = new Float64Array(3);
  readonly y = new Float64Array(3);
  readonly z = new Float64Array(3);
  /** The reciprocal of w, as the vertex shader writes it. */
  readonly q = new Float64Array(3);
  /** Left, top, right and bottom, in whole pixels. The last two are exclusive. */
  readonly box = new Int32Array(4);
  /** Twice a triangle's, with a sign. */
  area = 0;
  size = 1;
  isAnticlockwise = false;

  /** Reads `vertices`. False if no pixel inside the scissor can be covered. */
  load(memory: AddressSpace, shape: number, positions: number, size: number, scissor: ArrayLike<number>): boolean {
    const { x, y, z, q, box, vertices } = this;
    const count = Math.min(shape - Shape.POINT + 1, 3);
    let behind = 0;
    memory.purpose = "a vertex's position";
    for (let n = 0; n < 3; n++) {
      const at = positions + vertices[Math.min(n, count - 1)]! * POSITION_SIZE;
      x[n] = Math.round(memory.float(at) * SUBPIXELS) / SUBPIXELS;
      y[n] = Math.round(memory.float(at + 4) * SUBPIXELS) / SUBPIXELS;
      z[n] = memory.float(at + 8);
      q[n] = memory.float(at + 12);
      if (!Number.isFinite(x[n]! + y[n]! + z[n]! + q[n]!)) return false;
      if (q[n]! < 0) behind++;
    }
    this.area = (x[1]! - x[0]!) * (y[2]! - y[0]!) - (x[2]! - x[0]!) * (y[1]! - y[0]!);
    if (behind === 3 || (count === 3 && this.area === 0)) return false;
    // Rows count downwards, so a negative area is anticlockwise.
    this.isAnticlockwise = this.area < 0 !== (behind === 1);
    this.size = size > 1 ? Math.min(size, LARGEST_POINT) : 1;
    const margin = behind > 0 ? Number.POSITIVE_INFINITY : count < 3 ? this.size / 2 : 0;
    // The bounds are clamped before they are stored, since a coordinate may not fit in 32 bits.
    const within = (value: number, axis: number) => Math.min(Math.max(value, scissor[axis]!), scissor[axis + 2]!);
    box[0] = within(Math.floor(Math.min(x[0]!, x[1]!, x[2]!) - margin), 0);
    box[1] = within(Math.floor(Math.min(y[0]!, y[1]!, y[2]!) - margin), 1);
    box[2] = within(Math.ceil(Math.max(x[0]!, x[1]!, x[2]!) + margin), 0);
    box[3] = within(Math.ceil(Math.max(y[0]!, y[1]!, y[2]!) + margin), 1);
    return box[0]! < box[2]! && box[1]! < box[3]!;
  }
}
