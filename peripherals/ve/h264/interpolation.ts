// Samples between the pixels of a reference picture (8.4.2.2). This is the hottest code, so it works on four pixels at
// a time: it splits a word into its even and its odd bytes, which leaves each sum 16 bits to grow in.
import { toByte } from "./slice.ts";

const LANES = 0x00ff_00ff;
const ONES = 0x0001_0001;

/** The block to be made. Its width is in bytes, and a multiple of 4. */
export const target: { view: DataView; at: number; stride: number; width: number; height: number } = {
  view: new DataView(new ArrayBuffer(0)),
  at: 0,
  stride: 0,
  width: 0,
  height: 0,
};

const average = (a: number, b: number) => ((a | b) - (((a ^ b) >>> 1) & 0x7f7f_7f7f)) | 0;

/** With `mixes`, this and the filters below average their result with what the target holds. */
export function copy(source: DataView, from: number, stride: number, mixes: boolean): void {
  const { view, width, height, stride: step } = target;
  for (let y = 0, row = from, to = target.at; y < height; y++, row += stride, to += step) {
    for (let x = 0; x < width; x += 4) {
      const word = source.getInt32(row + x, true);
      view.setInt32(to + x, mixes ? average(word, view.getInt32(to + x, true)) : word, true);
    }
  }
}

/** Keeps both lanes of a sum positive. It becomes 256 when the sum is scaled down. */
const BIAS = 8192;

const sixTaps = (a: number, b: number, c: number, d: number, e: number, f: number) =>
  ((a & LANES) +
    (f & LANES) +
    Math.imul((c & LANES) + (d & LANES), 20) -
    Math.imul((b & LANES) + (e & LANES), 5) +
    BIAS * ONES) |
  0;

/** After scaling, bit 8 of a lane says that it is in range, and bit 9 that it is above. */
function narrow(sums: number): number {
  const scaled = (sums + 16 * ONES) >> 5;
  return (scaled & Math.imul((scaled >> 8) & ONES, 255)) | Math.imul((scaled >> 9) & ONES, 255);
}

/** Halfway to the pixel that is `next` bytes on. */
function half(source: DataView, from: number, stride: number, next: number, mixes: boolean): void {
  const { view, width, height, stride: step } = target;
  for (let y = 0, row = from, to = target.at; y < height; y++, row += stride, to += step) {
    for (let x = 0; x < width; x += 4) {
      const at = row + x;
      const a = source.getInt32(at - 2 * next, true);
      const b = source.getInt32(at - next, true);
      const c = source.getInt32(at, true);
      const d = source.getInt32(at + next, true);
      const e = source.getInt32(at + 2 * next, true);
      const f = source.getInt32(at + 3 * next, true);
      const word =
        narrow(sixTaps(a, b, c, d, e, f)) | (narrow(sixTaps(a >> 8, b >> 8, c >> 8, d >> 8, e >> 8, f >> 8)) << 8);
      view.setInt32(to + x, mixes ? average(word, view.getInt32(to + x, true)) : word, true);
    }
  }
}

const columnSums = new Int32Array(24);

/** Halfway in both directions. It reads three bytes more of each row than it uses. */
function centre(source: DataView, from: number, stride: number): void {
  const { view, width, height, stride: step } = target;
  const sums = columnSums;
  for (let y = 0, row = from - 2, to = target.at; y < height; y++, row += stride, to += step) {
    for (let x = 0; x < width + 5; x += 4) {
      const at = row + x;
      const a = source.getInt32(at - 2 * stride, true);
      const b = source.getInt32(at - stride, true);
      const c = source.getInt32(at, true);
      const d = source.getInt32(at + stride, true);
      const e = source.getInt32(at + 2 * stride, true);
      const f = source.getInt32(at + 3 * stride, true);
      const even = sixTaps(a, b, c, d, e, f);
      const odd = sixTaps(a >> 8, b >> 8, c >> 8, d >> 8, e >> 8, f >> 8);
      sums[x] = even & 0xffff;
      sums[x + 1] = odd & 0xffff;
      sums[x + 2] = even >> 16;
      sums[x + 3] = odd >> 16;
    }
    let a = sums[0]!;
    let b = sums[1]!;
    let c = sums[2]!;
    let d = sums[3]!;
    let e = sums[4]!;
    for (let x = 0; x < width; x++) {
      const f = sums[x + 5]!;
      view.setUint8(to + x, toByte((a + f + 20 * (c + d) - 5 * (b + e) + 512 - 32 * BIAS) >> 10));
      a = b;
      b = c;
      c = d;
      d = e;
      e = f;
    }
  }
}

/** `x` and `y` are in quarters of a pixel. An odd quarter is the average of the two nearest whole or half samples. */
export function interpolateLuma(source: DataView, from: number, stride: number, x: number, y: number): void {
  const nearColumn = from + (x >> 1);
  const nearRow = from + (y >> 1) * stride;
  if (x === 0 && y === 0) copy(source, from, stride, false);
  else if (x === 0 || y === 0) {
    half(source, from, stride, y === 0 ? 1 : stride, false);
    if ((x | y) & 1) copy(source, y === 0 ? nearColumn : nearRow, stride, true);
  } else {
    if (x === 2 || y === 2) centre(source, from, stride);
    if (y !== 2) half(source, nearRow, stride, 1, x === 2);
    if (x !== 2) half(source, nearColumn, stride, stride, true);
  }
}

/** `x` and `y` are in eighths of a pixel. The even bytes are Cb and the odd ones Cr. */
export function interpolateChroma(source: DataView, from: number, stride: number, x: number, y: number): void {
  if (x === 0 && y === 0) {
    copy(source, from, stride, false);
    return;
  }
  const { view, width, height, stride: step } = target;
  const right = x === 0 ? 0 : 2;
  const down = y === 0 ? 0 : stride;
  const wa = (8 - x) * (8 - y);
  const wb = x * (8 - y);
  const wc = (8 - x) * y;
  const wd = x * y;
  for (let line = 0, row = from, to = target.at; line < height; line++, row += stride, to += step) {
    for (let n = 0; n < width; n += 4) {
      const a = source.getInt32(row + n, true);
      const b = source.getInt32(row + n + right, true);
      const c = source.getInt32(row + n + down, true);
      const d = source.getInt32(row + n + down + right, true);
      const cb =
        Math.imul(a & LANES, wa) + Math.imul(b & LANES, wb) + Math.imul(c & LANES, wc) + Math.imul(d & LANES, wd);
      const cr =
        Math.imul((a >> 8) & LANES, wa) +
        Math.imul((b >> 8) & LANES, wb) +
        Math.imul((c >> 8) & LANES, wc) +
        Math.imul((d >> 8) & LANES, wd);
      view.setInt32(to + n, (((cb + 32 * ONES) >> 6) & LANES) | ((((cr + 32 * ONES) >> 6) & LANES) << 8), true);
    }
  }
}
