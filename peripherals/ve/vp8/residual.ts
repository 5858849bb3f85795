// A macroblock's coefficients, and the inverse transforms that add them to its prediction (RFC 6386, section 14).
import type { Plane } from "../planes.ts";
import { saturate } from "./pixels.ts";

/** Sixteen luma blocks come first, then four of Cb and four of Cr. */
export const FIRST_CHROMA = 16;
export const SECOND_ORDER = 24;

/** Multiply by √2 cos(π/8) and by √2 sin(π/8). */
const byCosine = (value: number) => value + ((value * 20091) >> 16);
const bySine = (value: number) => (value * 35468) >> 16;

/** Using a block empties it, so all are empty between macroblocks. */
export class Residual {
  readonly coefficients = new Int16Array(16 * (SECOND_ORDER + 1));
  readonly hasAc = new Uint8Array(SECOND_ORDER + 1);
  private readonly halfway = new Int16Array(16);

  /** The Walsh-Hadamard transform, which gives each luma block its DC coefficient. */
  spreadSecondOrder(): void {
    const { coefficients: all, halfway } = this;
    for (let x = 0, at = 16 * SECOND_ORDER; x < 4; x++, at++) {
      const outerSum = all[at]! + all[at + 12]!;
      const innerSum = all[at + 4]! + all[at + 8]!;
      const inner = all[at + 4]! - all[at + 8]!;
      const outer = all[at]! - all[at + 12]!;
      all[at] = all[at + 4] = all[at + 8] = all[at + 12] = 0;
      halfway[x] = outerSum + innerSum;
      halfway[x + 4] = outer + inner;
      halfway[x + 8] = outerSum - innerSum;
      halfway[x + 12] = outer - inner;
    }
    for (let at = 0; at < 16; at += 4) {
      const outerSum = halfway[at]! + halfway[at + 3]! + 3;
      const innerSum = halfway[at + 1]! + halfway[at + 2]!;
      const inner = halfway[at + 1]! - halfway[at + 2]!;
      const outer = halfway[at]! - halfway[at + 3]! + 3;
      all[16 * at] = (outerSum + innerSum) >> 3;
      all[16 * at + 16] = (outer + inner) >> 3;
      all[16 * at + 32] = (outerSum - innerSum) >> 3;
      all[16 * at + 48] = (outer - inner) >> 3;
    }
  }

  addLuma({ bytes, stride }: Plane, column: number, row: number): void {
    const corner = 16 * (row * stride + column);
    for (let at = 0; at < 16; at++) this.add(at, bytes, corner + (at & 12) * stride + 4 * (at & 3), 1, stride);
  }

  addChroma({ bytes, stride }: Plane, column: number, row: number): void {
    const corner = 8 * row * stride + 16 * column;
    for (let at = 0; at < 8; at++)
      this.add(FIRST_CHROMA + at, bytes, corner + (at >> 2) + 2 * (at & 2) * stride + 8 * (at & 1), 2, stride);
  }

  /** Adds one block. `step` is the distance between its pixels in a row. */
  add(index: number, bytes: Uint8Array, to: number, step: number, stride: number): void {
    if (this.hasAc[index]) this.addTransformed(index, bytes, to, step, stride);
    else if (this.coefficients[16 * index] !== 0) this.addFlat(index, bytes, to, step, stride);
  }

  private addFlat(index: number, bytes: Uint8Array, to: number, step: number, stride: number): void {
    const change = (this.coefficients[16 * index]! + 4) >> 3;
    this.coefficients[16 * index] = 0;
    for (let y = 0; y < 4; y++)
      for (let x = 0, at = to + y * stride; x < 4; x++, at += step) bytes[at] = saturate(bytes[at]! + change);
  }

  private addTransformed(index: number, bytes: Uint8Array, to: number, step: number, stride: number): void {
    const { coefficients: all, halfway } = this;
    this.hasAc[index] = 0;
    for (let x = 0, at = 16 * index; x < 4; x++, at++) {
      const sum = all[at]! + all[at + 8]!;
      const difference = all[at]! - all[at + 8]!;
      const inner = bySine(all[at + 4]!) - byCosine(all[at + 12]!);
      const outer = byCosine(all[at + 4]!) + bySine(all[at + 12]!);
      all[at] = all[at + 4] = all[at + 8] = all[at + 12] = 0;
      halfway[x] = sum + outer;
      halfway[x + 4] = difference + inner;
      halfway[x + 8] = difference - inner;
      halfway[x + 12] = sum - outer;
    }
    for (let from = 0, at = to; from < 16; from += 4, at += stride) {
      const sum = halfway[from]! + halfway[from + 2]! + 4;
      const difference = halfway[from]! - halfway[from + 2]! + 4;
      const inner = bySine(halfway[from + 1]!) - byCosine(halfway[from + 3]!);
      const outer = byCosine(halfway[from + 1]!) + bySine(halfway[from + 3]!);
      bytes[at] = saturate(bytes[at]! + ((sum + outer) >> 3));
      bytes[at + step] = saturate(bytes[at + step]! + ((difference + inner) >> 3));
      bytes[at + 2 * step] = saturate(bytes[at + 2 * step]! + ((difference - inner) >> 3));
      bytes[at + 3 * step] = saturate(bytes[at + 3 * step]! + ((sum - outer) >> 3));
    }
  }
}
