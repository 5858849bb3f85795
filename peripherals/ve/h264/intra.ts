// Predicts pixels from those to the left and above, before they are deblocked (8.3).
import { ABSENT, BLOCK_ORDER, here, INTRA, kinds, leftRows } from "./macroblocks.ts";
import { output } from "./references.ts";
import { clamp, damaged, slice, toByte } from "./slice.ts";

// The neighbours that may be used. Beside a pair that is coded the other way, the left side's halves can differ.
const UPPER_LEFT = 1;
const LOWER_LEFT = 2;
const LEFT = UPPER_LEFT | LOWER_LEFT;
const TOP = 4;
const CORNER = 8;
const TOP_RIGHT = 16;
const AROUND = LEFT | TOP | CORNER;

const VERTICAL = 0;
const HORIZONTAL = 1;
export const DC = 2;
const PLANE = 3;
const BLOCK_NEEDS = Uint8Array.of(TOP, LEFT, 0, TOP, LEFT | TOP, LEFT | TOP, LEFT | TOP, TOP, LEFT);
const WHOLE_NEEDS = Uint8Array.of(TOP, LEFT, 0, AROUND);
const CHROMA_MODES = Uint8Array.of(DC, HORIZONTAL, VERTICAL, PLANE);
const GREY = 128;

let usable = 0;
/** The pixels around a block in one line: up its left side, through the corner, and along its top. */
const rawEdge = new Uint8Array(25);
const smoothEdge = new Uint8Array(25);

/** Each directional mode makes a pixel from three of the edge, weighted 1, 2 and 1. This says which three. */
function tapsOf(size: number, mode: number, x: number, y: number): number[] {
  const top = (n: number) => size + 1 + n;
  const left = (n: number) => size - 1 - n;
  const around = (n: number) => [n - 1, n, n + 1];
  const between = (n: number) => [n, n + 1, n];
  switch (mode) {
    case VERTICAL:
      return [top(x), top(x), top(x)];
    case HORIZONTAL:
      return [left(y), left(y), left(y)];
    case 3: // Down and left.
      return around(top(x + y + 1));
    case 4: // Down and right.
      return around(size + x - y);
    case 5: // Vertical, leaning right.
      return 2 * x < y ? around(top(2 * x - y)) : (y & 1 ? around : between)(top(x - (y >> 1) - 1));
    case 6: // Horizontal, leaning down, is the mirror image of that.
      return tapsOf(size, 5, y, x).map((n) => 2 * size - n);
    case 7: // Vertical, leaning left.
      return y & 1 ? around(top(x + (y >> 1) + 1)) : between(top(x + (y >> 1)));
    default: // Horizontal, leaning up.
      return (x & 1 ? around : between)(left(y + (x >> 1) + 1));
  }
}

const tapTable = (size: number) =>
  Int32Array.from({ length: 9 * size * size }, (_, n) =>
    tapsOf(size, Math.floor(n / size / size), n % size, Math.floor(n / size) % size).reduce(
      (packed, tap) => (packed << 8) | clamp(tap, 0, 3 * size),
      0,
    ),
  );
const TAPS_4X4 = tapTable(4);
const TAPS_8X8 = tapTable(8);

const isUsable = (index: number) =>
  slice.isIntraConstrained ? (kinds[index]! & INTRA) !== 0 : (kinds[index]! & ABSENT) === 0;

/** Comes before the predictions of each intra macroblock. */
export function findUsableNeighbours(): void {
  usable =
    (isUsable(here.top) ? TOP : 0) | (isUsable(here.topLeft) ? CORNER : 0) | (isUsable(here.topRight) ? TOP_RIGHT : 0);
  if (here.isLeftMixed && !here.isField && !isUsable(here.leftPair + slice.width)) return;
  usable |= (isUsable(here.left) ? UPPER_LEFT : 0) | (isUsable(leftRows[2]! >> 2) ? LOWER_LEFT : 0);
}

function demand(needs: number, sides: number): void {
  if ((needs & ~sides) !== 0) throw damaged("An intra prediction needs a neighbour that is not there");
}

function sidesOf(block: number, width: number): number {
  const x = block & 3;
  const y = block >> 2;
  let sides = y > 0 ? TOP : usable & TOP;
  if (x > 0 || usable & (y < 2 ? UPPER_LEFT : LOWER_LEFT)) sides |= LEFT;
  if (x > 0 ? sides & TOP : usable & (y === 0 ? CORNER : y < 3 ? UPPER_LEFT : LOWER_LEFT)) sides |= CORNER;
  if (y === 0) return usable & (x + width < 4 ? TOP : TOP_RIGHT) ? sides | TOP_RIGHT : sides;
  return x + width < 4 && BLOCK_ORDER[block - 4 + width]! < BLOCK_ORDER[block]! ? sides | TOP_RIGHT : sides;
}

