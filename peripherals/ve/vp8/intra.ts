// Predicts a macroblock from the unfiltered pixels above it and to its left (RFC 6386, section 12).
import type { Plane } from "../planes.ts";
import {
  DC,
  HORIZONTAL,
  type Macroblock,
  SUB_DC,
  SUB_TRUE_MOTION,
  SUB_VERTICAL,
  SUBBLOCKS,
  TRUE_MOTION,
  VERTICAL,
} from "./macroblock.ts";
import { type Picture, saturate } from "./pixels.ts";
import type { Residual } from "./residual.ts";

/** What lies beyond the picture. */
const OVER_THE_TOP = 127;
const LEFT_OF_EDGE = 129;

/** The pixels around a block, as one line: up its left side, through the corner, and along its top. */
const edge = new Uint8Array(33);
const CORNER = 16;
const TOP = CORNER + 1;
const LEFT = CORNER - 1;

/**
 * A directional mode gives each pixel a mean of a few neighbours on a subblock's edge, whose 13 pixels count from the
 * bottom left. A letter from "a" is the mean of three around that pixel, with the ends repeated. A letter from "A" is
 * the mean of that pixel and the next, and "_" is the bottom left pixel itself.
 */
const DIRECTIONS = [
  "fghi fghi fghi fghi", // Vertical
  "dddd cccc bbbb aaaa", // Horizontal
  "ghij hijk ijkl jklm", // Down and left
  "efgh defg cdef bcde", // Down and right
  "EFGH efgh dEFG cefg", // Vertical, leaning right
  "FGHI ghij GHIk hijl", // Vertical, leaning left
  "Defg CdDe BcCd AbBc", // Horizontal, leaning down
  "CcBb BbAa Aa__ ____", // Horizontal, leaning up
];

/** For each of those pixels, the four places on the edge whose mean it is. */
const SOURCES = Uint8Array.from(
  [...DIRECTIONS.join("").replaceAll(" ", "")].flatMap((letter) => {
    if (letter === "_") return [0, 0, 0, 0];
    const at = Number.parseInt(letter, 36) - 10;
    return letter < "a" ? [at, at, at + 1, at + 1] : [Math.max(at - 1, 0), at, at, Math.min(at + 1, 12)];
  }),
  (place) => CORNER - 4 + place,
);

/** Writes the prediction. Subblocks build on each other, so their residual is added here, as each is predicted. */
export function predictIntra(
  { luma, chroma }: Picture,
  block: Macroblock,
  column: number,
  row: number,
  residual: Residual,
): void {
  if (block.mode === SUBBLOCKS) predictSubblocks(luma, block, column, row, residual);
  else predictWhole(luma, block.mode, 16 * (row * luma.stride + column), 16, 1, column > 0, row > 0);
  for (let part = 0; part < 2; part++)
    predictWhole(chroma, block.chromaMode, 8 * row * chroma.stride + 16 * column + part, 8, 2, column > 0, row > 0);
}

function gather(
  { bytes, stride }: Plane,
  at: number,
  size: number,
  step: number,
  hasLeft: boolean,
  hasTop: boolean,
): void {
  for (let n = 0; n < size; n++) {
    edge[TOP + n] = hasTop ? bytes[at - stride + n * step]! : OVER_THE_TOP;
    edge[LEFT - n] = hasLeft ? bytes[at - step + n * stride]! : LEFT_OF_EDGE;
  }
  if (hasTop) edge[CORNER] = hasLeft ? bytes[at - stride - step]! : LEFT_OF_EDGE;
  else edge[CORNER] = OVER_THE_TOP;
}

function predictWhole(
  plane: Plane,
  mode: number,
  at: number,
  size: number,
  step: number,
  hasLeft: boolean,
  hasTop: boolean,
): void {
  gather(plane, at, size, step, hasLeft, hasTop);
  fill(plane, mode, at, size, step, mode === DC ? mean(size, hasLeft, hasTop) : 0);
}

function mean(size: number, hasLeft: boolean, hasTop: boolean): number {
  if (!hasLeft && !hasTop) return 128;
  // A side that is missing is made up for by counting the other twice.
  let sum = size;
  for (let n = 0; n < size; n++) sum += edge[hasTop ? TOP + n : LEFT - n]! + edge[hasLeft ? LEFT - n : TOP + n]!;
  return sum >> (32 - Math.clz32(size));
}

function fill({ bytes, stride }: Plane, mode: number, corner: number, size: number, step: number, flat: number): void {
  for (let y = 0; y < size; y++) {
    let at = corner + y * stride;
    if (mode === DC || mode === HORIZONTAL) {
      const value = mode === DC ? flat : edge[LEFT - y]!;
      for (let x = 0; x < size; x++, at += step) bytes[at] = value;
    } else {
      const change = mode === VERTICAL ? 0 : edge[LEFT - y]! - edge[CORNER]!;
      for (let x = 0; x < size; x++, at += step) bytes[at] = saturate(edge[TOP + x]! + change);
    }
  }
}

function predictSubblocks(luma: Plane, block: Macroblock, column: number, row: number, residual: Residual): void {
  const { bytes, stride } = luma;
  const corner = 16 * (row * stride + column);
  const isRightmost = 16 * (column + 1) === luma.width;
  for (let index = 0; index < 16; index++) {
    const x = 4 * (index & 3);
    const y = index & 12;
    const at = corner + y * stride + x;
    const mode = block.subblockModes[index]!;
    const hasTop = row + y > 0;
    gather(luma, at, 4, 1, column + x > 0, hasTop);
    if (mode === SUB_DC) fill(luma, DC, at, 4, 1, mean(4, true, true));
    else if (mode === SUB_TRUE_MOTION) fill(luma, TRUE_MOTION, at, 4, 1, 0);
    else {
      // The next macroblock is not decoded yet, so all of the last column looks at the row above this macroblock.
      for (let n = 0; n < 4; n++) {
        if (x < 12) edge[TOP + 4 + n] = hasTop ? bytes[at - stride + 4 + n]! : OVER_THE_TOP;
        else edge[TOP + 4 + n] = row > 0 ? bytes[corner - stride + (isRightmost ? 15 : 16 + n)]! : OVER_THE_TOP;
      }
      for (let pixel = 0, from = 64 * (mode - SUB_VERTICAL); pixel < 16; pixel++, from += 4) {
        const sum =
          edge[SOURCES[from]!]! + edge[SOURCES[from + 1]!]! + edge[SOURCES[from + 2]!]! + edge[SOURCES[from + 3]!]!;
        bytes[at + (pixel >> 2) * stride + (pixel & 3)] = (sum + 2) >> 2;
      }
    }
    residual.add(index, bytes, at, 1, stride);
  }
}
