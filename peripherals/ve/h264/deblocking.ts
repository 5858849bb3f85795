// Decides which edges of a macroblock are filtered, and how strongly (8.7 and 8.7.2.1). A slice is filtered after all
// of it is decoded, because intra prediction needs the pixels as they were.
import { filterChroma, filterLuma, STRONGEST } from "./edge-filters.ts";
import {
  ABSENT,
  codedBlocks,
  here,
  INTRA,
  isFieldAt,
  kinds,
  leftOfLine,
  moveTo,
  qps,
  quarterOf,
  referencePictures,
  TRANSFORM_8X8,
  UNIFORM,
  vectors,
  xOf,
  yOf,
} from "./macroblocks.ts";
import { output } from "./references.ts";
import { FILTER_INSIDE, slice } from "./slice.ts";

/** Times a strength, this gives it to all four blocks along an edge. */
const ALL_FOUR = 0x0101_0101;

export function deblock(end: number): void {
  const { width, firstUnit } = slice;
  const rows = slice.isMbaff ? 2 : 1;
  for (let unit = firstUnit; unit < end; unit++) {
    const x = unit % width;
    for (let n = 0, y = ((unit / width) | 0) * rows; n < rows; n++, y++) {
      moveTo(x, y, isFieldAt(y * width + x), slice.filtering === FILTER_INSIDE ? firstUnit : 0);
      filterLeft();
      filterInside(true);
      filterTop();
      filterInside(false);
    }
  }
}

const isPresent = (index: number) => (kinds[index]! & ABSENT) === 0;
const isEitherIntra = (other: number) => ((kinds[here.index]! | kinds[other]!) & INTRA) !== 0;
const isEitherCoded = (block: number, other: number, otherBlock: number) =>
  (((codedBlocks[here.index]! >> block) | (codedBlocks[other]! >> otherBlock)) & 1) !== 0;
const lumaQp = (other: number) => (qps[here.index]! + qps[other]! + 1) >> 1;
const chromaQp = (other: number, part: number) =>
  (slice.chromaQps[part * 64 + qps[here.index]!]! + slice.chromaQps[part * 64 + qps[other]!]! + 1) >> 1;

function filterLeft(): void {
  const { left } = here;
  if (!isPresent(left)) return;
  if (here.isLeftMixed) filterMixedLeft();
  else
    filterEdge(true, 0, left, isEitherIntra(left) ? STRONGEST * ALL_FOUR : strengthsOf(0, left, 3, 4), 0, here.stride);
}

function filterTop(): void {
  const { top, stride } = here;
  if (!isPresent(top)) return;
  if (slice.isMbaff && !here.isField && isFieldAt(top)) {
    // Under a pair of fields, a frame macroblock's even and odd lines are each filtered with their own field.
    for (let parity = 0; parity < 2; parity++) {
      const field = here.topPair + parity * slice.width;
      filterEdge(false, 0, field, topStrengths(field), parity * stride, 2 * stride);
    }
  } else filterEdge(false, 0, top, topStrengths(top), 0, stride);
}

function topStrengths(top: number): number {
  if (!isEitherIntra(top)) return strengthsOf(0, top, 12, 1);
  return (here.isField || isFieldAt(top) ? 3 : STRONGEST) * ALL_FOUR;
}

function filterInside(isVertical: boolean): void {
  const { index } = here;
  const kind = kinds[index]!;
  if (kind & UNIFORM && codedBlocks[index] === 0) return;
  const step = kind & TRANSFORM_8X8 ? 2 : 1;
  const across = isVertical ? 1 : 4;
  for (let edge = step; edge < 4; edge += step) {
    const strengths = kind & INTRA ? 3 * ALL_FOUR : strengthsOf(edge * across, index, (edge - 1) * across, 5 - across);
    filterEdge(isVertical, edge, index, strengths, 0, here.stride);
  }
}

function filterEdge(
  isVertical: boolean,
  edge: number,
  other: number,
  strengths: number,
  offset: number,
  stride: number,
): void {
  if (strengths === 0) return;
  const across = isVertical ? 1 : stride;
  filterLuma(
    output.luma.bytes,
    here.luma + offset + 4 * edge * across,
    across,
    isVertical ? stride : 1,
    4,
    strengths,
    lumaQp(other),
  );
  if (edge & 1) return;
  const chromaAcross = isVertical ? 2 : stride;
  const at = here.chroma + offset + 2 * edge * chromaAcross;
  for (let part = 0; part < 2; part++)
    filterChroma(
      output.chroma.bytes,
      at + part,
      chromaAcross,
      isVertical ? stride : 2,
      2,
      strengths,
      chromaQp(other, part),
    );
}

/** Beside a pair that is coded the other way, each line of chroma and two lines of luma have a neighbour of their own. */
function filterMixedLeft(): void {
  const { stride, isField } = here;
  for (let n = 0; n < 8; n++) {
    const line = isField ? 2 * n : (n >> 1) * 4 + (n & 1);
    const beside = leftOfLine(line);
    const other = beside >> 2;
    const strength = isEitherIntra(other) ? STRONGEST : isEitherCoded(line & 12, other, (beside & 3) * 4 + 3) ? 2 : 1;
    filterLuma(
      output.luma.bytes,
      here.luma + line * stride,
      1,
      isField ? stride : 2 * stride,
      2,
      strength,
      lumaQp(other),
    );
    for (let part = 0; part < 2; part++)
      filterChroma(output.chroma.bytes, here.chroma + n * stride + part, 2, stride, 1, strength, chromaQp(other, part));
  }
}

/** A byte for each of the four pairs of inter blocks along an edge. */
function strengthsOf(first: number, other: number, otherFirst: number, step: number): number {
  const isMixed = isFieldAt(other) !== here.isField;
  const areUniform = (kinds[here.index]! & kinds[other]! & UNIFORM) !== 0;
  const common = isMixed ? 1 : !areUniform ? -1 : other !== here.index && movesApart(0, other, 0) ? 1 : 0;
  let strengths = 0;
  for (let n = 0, block = first, facing = otherFirst; n < 4; n++, block += step, facing += step) {
    const strength = isEitherCoded(block, other, facing)
      ? 2
      : common >= 0
        ? common
        : movesApart(block, other, facing)
          ? 1
          : 0;
    strengths |= strength << (8 * n);
  }
  return strengths;
}

const areFar = (a: number, b: number) =>
  a !== b && (Math.abs(xOf(a) - xOf(b)) >= 4 || Math.abs(yOf(a) - yOf(b)) >= (here.isField ? 2 : 4));

/** Blocks move together if their vectors can be paired, in either order, with the same pictures and little apart. */
function movesApart(block: number, other: number, otherBlock: number): boolean {
  const quarter = here.index * 8 + quarterOf(block);
  const otherQuarter = other * 8 + quarterOf(otherBlock);
  const at = here.index * 32 + block;
  const otherAt = other * 32 + otherBlock;
  for (let swap = 0; swap < 2; swap++) {
    if (
      referencePictures[quarter] === referencePictures[otherQuarter + 4 * swap] &&
      referencePictures[quarter + 4] === referencePictures[otherQuarter + 4 - 4 * swap] &&
      !areFar(vectors[at]!, vectors[otherAt + 16 * swap]!) &&
      !areFar(vectors[at + 16]!, vectors[otherAt + 16 - 16 * swap]!)
    )
      return false;
  }
  return true;
}