/** A block of luma, whose `size` is 4 or 8. */
export function predictBlock(block: number, size: number, mode: number): void {
  const { bytes } = output.luma;
  const { stride } = here;
  const at = here.luma + (block & 12) * stride + (block & 3) * 4;
  const sides = sidesOf(block, size >> 2);
  demand(BLOCK_NEEDS[mode]!, sides);
  rawEdge[size] = sides & CORNER ? bytes[at - stride - 1]! : GREY;
  for (let n = 0; n < size; n++) {
    rawEdge[size - 1 - n] = sides & LEFT ? bytes[at + n * stride - 1]! : 0;
    rawEdge[size + 1 + n] = sides & TOP ? bytes[at - stride + n]! : 0;
  }
  for (let n = size; n < 2 * size; n++)
    rawEdge[size + 1 + n] = sides & TOP_RIGHT ? bytes[at - stride + n]! : rawEdge[2 * size]!;
  const edge = size === 8 ? smooth(sides) : rawEdge;
  if (mode === DC) {
    fill(bytes, at, size, 1, mean(sum(edge, 0, 1, size), sum(edge, size + 1, 1, size), sides, size));
    return;
  }
  const table = size === 8 ? TAPS_8X8 : TAPS_4X4;
  for (let y = 0, n = mode * size * size; y < size; y++) {
    for (let x = 0; x < size; x++) {
      const taps = table[n++]!;
      bytes[at + y * stride + x] = (edge[taps >> 16]! + 2 * edge[(taps >> 8) & 255]! + edge[taps & 255]! + 2) >> 2;
    }
  }
}

/** 8.3.2.2.1. A pixel stands in for its own missing neighbour. */
function smooth(sides: number): Uint8Array {
  const hasCorner = (sides & CORNER) !== 0;
  for (let n = 0; n < 25; n++) {
    const before = n === 0 || (n === 9 && !hasCorner) ? n : n - 1;
    const after = n === 24 || (n === 7 && !hasCorner) ? n : n + 1;
    smoothEdge[n] = (rawEdge[before]! + 2 * rawEdge[n]! + rawEdge[after]! + 2) >> 2;
  }
  return smoothEdge;
}

function sum(bytes: Uint8Array, first: number, step: number, count: number): number {
  let total = 0;
  for (let n = 0; n < count; n++) total += bytes[first + n * step]!;
  return total;
}

function mean(left: number, top: number, sides: number, size: number): number {
  const shift = 31 - Math.clz32(size);
  if (sides & LEFT && sides & TOP) return (left + top + size) >> (shift + 1);
  return sides & (LEFT | TOP) ? ((sides & TOP ? top : left) + (size >> 1)) >> shift : GREY;
}

function fill(bytes: Uint8Array, at: number, size: number, step: number, value: number): void {
  for (let y = 0, row = at; y < size; y++, row += here.stride)
    for (let x = 0; x < size; x++) bytes[row + x * step] = value;
}

/** Fills a square at (`x`, `y`) in the macroblock with the mean of the macroblock's neighbours in line with it. */
function fillWithMean(
  bytes: Uint8Array,
  at: number,
  x: number,
  y: number,
  size: number,
  step: number,
  sides: number,
): void {
  const { stride } = here;
  const left = sides & LEFT ? sum(bytes, at + y * stride - step, stride, size) : 0;
  const top = sides & TOP ? sum(bytes, at - stride + x * step, step, size) : 0;
  fill(bytes, at + y * stride + x * step, size, step, mean(left, top, sides, size));
}

export function predictLuma(mode: number): void {
  const { bytes } = output.luma;
  if (mode === DC) fillWithMean(bytes, here.luma, 0, 0, 16, 1, (usable & LEFT) === LEFT ? usable : usable & TOP);
  else predictWhole(bytes, here.luma, 16, 1, mode);
}

export function predictChroma(code: number): void {
  const { bytes } = output.chroma;
  const mode = CHROMA_MODES[code]!;
  for (let at = here.chroma; at < here.chroma + 2; at++) {
    if (mode !== DC) predictWhole(bytes, at, 8, 2, mode);
    else {
      for (let quarter = 0; quarter < 4; quarter++) {
        const left = usable & (quarter < 2 ? UPPER_LEFT : LOWER_LEFT);
        const top = usable & TOP;
        // The two quarters off the diagonal use only the side that they touch, if it is there.
        const sides = quarter === 1 ? top || left : quarter === 2 ? left || top : left | top;
        fillWithMean(bytes, at, (quarter & 1) * 4, (quarter & 2) * 2, 4, 2, sides);
      }
    }
  }
}

function predictWhole(bytes: Uint8Array, at: number, size: number, step: number, mode: number): void {
  demand(WHOLE_NEEDS[mode]!, usable);
  const { stride } = here;
  const top = at - stride;
  const left = at - step;
  if (mode !== PLANE) {
    for (let y = 0; y < size; y++) {
      for (let x = 0; x < size; x++)
        bytes[at + y * stride + x * step] = bytes[mode === VERTICAL ? top + x * step : left + y * stride]!;
    }
    return;
  }
  const middle = (size >> 1) - 1;
  let across = 0;
  let down = 0;
  for (let n = 1; n <= size >> 1; n++) {
    across += n * (bytes[top + (middle + n) * step]! - bytes[top + (middle - n) * step]!);
    down += n * (bytes[left + (middle + n) * stride]! - bytes[left + (middle - n) * stride]!);
  }
  const gain = size === 16 ? 5 : 34;
  across = (gain * across + 32) >> 6;
  down = (gain * down + 32) >> 6;
  const first =
    16 * (bytes[top + (size - 1) * step]! + bytes[left + (size - 1) * stride]! + 1) - middle * (across + down);
  for (let y = 0; y < size; y++) {
    for (let x = 0; x < size; x++) bytes[at + y * stride + x * step] = toByte((first + x * across + y * down) >> 5);
  }
}
