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
  (a + f + Math.imul((((c + d) << 2) - b - e) | 0, 5) + BIAS * ONES) | 0;

/** After scaling, bit 8 of a lane says that it is in range, and bit 9 that it is above. */
function narrow(sums: number): number {
  const scaled = (sums + 16 * ONES) >> 5;
  return (scaled & Math.imul((scaled >> 8) & ONES, 255)) | Math.imul((scaled >> 9) & ONES, 255);
}

/** Halfway to the pixel on the right. The taps of the odd bytes are those of the even bytes, moved on by one. */
function halfAcross(source: DataView, from: number, stride: number, mixes: boolean): void {
  const { view, width, height, stride: step } = target;
  for (let y = 0, row = from, to = target.at; y < height; y++, row += stride, to += step) {
    for (let x = 0; x < width; x += 4) {
      const before = source.getInt32(row + x - 2, true);
      const middle = source.getInt32(row + x, true);
      const after = source.getInt32(row + x + 3, true);
      const b = (before >> 8) & LANES;
      const c = middle & LANES;
      const d = (middle >> 8) & LANES;
      const e = source.getInt32(row + x + 2, true) & LANES;
      const f = after & LANES;
      const word =
        narrow(sixTaps(before & LANES, b, c, d, e, f)) | (narrow(sixTaps(b, c, d, e, f, (after >> 8) & LANES)) << 8);
      view.setInt32(to + x, mixes ? average(word, view.getInt32(to + x, true)) : word, true);
    }
  }
}

/** Rows of 12 words. Each two have the sums of four columns: first the even ones, and then the odd ones. */
const columnSums = new Int32Array(12 * 16);

/** Filters down the columns, keeping the last five rows at hand so that each is read once. */
function sumColumns(source: DataView, from: number, stride: number, width: number): void {
  const sums = columnSums;
  const end = 12 * target.height;
  for (let n = 0; n < width >> 1; n++) {
    const shift = (n & 1) << 3;
    let at = from + ((n >> 1) << 2);
    let a = (source.getInt32(at - 2 * stride, true) >> shift) & LANES;
    let b = (source.getInt32(at - stride, true) >> shift) & LANES;
    let c = (source.getInt32(at, true) >> shift) & LANES;
    let d = (source.getInt32(at + stride, true) >> shift) & LANES;
    let e = (source.getInt32(at + 2 * stride, true) >> shift) & LANES;
    at += 3 * stride;
    for (let to = n; to < end; to += 12, at += stride) {
      const f = (source.getInt32(at, true) >> shift) & LANES;
      sums[to] = sixTaps(a, b, c, d, e, f);
      a = b;
      b = c;
      c = d;
      d = e;
      e = f;
    }
  }
}

/** Halfway to the pixel below. */
function halfDown(source: DataView, from: number, stride: number, mixes: boolean): void {
  const { view, width, height, stride: step } = target;
  const sums = columnSums;
  sumColumns(source, from, stride, width);
  for (let y = 0, to = target.at; y < height; y++, to += step) {
    for (let x = 0, n = 12 * y; x < width; x += 4, n += 2) {
      const word = narrow(sums[n]!) | (narrow(sums[n + 1]!) << 8);
      view.setInt32(to + x, mixes ? average(word, view.getInt32(to + x, true)) : word, true);
    }
  }
}

const secondPass = (outer: number, near: number, inner: number) =>
  toByte((outer - 5 * near + 20 * inner + 512 - 32 * BIAS) >> 10);

/** Halfway in both directions. It reads three bytes more of each row than it uses. */
function centre(source: DataView, from: number, stride: number): void {
  const { view, width, height, stride: step } = target;
  const sums = columnSums;
  sumColumns(source, from - 2, stride, width + 8);
  for (let y = 0, to = target.at; y < height; y++, to += step) {
    for (let x = 0, n = 12 * y; x < width; x += 4, n += 2) {
      const s0 = sums[n]! & 0xffff;
      const s1 = sums[n + 1]! & 0xffff;
      const s2 = sums[n]! >> 16;
      const s3 = sums[n + 1]! >> 16;
      const s4 = sums[n + 2]! & 0xffff;
      const s5 = sums[n + 3]! & 0xffff;
      const s6 = sums[n + 2]! >> 16;
      const s7 = sums[n + 3]! >> 16;
      const s8 = sums[n + 4]! & 0xffff;
      const low = secondPass(s0 + s5, s1 + s4, s2 + s3) | (secondPass(s1 + s6, s2 + s5, s3 + s4) << 8);
      const high = secondPass(s2 + s7, s3 + s6, s4 + s5) | (secondPass(s3 + s8, s4 + s7, s5 + s6) << 8);
      view.setInt32(to + x, low | (high << 16), true);
    }
  }
}

/** `x` and `y` are in quarters of a pixel. An odd quarter is the average of the two nearest whole or half samples. */
export function interpolateLuma(source: DataView, from: number, stride: number, x: number, y: number): void {
  const nearColumn = from + (x >> 1);
  const nearRow = from + (y >> 1) * stride;
  if (x === 0 && y === 0) copy(source, from, stride, false);
  else if (x === 0 || y === 0) {
    if (y === 0) halfAcross(source, from, stride, false);
    else halfDown(source, from, stride, false);
    if ((x | y) & 1) copy(source, y === 0 ? nearColumn : nearRow, stride, true);
  } else {
    if (x === 2 || y === 2) centre(source, from, stride);
    if (y !== 2) halfAcross(source, nearRow, stride, x === 2);
    if (x !== 2) halfDown(source, nearColumn, stride, true);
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
