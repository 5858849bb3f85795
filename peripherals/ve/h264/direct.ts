// The direct modes of B slices, in which motion is inferred and not coded (8.4.1.2).
import {
  flagsOfBlock,
  pictureOfBlock,
  USED_FIRST_REFERENCE,
  vectorOfBlock,
  WAS_FIELD,
  WAS_INTER,
} from "./colocated.ts";
import { cellOf, cornerOf, directQuarters, GRID, here, vector, xOf, yOf } from "./macroblocks.ts";
import { diagonalOf, predictVector, referenceGrid, setMotion, UNUSED } from "./motion.ts";
import {
  AS_FIELDS,
  AS_FRAME,
  codingOf,
  currentPicture,
  distanceScale,
  fieldOrder,
  isLongTerm,
  listShift,
  NO_DISTANCE,
  orderOf,
  pictureAt,
} from "./references.ts";
import { slice } from "./slice.ts";

/** The co-located block, by its macroblock's row in the frame. */
const colocated = { row: 0, block: 0, isField: false };
const spatialReferences = new Int32Array(2);
const spatialVectors = new Int32Array(2);

/** Fills the grids of motion for the quarters whose bits are set. */
export function inferDirect(quarters: number): void {
  directQuarters[here.index] = quarters;
  const { isDirectSpatial, isDirect8x8 } = slice;
  if (isDirectSpatial && !predictSpatially() && quarters === 15) {
    for (let list = 0; list < 2; list++) setMotion(list, 0, 4, 4, spatialReferences[list]!, spatialVectors[list]!);
    return;
  }
  const size = isDirect8x8 ? 2 : 1;
  for (let quarter = 0; quarter < 4; quarter++) {
    if (((quarters >> quarter) & 1) === 0) continue;
    for (let piece = 0; piece < (isDirect8x8 ? 1 : 4); piece++) {
      const block = cornerOf(quarter) + (cornerOf(piece) >> 1);
      // A whole quarter follows the block in its outer corner.
      findColocated(isDirect8x8 ? block + (block >> 1) : block);
      if (isDirectSpatial) inferSpatially(block, size);
      else inferTemporally(block, size);
    }
  }
}

/** 8.4.1.2.1. Frames and fields meet only under direct_8x8_inference, so `block` is then a corner. */
function findColocated(block: number): void {
  const picture = pictureAt(1, 0);
  const coding = codingOf(picture);
  const ownRow = slice.isField ? 2 * here.y + slice.parity : here.y;
  const pair = ownRow & ~1;
  const isField = coding === AS_FIELDS || (coding !== AS_FRAME && (flagsOfBlock(here.x, ownRow, 0) & WAS_FIELD) !== 0);
  colocated.isField = isField;
  if (isField === here.isField) {
    colocated.row = coding === AS_FIELDS ? pair + (picture & 1) : ownRow;
    colocated.block = block;
  } else if (here.isField) {
    colocated.row = pair + (block >> 3);
    colocated.block = block & 11;
  } else {
    const now = orderOf(currentPicture());
    const isTopNearer = Math.abs(fieldOrder(picture & ~1) - now) < Math.abs(fieldOrder(picture | 1) - now);
    colocated.row = isTopNearer ? pair : pair + 1;
    colocated.block = (ownRow & 1) * 8 + (block >> 3) * 4 + (block & 3);
  }
  // A driver may call a frame with an odd number of rows a pair of fields.
  colocated.row = Math.min(colocated.row, slice.frameHeight - 1);
}

const lowestUsed = (a: number, b: number) => (a < 0 || b < 0 ? Math.max(a, b, UNUSED) : Math.min(a, b));

/** Returns whether a still co-located block would change the result. */
function predictSpatially(): boolean {
  let mayChange = false;
  for (let list = 0; list < 2; list++) {
    const cell = list * GRID + cellOf(0);
    const sides = lowestUsed(referenceGrid[cell - 1]!, referenceGrid[cell - 8]!);
    const reference = lowestUsed(sides, referenceGrid[diagonalOf(list, 0, 4)]!);
    spatialReferences[list] = reference;
    spatialVectors[list] = reference < 0 ? 0 : predictVector(list, 0, 4, 4, reference);
    if (reference === 0 && spatialVectors[list] !== 0) mayChange = true;
  }
  if (spatialReferences[0]! < 0 && spatialReferences[1]! < 0) spatialReferences.fill(0);
  return mayChange;
}

function inferSpatially(block: number, size: number): void {
  const motion = vectorOfBlock(here.x, colocated.row, colocated.block);
  const isStill =
    (flagsOfBlock(here.x, colocated.row, colocated.block) & USED_FIRST_REFERENCE) !== 0 &&
    Math.abs(xOf(motion)) <= 1 &&
    Math.abs(yOf(motion)) <= 1 &&
    !isLongTerm(pictureAt(1, 0));
  for (let list = 0; list < 2; list++) {
    const reference = spatialReferences[list]!;
    setMotion(list, block, size, size, reference, isStill && reference === 0 ? 0 : spatialVectors[list]!);
  }
}

/** The first index in list 0 of what the co-located block refers to, or 0 if the list lacks it. */
function findReference(): number {
  if ((flagsOfBlock(here.x, colocated.row, colocated.block) & WAS_INTER) === 0) return 0;
  const named = pictureOfBlock(here.x, colocated.row, colocated.block);
  const wanted = here.isField && colocated.isField ? named : (named & ~1) | here.parity;
  for (let index = 0; index < slice.referenceCounts[0]! << listShift(); index++)
    if (pictureAt(0, index) === wanted) return index;
  return 0;
}

function inferTemporally(block: number, size: number): void {
  const reference = findReference();
  const motion = vectorOfBlock(here.x, colocated.row, colocated.block);
  const x = xOf(motion);
  const y = colocated.isField === here.isField ? yOf(motion) : here.isField ? (yOf(motion) / 2) | 0 : yOf(motion) * 2;
  const distance = distanceScale(pictureAt(0, reference), pictureAt(1, 0));
  const scale = distance === NO_DISTANCE ? 256 : distance;
  const forwardX = (Math.imul(scale, x) + 128) >> 8;
  const forwardY = (Math.imul(scale, y) + 128) >> 8;
  setMotion(0, block, size, size, reference, vector(forwardX, forwardY));
  setMotion(1, block, size, size, 0, vector(forwardX - x, forwardY - y));
}
