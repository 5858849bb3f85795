// Predicts a macroblock's pixels from reference pictures, and weights them (8.4.2).
import type { Engine } from "../engine.ts";
import { copy, interpolateChroma, interpolateLuma, target } from "./interpolation.ts";
import {
  cornerOf,
  here,
  kinds,
  quarterOf,
  referenceIndices,
  referencePictures,
  UNIFORM,
  vectors,
  xOf,
  yOf,
} from "./macroblocks.ts";
import { distanceScale, type Frame, frames, isLongTerm, listShift, output } from "./references.ts";
import { clamp, EXPLICIT, IMPLICIT, signed, slice, toByte } from "./slice.ts";

/** SRAM starts with these words for each list: 32 for luma, and then 32 pairs for Cb and Cr. */
const WEIGHTS_IN_LIST = 96;
const weightWords = new Int32Array(2 * WEIGHTS_IN_LIST);
const EVEN_WEIGHT = 32;

const SCRATCH_STRIDE = 32;
/** The prediction from list 1, until it is mixed with that from list 0. */
const second = new DataView(new ArrayBuffer(SCRATCH_STRIDE * 16));
/** Stands in for a part of a reference that reaches over the picture's edge. */
const extendedBytes = new Uint8Array(SCRATCH_STRIDE * 21);
const extended = new DataView(extendedBytes.buffer);

export function readWeights({ sram }: Engine): void {
  weightWords.set(sram.subarray(0, weightWords.length));
}

/** Predicts in the largest parts that move alike, whatever partitions were coded. */
export function predictInter(): void {
  if (movesAlike(0, 4, 4)) {
    kinds[here.index]! |= UNIFORM;
    predictPart(0, 4, 4);
    return;
  }
  for (let half = 0; half < 16; half += 8) {
    if (movesAlike(half, 4, 2)) predictPart(half, 4, 2);
    else {
      for (let corner = half; corner < half + 4; corner += 2) {
        if (movesAlike(corner, 2, 2)) predictPart(corner, 2, 2);
        else for (let piece = 0; piece < 4; piece++) predictPart(corner + (cornerOf(piece) >> 1), 1, 1);
      }
    }
  }
}

function movesAlike(first: number, width: number, height: number): boolean {
  for (let list = 0; list < slice.lists; list++) {
    const motions = here.index * 32 + list * 16;
    const references = here.index * 8 + list * 4;
    const motion = vectors[motions + first]!;
    const reference = referenceIndices[references + quarterOf(first)]!;
    for (let row = first; row < first + 4 * height; row += 4) {
      for (let block = row; block < row + width; block++)
        if (vectors[motions + block] !== motion || referenceIndices[references + quarterOf(block)] !== reference)
          return false;
    }
  }
  return true;
}

function predictPart(block: number, width: number, height: number): void {
  const quarter = here.index * 8 + quarterOf(block);
  const reference0 = referenceIndices[quarter]!;
  const reference1 = referenceIndices[quarter + 4]!;
  const isBoth = reference0 >= 0 && reference1 >= 0;
  const firstList = reference0 >= 0 ? 0 : 1;
  const implicit = isBoth && slice.weighting === IMPLICIT ? implicitWeight(quarter) : EVEN_WEIGHT;
  target.width = width * 4;
  for (let isChroma = 0; isChroma < 2; isChroma++) {
    target.height = (height * 4) >> isChroma;
    if (isBoth) {
      target.view = second;
      target.at = 0;
      target.stride = SCRATCH_STRIDE;
      predictFrom(1, block, isChroma);
    }
    target.view = isChroma ? output.chromaView : output.lumaView;
    target.at = (isChroma ? here.chroma : here.luma) + ((block & 12) >> isChroma) * here.stride + (block & 3) * 4;
    target.stride = here.stride;
    predictFrom(firstList, block, isChroma);
    if (slice.weighting === EXPLICIT) weighExplicitly(reference0 >> listShift(), reference1 >> listShift(), isChroma);
    else if (implicit !== EVEN_WEIGHT) weigh(0, 1, 64 - implicit, implicit, 6, 0);
    else if (isBoth) copy(second, 0, SCRATCH_STRIDE, true);
  }
}

