// Predicts a macroblock from a reference picture (RFC 6386, section 18).
import type { Plane } from "../planes.ts";
import { clamp, type Macroblock, SPLIT, xOf, yOf } from "./macroblock.ts";
import { type Picture, saturate } from "./pixels.ts";
import type { Settings } from "./settings.ts";

/** Six taps for each eighth of a pixel. They reach two pixels back and three forward. */
const TAPS = Int16Array.from(
  [
    [0, 0, 128, 0, 0, 0],
    [0, -6, 123, 12, -1, 0],
    [2, -11, 108, 36, -8, 1],
    [0, -9, 93, 50, -6, 0],
    [3, -16, 77, 77, -16, 3],
    [0, -6, 50, 93, -9, 0],
    [1, -8, 36, 108, -11, 2],
    [0, -1, 12, 123, -6, 0],
  ].flat(),
);

const SCRATCH_STRIDE = 32;
/** A block's source where it crosses the picture's edge, and the block after its horizontal pass. */
const padded = new Uint8Array(21 * SCRATCH_STRIDE);
const halfway = new Uint8Array(21 * SCRATCH_STRIDE);

export function predictInter(
  to: Picture,
  from: Picture,
  block: Macroblock,
  column: number,
  row: number,
  settings: Settings,
): void {
  const { vectors } = block;
  const { isBilinear } = settings;
  const isSplit = block.mode === SPLIT;
  const size = isSplit ? (block.isFinelySplit ? 4 : 8) : 16;
  for (let y = 0; y < 16; y += size) {
    for (let x = 0; x < 16; x += size) {
      const vector = vectors[y + (x >> 2)]!;
      move(to.luma, from.luma, 16 * column + x, 16 * row + y, size, 1, 2 * xOf(vector), 2 * yOf(vector), isBilinear);
    }
  }
  const precision = settings.isFullPixel ? ~7 : ~0;
  const chromaSize = isSplit ? 4 : 8;
  for (let y = 0; y < 8; y += chromaSize) {
    for (let x = 0; x < 8; x += chromaSize) {
      const at = 2 * y + (x >> 1);
      const a = vectors[at]!;
      const b = vectors[at + 1]!;
      const c = vectors[at + 4]!;
      const d = vectors[at + 5]!;
      const across = quarterOf(xOf(a) + xOf(b) + xOf(c) + xOf(d)) & precision;
      const down = quarterOf(yOf(a) + yOf(b) + yOf(c) + yOf(d)) & precision;
      move(to.chroma, from.chroma, 8 * column + x, 8 * row + y, chromaSize, 2, across, down, isBilinear);
    }
  }
}

/** Rounds halves away from zero. */
const quarterOf = (sum: number) => (sum + 2 + (sum >> 31)) >> 2;

/** Predicts a square of pixels of `step` bytes each, so Cb and Cr move together. The vector is in eighths of a pixel. */
function move(
  to: Plane,
  from: Plane,
  x: number,
  y: number,
  size: number,
  step: number,
  across: number,
  down: number,
  isBilinear: boolean,
): void {
  const fractionX = across & 7;
  const fractionY = down & 7;
  const back = isBilinear ? 0 : 2;
  const extra = isBilinear ? 1 : 5;
  const backX = fractionX ? back : 0;
  const backY = fractionY ? back : 0;
  const left = x + (across >> 3) - backX;
  const top = y + (down >> 3) - backY;
  const columns = fractionX ? size + extra : size;
  const rows = fractionY ? size + extra : size;

  let source: Uint8Array = from.bytes;
  let stride = from.stride;
  let at = top * stride + left * step;
  if (left >= 0 && top >= 0 && (left + columns) * step <= from.width && top + rows <= from.height)
    from.fetch(left * step, top, (left + columns) * step, top + rows);
  else {
    pad(from, left, top, columns, rows, step);
    source = padded;
    stride = SCRATCH_STRIDE;
    at = 0;
  }

  const pass = isBilinear ? twoTaps : sixTaps;
  const width = size * step;
  const target = y * to.stride + x * step;
  if (fractionX && fractionY) {
    pass(source, at, stride, halfway, 0, SCRATCH_STRIDE, width, rows, step, fractionX);
    pass(halfway, 0, SCRATCH_STRIDE, to.bytes, target, to.stride, width, size, SCRATCH_STRIDE, fractionY);
  } else if (fractionX) pass(source, at, stride, to.bytes, target, to.stride, width, size, step, fractionX);
  else if (fractionY) pass(source, at, stride, to.bytes, target, to.stride, width, size, stride, fractionY);
  else copy(source, at, stride, to, target, width, size);
}

