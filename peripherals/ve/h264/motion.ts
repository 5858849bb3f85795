// The motion of the current macroblock and of the blocks around it, and the prediction of vectors from it (8.4.1).
import {
  BLOCK_ORDER,
  cellOf,
  cornerOf,
  differences,
  directQuarters,
  GRID,
  HAS_DIFFERENCES,
  here,
  isFieldAt,
  kinds,
  leftOfLine,
  leftRows,
  NONE,
  quarterOf,
  referenceIndices,
  referencePictures,
  vector,
  vectors,
  xOf,
  yOf,
} from "./macroblocks.ts";
import { pictureAt } from "./references.ts";
import { slice } from "./slice.ts";

export const UNUSED = -1;
const MISSING = -2;

// One grid for each list.
export const vectorGrid = new Int32Array(2 * GRID);
export const referenceGrid = new Int8Array(2 * GRID);
export const differenceGrid = new Uint16Array(2 * GRID);
/** 1 where a reference index above 0 was coded. */
export const isLaterReference = new Uint8Array(2 * GRID);
/** A cell that no block has. */
const SPARE = 7;

/** Fills the grids' borders. The contexts are needed only if CABAC is about to read motion. */
export function loadNeighbours(withContexts: boolean): void {
  for (let list = 0; list < slice.lists; list++) {
    const grid = list * GRID;
    load(list, grid, here.topLeft, here.topLeftRow * 4 + 3, false);
    load(list, grid + 5, here.topRight, 12, false);
    for (let n = 0; n < 4; n++) {
      load(list, grid + 1 + n, here.top, 12 + n, withContexts);
      load(list, grid + 8 + 8 * n, leftRows[n]! >> 2, (leftRows[n]! & 3) * 4 + 3, withContexts);
    }
  }
}

function load(list: number, cell: number, index: number, block: number, withContexts: boolean): void {
  const at = index * 32 + list * 16 + block;
  let reference = index === NONE ? MISSING : referenceIndices[index * 8 + list * 4 + quarterOf(block)]!;
  let motion = vectors[at]!;
  let difference = withContexts && kinds[index]! & HAS_DIFFERENCES ? differences[at]! : 0;
  if (slice.isMbaff && reference >= 0 && isFieldAt(index) !== here.isField) {
    const { isField } = here;
    reference = isField ? reference << 1 : reference >> 1;
    motion = vector(xOf(motion), isField ? (yOf(motion) / 2) | 0 : yOf(motion) * 2);
    difference = (difference & 255) | ((isField ? difference >> 9 : (difference >> 8) * 2) << 8);
  }
  referenceGrid[cell] = reference;
  vectorGrid[cell] = motion;
  if (!withContexts) return;
  differenceGrid[cell] = difference;
  isLaterReference[cell] = reference > 0 && ((directQuarters[index]! >> quarterOf(block)) & 1) === 0 ? 1 : 0;
}

/** The cell above and to the right of a partition, or the one above and to its left if that is not decoded yet. */
export function diagonalOf(list: number, block: number, width: number): number {
  const cell = list * GRID + cellOf(block);
  const right = cell - 8 + width;
  if (block < 4) return referenceGrid[right] === MISSING ? cell - 9 : right;
  if ((block & 3) + width < 4 && BLOCK_ORDER[block - 4 + width]! < BLOCK_ORDER[block]!) return right;
  if ((block & 3) !== 0 || !here.isLeftMixed) return cell - 9;
  // The block's number is also that of its first line.
  const row = leftOfLine(block - 1);
  load(list, SPARE, row >> 2, (row & 3) * 4 + 3, false);
  return SPARE;
}

const median = (a: number, b: number, c: number) => Math.max(Math.min(a, b), Math.min(Math.max(a, b), c));

/** Sizes count blocks. */
export function predictVector(list: number, block: number, width: number, height: number, reference: number): number {
  const cell = list * GRID + cellOf(block);
  const diagonal = diagonalOf(list, block, width);
  const a = vectorGrid[cell - 1]!;
  const b = vectorGrid[cell - 8]!;
  const c = vectorGrid[diagonal]!;
  const isA = referenceGrid[cell - 1] === reference;
  const isB = referenceGrid[cell - 8] === reference;
  const isC = referenceGrid[diagonal] === reference;
  if (width === 4 && height === 2 && (block === 0 ? isB : isA)) return block === 0 ? b : a;
  if (width === 2 && height === 4 && (block === 0 ? isA : isC)) return block === 0 ? a : c;
  if (referenceGrid[cell - 8] === MISSING && referenceGrid[diagonal] === MISSING) return a;
  if (isA && !isB && !isC) return a;
  if (isB && !isA && !isC) return b;
  if (isC && !isA && !isB) return c;
  return vector(median(xOf(a), xOf(b), xOf(c)), median(yOf(a), yOf(b), yOf(c)));
}

export function setMotion(
  list: number,
  block: number,
  width: number,
  height: number,
  reference: number,
  motion: number,
): void {
  for (let y = 0, row = list * GRID + cellOf(block); y < height; y++, row += 8) {
    for (let cell = row; cell < row + width; cell++) {
      referenceGrid[cell] = reference;
      vectorGrid[cell] = motion;
    }
  }
}

const holdsStill = (cell: number) =>
  referenceGrid[cell] === MISSING || (referenceGrid[cell] === 0 && vectorGrid[cell] === 0);

/** The motion of P_Skip. */
export function inferSkipped(): void {
  const first = cellOf(0);
  setMotion(0, 0, 4, 4, 0, holdsStill(first - 1) || holdsStill(first - 8) ? 0 : predictVector(0, 0, 4, 4, 0));
}

/** Keeps the grids of the first `lists` lists as the macroblock's motion. The other lists are unused. */
export function saveMotion(lists: number): void {
  const { index } = here;
  for (let list = 0; list < 2; list++) {
    const isUsed = list < lists;
    for (let block = 0, to = index * 32 + list * 16; block < 16; block++)
      vectors[to + block] = isUsed ? vectorGrid[list * GRID + cellOf(block)]! : 0;
    for (let quarter = 0, to = index * 8 + list * 4; quarter < 4; quarter++) {
      const reference = isUsed ? referenceGrid[list * GRID + cellOf(cornerOf(quarter))]! : UNUSED;
      referenceIndices[to + quarter] = reference;
      referencePictures[to + quarter] = reference < 0 ? UNUSED : pictureAt(list, reference);
    }
  }
}