function predictFrom(list: number, block: number, isChroma: number): void {
  const picture = referencePictures[here.index * 8 + list * 4 + quarterOf(block)]!;
  const motion = vectors[here.index * 32 + list * 16 + block]!;
  const frame = frames[picture >> 1]!;
  const parity = picture & 1;
  const x = here.x * 16 + (block & 3) * 4;
  const y = (here.y >> listShift()) * 16 + (block & 12);
  const dx = xOf(motion);
  if (isChroma) {
    // The chroma of the two fields is a quarter of a line apart.
    const dy = yOf(motion) + 2 * (here.parity - parity);
    const left = x + (dx >> 3) * 2;
    const top = (y >> 1) + (dy >> 3);
    const { chroma } = frame;
    if (fetch(frame, parity, left, top, target.width + (dx & 7 ? 2 : 0), target.height + (dy & 7 ? 1 : 0), 1))
      interpolateChroma(
        frame.chromaView,
        top * here.stride + parity * chroma.stride + left,
        here.stride,
        dx & 7,
        dy & 7,
      );
    else interpolateChroma(extended, 0, SCRATCH_STRIDE, dx & 7, dy & 7);
    return;
  }
  const dy = yOf(motion);
  const left = x + (dx >> 2);
  const top = y + (dy >> 2);
  const before = dx & 3 ? 2 : 0;
  const above = dy & 3 ? 2 : 0;
  const { luma } = frame;
  if (fetch(frame, parity, left - before, top - above, target.width + 4 * before, target.height + (above ? 5 : 0), 0))
    interpolateLuma(frame.lumaView, top * here.stride + parity * luma.stride + left, here.stride, dx & 3, dy & 3);
  else interpolateLuma(extended, above * SCRATCH_STRIDE + before, SCRATCH_STRIDE, dx & 3, dy & 3);
}

/** Returns true if the rectangle is inside the frame or field. If not, it is built in `extended`. */
function fetch(
  frame: Frame,
  parity: number,
  left: number,
  top: number,
  width: number,
  height: number,
  isChroma: number,
): boolean {
  const plane = isChroma ? frame.chroma : frame.luma;
  const shift = here.isField ? 1 : 0;
  const lines = plane.height >> shift;
  if (left >= 0 && top >= 0 && left + width <= plane.width && top + height <= lines) {
    plane.fetch(left, top << shift, left + width, (top + height) << shift);
    return true;
  }
  const lastColumn = plane.width - 1 - isChroma;
  const end = clamp(left + width - 1, 0, lastColumn) + 1;
  plane.fetch(
    clamp(left, 0, lastColumn),
    clamp(top, 0, lines - 1) << shift,
    end,
    (clamp(top + height - 1, 0, lines - 1) + 1) << shift,
  );
  const { bytes, stride } = plane;
  const view = isChroma ? frame.chromaView : frame.lumaView;
  for (let y = 0, to = 0; y < height; y++, to += SCRATCH_STRIDE) {
    const row = ((clamp(top + y, 0, lines - 1) << shift) + parity) * stride;
    for (let x = 0; x < width; x += 4) {
      const from = left + x;
      if (from >= 0 && from + 4 <= end + isChroma) extended.setInt32(to + x, view.getInt32(row + from, true), true);
      else {
        for (let n = 0; n < 4; n++)
          extendedBytes[to + x + n] = bytes[row + clamp(from + (n & ~isChroma), 0, lastColumn) + (n & isChroma)]!;
      }
    }
  }
  return false;
}

/** The weight of list 1, in 64ths. */
function implicitWeight(quarter: number): number {
  const later = referencePictures[quarter + 4]!;
  const weight = distanceScale(referencePictures[quarter]!, later) >> 2;
  return weight < -64 || weight > 128 || isLongTerm(later) ? EVEN_WEIGHT : weight;
}

function weighExplicitly(reference0: number, reference1: number, isChroma: number): void {
  const shift = isChroma ? slice.chromaWeightShift : slice.lumaWeightShift;
  for (let part = 0; part <= isChroma; part++) {
    const first = isChroma * 32 + part;
    const word0 = reference0 < 0 ? 0 : weightWords[first + (reference0 << isChroma)]!;
    const word1 = reference1 < 0 ? 0 : weightWords[WEIGHTS_IN_LIST + first + (reference1 << isChroma)]!;
    const offset = signed(word0 >> 16, 9) + signed(word1 >> 16, 9);
    if (reference0 >= 0 && reference1 >= 0)
      weigh(part, 1 + isChroma, signed(word0, 9), signed(word1, 9), shift + 1, (offset + 1) >> 1);
    else if ((word0 | word1) !== 1 << shift) weigh(part, 1 + isChroma, signed(word0 | word1, 9), 0, shift, offset);
  }
}

/** Replaces the target's bytes from `first`, in steps of `step`, by a weighted sum of them and of `second`. */
function weigh(first: number, step: number, weight0: number, weight1: number, shift: number, offset: number): void {
  const { view, width, height, stride } = target;
  const added = (offset << shift) + ((1 << shift) >> 1);
  for (let y = 0, row = target.at; y < height; y++, row += stride) {
    for (let x = first; x < width; x += step) {
      const sum =
        Math.imul(view.getUint8(row + x), weight0) + Math.imul(second.getUint8(y * SCRATCH_STRIDE + x), weight1);
      view.setUint8(row + x, toByte((sum + added) >> shift));
    }
  }
}
