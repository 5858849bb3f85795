// Reads how an inter macroblock is divided, and the motion of its parts (7.3.5.1 and 7.3.5.2).
import { inferDirect } from "./direct.ts";
import {
  cellOf,
  DIRECT,
  differences,
  directQuarters,
  GRID,
  HAS_DIFFERENCES,
  here,
  kinds,
  vector,
  xOf,
  yOf,
} from "./macroblocks.ts";
import { differenceGrid, isLaterReference, loadNeighbours, predictVector, setMotion, UNUSED } from "./motion.ts";
import { listShift } from "./references.ts";
import { damaged, P_SLICE, slice } from "./slice.ts";
import type { Syntax } from "./syntax.ts";

// Which lists a part uses. A direct part codes neither.
const L0 = 1;
const L1 = 2;
const BI = 3;

// Shapes, of a macroblock or of one of its quarters.
const WHOLE = 0;
const WIDE = 1;
const TALL = 2;
const FOUR = 3;

const P_WITH_FIRST_REFERENCE = 4;
const B_FOUR = 22;
/** The lists of the two halves, for each two of the types from 4 to 21 in table 7-14. */
const B_HALVES = Uint8Array.of(L0, L0, L1, L1, L0, L1, L1, L0, L0, BI, L1, BI, BI, L0, BI, L1, BI, BI);
// Table 7-18.
const B_SUB_LISTS = Uint8Array.of(0, L0, L1, BI, L0, L0, L1, L1, BI, BI, L0, L1, BI);
const B_SUB_SHAPES = Uint8Array.of(WHOLE, WHOLE, WHOLE, WHOLE, WIDE, TALL, WIDE, TALL, WIDE, TALL, FOUR, FOUR, FOUR);
/** Contexts do not tell larger differences apart, and twice this still fits a byte. */
const LARGE_DIFFERENCE = 127;

const partLists = new Uint8Array(4);
const partShapes = new Uint8Array(4);
const partReferences = new Int8Array(8);

const widthOf = (shape: number, size: number) => (shape & TALL ? size >> 1 : size);
const heightOf = (shape: number, size: number) => (shape & WIDE ? size >> 1 : size);
const countOf = (shape: number) => (shape === WHOLE ? 1 : shape === FOUR ? 4 : 2);
/** Where a part starts in a square of `size` blocks a side. */
const startOf = (shape: number, part: number, size: number) =>
  (shape === WIDE ? part * 4 : (part & 1) + (part & 2) * 2) * (size >> 1);

/** Leaves the motion in the grids. Returns whether the parts are large enough for the 8x8 transform. */
export function readPartitions(syntax: Syntax, type: number): boolean {
  const isP = slice.type === P_SLICE;
  if (!isP && type === 0) {
    kinds[here.index]! |= DIRECT;
    loadNeighbours(false);
    inferDirect(15);
    return slice.isDirect8x8;
  }
  loadNeighbours(slice.isCabac);
  const shape = isP ? Math.min(type, FOUR) : type < 4 ? WHOLE : type === B_FOUR ? FOUR : WIDE + (type & 1);
  let isLarge = true;
  if (shape === FOUR) isLarge = readQuarterTypes(syntax);
  else {
    for (let part = 0; part < 2; part++) {
      partLists[part] = isP ? L0 : shape === WHOLE ? type : B_HALVES[((type - 4) & ~1) + part]!;
      partShapes[part] = WHOLE;
    }
  }
  for (let list = 0; list < slice.lists; list++)
    readReferences(syntax, list, shape, isP && type === P_WITH_FIRST_REFERENCE);
  for (let list = 0; list < slice.lists; list++) readVectors(syntax, list, shape);
  if (slice.isCabac) kinds[here.index]! |= HAS_DIFFERENCES;
  return isLarge;
}

function readQuarterTypes(syntax: Syntax): boolean {
  const isP = slice.type === P_SLICE;
  let direct = 0;
  let isLarge = true;
  for (let part = 0; part < 4; part++) {
    const type = syntax.subMacroblockType();
    if (type > (isP ? FOUR : B_SUB_LISTS.length - 1)) throw damaged("A sub-macroblock's type does not exist");
    partLists[part] = isP ? L0 : B_SUB_LISTS[type]!;
    partShapes[part] = isP ? type : B_SUB_SHAPES[type]!;
    if (partLists[part] === 0) direct |= 1 << part;
    if (partShapes[part] !== WHOLE) isLarge = false;
  }
  if (direct !== 0) inferDirect(direct);
  return isLarge && (direct === 0 || slice.isDirect8x8);
}

function readReferences(syntax: Syntax, list: number, shape: number, areAllFirst: boolean): void {
  const last = areAllFirst ? 0 : (slice.referenceCounts[list]! << listShift()) - 1;
  for (let part = 0; part < countOf(shape); part++) {
    const cell = list * GRID + cellOf(startOf(shape, part, 4));
    const isUsed = (partLists[part]! & (1 << list)) !== 0;
    const reference = !isUsed ? UNUSED : last === 0 ? 0 : syntax.referenceIndex(cell, last);
    if (reference > last) throw damaged("A reference index is past the end of its list");
    partReferences[list * 4 + part] = reference;
    // Only the cells that touch later parts are read.
    isLaterReference[cell + 1] = isLaterReference[cell + 8] = reference > 0 ? 1 : 0;
  }
}

function readVectors(syntax: Syntax, list: number, shape: number): void {
  for (let part = 0; part < countOf(shape); part++) {
    const reference = partReferences[list * 4 + part]!;
    const first = startOf(shape, part, 4);
    const inner = reference === UNUSED ? WHOLE : partShapes[part]!;
    const width = widthOf(inner, widthOf(shape, 4));
    const height = heightOf(inner, heightOf(shape, 4));
    for (let piece = 0; piece < countOf(inner); piece++) {
      const block = first + startOf(inner, piece, 2);
      let x = 0;
      let y = 0;
      if (reference !== UNUSED) {
        x = syntax.vectorDifference(list * GRID + cellOf(block), 0);
        y = syntax.vectorDifference(list * GRID + cellOf(block), 1);
        const predicted = predictVector(list, block, width, height, reference);
        setMotion(list, block, width, height, reference, vector(xOf(predicted) + x, yOf(predicted) + y));
      } else if (((directQuarters[here.index]! >> part) & 1) === 0) setMotion(list, block, width, height, UNUSED, 0);
      if (slice.isCabac) keepDifference(list, block, width, height, x, y);
    }
  }
}

function keepDifference(list: number, first: number, width: number, height: number, x: number, y: number): void {
  const sizes = Math.min(Math.abs(x), LARGE_DIFFERENCE) | (Math.min(Math.abs(y), LARGE_DIFFERENCE) << 8);
  for (let row = first; row < first + 4 * height; row += 4) {
    for (let block = row; block < row + width; block++)
      differenceGrid[list * GRID + cellOf(block)] = differences[here.index * 32 + list * 16 + block] = sizes;
  }
}