/** Beyond its edges, a picture repeats its outermost pixels without end. */
function pad(from: Plane, left: number, top: number, columns: number, rows: number, step: number): void {
  const { bytes, stride } = from;
  const lastX = (from.width >> (step - 1)) - 1;
  const lastY = from.height - 1;
  const right = clamp(left + columns - 1, 0, lastX) + 1;
  from.fetch(clamp(left, 0, lastX) * step, clamp(top, 0, lastY), right * step, clamp(top + rows - 1, 0, lastY) + 1);
  for (let y = 0; y < rows; y++) {
    const line = clamp(top + y, 0, lastY) * stride;
    for (let x = 0, to = y * SCRATCH_STRIDE; x < columns; x++) {
      const at = line + clamp(left + x, 0, lastX) * step;
      padded[to++] = bytes[at]!;
      if (step === 2) padded[to++] = bytes[at + 1]!;
    }
  }
}

function copy(
  source: Uint8Array,
  start: number,
  stride: number,
  plane: Plane,
  target: number,
  width: number,
  rows: number,
): void {
  const { bytes } = plane;
  for (let y = 0; y < rows; y++) {
    for (let at = start + y * stride, to = target + y * plane.stride, end = at + width; at < end; at += 4, to += 4) {
      bytes[to] = source[at]!;
      bytes[to + 1] = source[at + 1]!;
      bytes[to + 2] = source[at + 2]!;
      bytes[to + 3] = source[at + 3]!;
    }
  }
}

/** One pass of a filter. `start` is under the first tap, and `gap` is the distance between taps. */
type Pass = (
  source: Uint8Array,
  start: number,
  stride: number,
  bytes: Uint8Array,
  target: number,
  targetStride: number,
  width: number,
  rows: number,
  gap: number,
  fraction: number,
) => void;

const sixTaps: Pass = (source, start, stride, bytes, target, targetStride, width, rows, gap, fraction) => {
  const a = TAPS[6 * fraction]!;
  const b = TAPS[6 * fraction + 1]!;
  const c = TAPS[6 * fraction + 2]!;
  const d = TAPS[6 * fraction + 3]!;
  const e = TAPS[6 * fraction + 4]!;
  const f = TAPS[6 * fraction + 5]!;
  // Sliding along the filter's own direction loads each pixel once, instead of six times.
  const isVertical = gap > 2;
  const lines = isVertical ? width : rows * gap;
  const length = isVertical ? rows : width >> (gap - 1);
  const targetGap = isVertical ? targetStride : gap;
  for (let line = 0; line < lines; line++) {
    const x = isVertical ? line : line & (gap - 1);
    const y = isVertical ? 0 : line >> (gap - 1);
    let at = start + y * stride + x;
    let to = target + y * targetStride + x;
    let p = source[at]!;
    let q = source[at + gap]!;
    let r = source[at + 2 * gap]!;
    let s = source[at + 3 * gap]!;
    let t = source[at + 4 * gap]!;
    at += 5 * gap;
    for (let left = length; left > 0; left--, at += gap, to += targetGap) {
      const u = source[at]!;
      const sum =
        Math.imul(a, p) + Math.imul(b, q) + Math.imul(c, r) + Math.imul(d, s) + Math.imul(e, t) + Math.imul(f, u);
      bytes[to] = saturate((sum + 64) >> 7);
      p = q;
      q = r;
      r = s;
      s = t;
      t = u;
    }
  }
};

const twoTaps: Pass = (source, start, stride, bytes, target, targetStride, width, rows, gap, fraction) => {
  for (let y = 0; y < rows; y++) {
    for (let at = start + y * stride, to = target + y * targetStride, end = at + width; at < end; at++, to++)
      bytes[to] = ((8 - fraction) * source[at]! + fraction * source[at + gap]! + 4) >> 3;
  }
};
