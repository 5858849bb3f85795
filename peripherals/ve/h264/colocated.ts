// The motion that a reference picture leaves in its two motion buffers, for the direct mode of later pictures.
//
// The format is our own. The first buffer has the upper two rows of blocks of each macroblock, and the second has the
// lower two. Macroblocks are in the order of a frame, where fields take turns by rows. A row of blocks is four words,
// or only its outer two with direct_8x8_inference. A word has 14 bits of x, 12 of y, and a tag of 6. In a quarter's
// outer column, the upper tag names the reference picture and the lower one has flags. So a macroblock takes 16 or 32
// bytes of each buffer, which is the least that any version of cedrus gives it.
import type { Engine } from "../engine.ts";
import { isFieldAt, quarterOf, referenceIndices, referencePictures, vector, vectors, xOf, yOf } from "./macroblocks.ts";
import { readBuffer, writeBuffer } from "./memory.ts";
import { addressIn, currentPicture, MOTION_BUFFERS, pictureAt } from "./references.ts";
import { MAX_MACROBLOCKS, signed, slice } from "./slice.ts";

export const WAS_INTER = 1;
export const USED_FIRST_REFERENCE = 2;
export const WAS_FIELD = 4;

const NAME = "A buffer of motion vectors";
const halves = [new Int32Array(MAX_MACROBLOCKS * 8), new Int32Array(MAX_MACROBLOCKS * 8)];
const isRowLoaded = new Uint8Array(512);
const outgoing = new Int32Array(256 * 8);
let source: Engine;

const wordsAcross = () => (slice.isDirect8x8 ? 2 : 4);

export function openColocated(engine: Engine): void {
  source = engine;
  isRowLoaded.fill(0);
}

function loadRow(row: number): void {
  const size = slice.width * 2 * wordsAcross();
  for (const [half, words] of halves.entries()) {
    const address = addressIn(pictureAt(1, 0), MOTION_BUFFERS + half) + row * size * 4;
    readBuffer(source, NAME, address, words.subarray(row * size, (row + 1) * size));
  }
  isRowLoaded[row] = 1;
}

/** Of the frame that heads list 1. */
function wordAt(column: number, row: number, block: number): number {
  if (isRowLoaded[row] === 0) loadRow(row);
  const inHalf = slice.isDirect8x8 ? (block & 7) >> 1 : block & 7;
  return halves[block >> 3]![(row * slice.width + column) * 2 * wordsAcross() + inHalf]!;
}

const outerOf = (block: number) => (block & 8) | (block & 2 ? 3 : 0);

export const pictureOfBlock = (column: number, row: number, block: number) =>
  wordAt(column, row, outerOf(block)) >>> 26;
export const flagsOfBlock = (column: number, row: number, block: number) =>
  wordAt(column, row, outerOf(block) + 4) >>> 26;

export function vectorOfBlock(column: number, row: number, block: number): number {
  const word = wordAt(column, row, block);
  return vector(signed(word, 14), signed(word >> 14, 12));
}

function pack(index: number, block: number): number {
  const list = referenceIndices[index * 8 + quarterOf(block)]! < 0 ? 1 : 0;
  const quarter = index * 8 + list * 4 + quarterOf(block);
  const reference = referenceIndices[quarter]!;
  const motion = vectors[index * 32 + list * 16 + block]!;
  const flags =
    (reference >= 0 ? WAS_INTER : 0) |
    (reference === 0 ? USED_FIRST_REFERENCE : 0) |
    (isFieldAt(index) ? WAS_FIELD : 0);
  return (
    (xOf(motion) & 0x3fff) | ((yOf(motion) & 0xfff) << 14) | ((block & 4 ? flags : referencePictures[quarter]!) << 26)
  );
}

/** Stores the macroblocks of row `y` from column `left` up to `right`. */
export function storeColocated(engine: Engine, y: number, left: number, right: number): void {
  const { width, isDirect8x8 } = slice;
  const row = slice.isField ? 2 * y + slice.parity : y;
  for (let half = 0; half < 2; half++) {
    let count = 0;
    for (let index = y * width + left; index < y * width + right; index++) {
      for (let block = half * 8; block < half * 8 + 8; block += isDirect8x8 && (block & 3) === 0 ? 3 : 1)
        outgoing[count++] = pack(index, block);
    }
    const address = addressIn(currentPicture(), MOTION_BUFFERS + half) + (row * width + left) * 8 * wordsAcross();
    writeBuffer(engine, NAME, address, outgoing.subarray(0, count));
  }
}
