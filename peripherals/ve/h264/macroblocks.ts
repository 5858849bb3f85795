// What is known of each macroblock of the slice, by its row times the picture's width plus its column, and where the
// current one and its neighbours are. A job reads only entries that it has written.
import { MAX_MACROBLOCKS, slice } from "./slice.ts";

// The flags in `kinds`.
export const INTRA = 1;
/** Intra 4x4 or intra 8x8. */
export const INTRA_BLOCKS = 2;
export const SKIPPED = 4;
/** B_Skip or B_Direct_16x16. */
export const DIRECT = 8;
export const TRANSFORM_8X8 = 16;
export const FIELD = 32;
export const HAS_DIFFERENCES = 64;
/** All of its blocks move alike. */
export const UNIFORM = 128;
export const ABSENT = 256;

/** Stands for a neighbour that is outside the picture or the slice. */
export const NONE = MAX_MACROBLOCKS;
const COUNT = MAX_MACROBLOCKS + 1;

export const kinds = new Uint16Array(COUNT);
export const qps = new Uint8Array(COUNT);
/** The coded block pattern, and from bit `DC_CODED` whether the DC blocks of Y, Cb and Cr have coefficients. */
export const patterns = new Uint16Array(COUNT);
export const DC_CODED = 6;
export const chromaModes = new Uint8Array(COUNT);
/** For each 4x4 block of luma, row by row. */
export const intraModes = new Int8Array(COUNT * 16);
/** How many coefficients each block has: 16 of luma, 4 of Cb and 4 of Cr. */
export const totals = new Uint8Array(COUNT * 24);
/** A bit for each 4x4 block of luma that lies in a transform block with coefficients. */
export const codedBlocks = new Uint16Array(COUNT);
/** Sixteen for each list, with x in the low half and y in the high half. They are 0 where a list is not used. */
export const vectors = new Int32Array(COUNT * 32);
/** The sizes of the coded differences of those vectors, a byte for x and one for y. */
export const differences = new Uint16Array(COUNT * 32);
/** Four for each list, or -1. */
export const referenceIndices = new Int8Array(COUNT * 8);
/** The pictures that those indices name, or -1. */
export const referencePictures = new Int8Array(COUNT * 8);
/** A bit for each quarter in direct mode. */
export const directQuarters = new Uint8Array(COUNT);

kinds[NONE] = ABSENT;
patterns[NONE] = 15;

export const vector = (x: number, y: number) => (x & 0xffff) | (y << 16);
export const xOf = (packed: number) => (packed << 16) >> 16;
export const yOf = (packed: number) => packed >> 16;
export const quarterOf = (block: number) => ((block >> 2) & 2) | ((block >> 1) & 1);
/** The first 4x4 block of a quarter. */
export const cornerOf = (quarter: number) => ((quarter & 2) << 2) | ((quarter & 1) << 1);
/** Turns a block's place in the bitstream into its place row by row, and also back. */
export const BLOCK_ORDER = Uint8Array.of(0, 1, 4, 5, 2, 3, 6, 7, 8, 9, 12, 13, 10, 11, 14, 15);

/** The current macroblock. */
export const here = {
  x: 0,
  y: 0,
  index: 0,
  isField: false,
  parity: 0,
  /** Where it starts in the planes, and how far apart its rows are. */
  luma: 0,
  chroma: 0,
  stride: 0,
  /** The quantiser, which carries over from one macroblock to the next, and its last change. */
  qp: 0,
  qpChange: 0,
  left: 0,
  top: 0,
  topLeft: 0,
  /** The row of blocks in `topLeft` that touches the corner. */
  topLeftRow: 0,
  topRight: 0,
  /** Whether one of this pair and the pair to its left is coded as fields, and the other as a frame. */
  isLeftMixed: false,
  /** The upper macroblocks of the neighbouring pairs, in an MBAFF frame. */
  leftPair: 0,
  topPair: 0,
};

/** For each row of blocks, the macroblock to its left times 4, plus the row of blocks there. */
export const leftRows = new Int32Array(4);

export const isFieldAt = (index: number) => (kinds[index]! & FIELD) !== 0;

/** Finds a macroblock's pixels and neighbours (6.4.9 to 6.4.12). Units before `first` count as absent. */
export function moveTo(x: number, y: number, isField: boolean, first: number): void {
  const { width, isMbaff } = slice;
  const index = y * width + x;
  const stride = ((width + 1) & ~1) * 16;
  const parity = isMbaff && isField ? y & 1 : slice.parity;
  const row = slice.isField ? 2 * y : y - parity;
  here.x = x;
  here.y = y;
  here.index = index;
  here.isField = isField;
  here.parity = parity;
  here.luma = (row * 16 + parity) * stride + x * 16;
  here.chroma = (row * 8 + parity) * stride + x * 16;
  here.stride = isField ? 2 * stride : stride;

  const unit = isMbaff ? (y >> 1) * width + x : index;
  const upper = isMbaff ? index - (y & 1) * width : index;
  const above = upper - (isMbaff ? 2 * width : width);
  here.left = x > 0 && unit > first ? upper - 1 : NONE;
  here.top = unit - width >= first ? above : NONE;
  here.topLeft = x > 0 && unit - width > first ? above - 1 : NONE;
  here.topRight = x + 1 < width && unit - width + 1 >= first ? above + 1 : NONE;
  here.topLeftRow = 3;
  here.isLeftMixed = false;
  if (isMbaff) chooseInPairs();
  else for (let block = 0; block < 4; block++) leftRows[block] = here.left * 4 + block;
}

function chooseInPairs(): void {
  here.leftPair = here.left;
  here.topPair = here.top;
  here.isLeftMixed = here.left !== NONE && isFieldAt(here.left) !== here.isField;
  for (let block = 0; block < 4; block++) leftRows[block] = leftOfLine(block * 4);
  here.left = leftRows[0]! >> 2;
  if (here.isField || (here.y & 1) === 0) {
    here.top = nearestIn(here.top);
    here.topLeft = nearestIn(here.topLeft);
    here.topRight = nearestIn(here.topRight);
  } else {
    const corner = leftOfLine(-1);
    here.top = here.index - slice.width;
    here.topLeft = corner >> 2;
    here.topLeftRow = corner & 3;
    here.topRight = NONE;
  }
}

/** The macroblock of a pair above that holds the line before this macroblock's first. */
function nearestIn(pair: number): number {
  if (pair === NONE) return NONE;
  return here.isField && here.parity === 0 && isFieldAt(pair) ? pair : pair + slice.width;
}

/** What lies left of a line of luma in an MBAFF frame, in the form of `leftRows`. */
export function leftOfLine(line: number): number {
  const pair = here.leftPair;
  if (pair === NONE) return NONE * 4;
  const inPair = here.isField ? 2 * line + here.parity : line + 16 * (here.y & 1);
  if (isFieldAt(pair)) return (pair + (inPair & 1) * slice.width) * 4 + (inPair >> 3);
  return (pair + (inPair >> 4) * slice.width) * 4 + ((inPair >> 2) & 3);
}

/** Grids hold a value for each block of the current macroblock, and for the blocks around it, in rows of 8. */
export const GRID = 40;
export const cellOf = (block: number) => 9 + (block & 3) + ((block & 12) << 1);
