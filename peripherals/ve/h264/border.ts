// What the deblocking filter needs of earlier slices, kept in the driver's first extra buffer.
//
// The format is our own. Each column has a record of the last macroblock that was decoded in it, or two records in an
// MBAFF frame. The widest picture needs 74 KiB, and cedrus gives at least 130 KiB.
import type { Engine } from "../engine.ts";
import { ABSENT, codedBlocks, FIELD, INTRA, kinds, qps, referencePictures, vectors } from "./macroblocks.ts";
import { readBuffer, writeBuffer } from "./memory.ts";
import { MAX_QP, slice } from "./slice.ts";

// The words of a record, after its 32 vectors. The pictures take two, and the last word is the macroblock's index + 1.
const PICTURES = 32;
const KIND_AND_QP = 34;
const CODED = 35;
const OWNER = 36;
const WORDS = 37;

const NAME = "The buffer of picture information";
const records = new Int32Array(256 * 2 * WORDS);
const recordBytes = new Int8Array(records.buffer);

/** Returns the records of a part of a row of units, their address, and the macroblock of each. */
function span({ regs }: Engine, row: number, left: number, right: number) {
  const each = slice.isMbaff ? 2 : 1;
  const count = (right - left) * each;
  return {
    count,
    words: records.subarray(0, count * WORDS),
    address: regs.VE_H264_EXTRA_BUFFER1_REG.value + left * each * WORDS * 4,
    indexOf: (n: number) => (row * each + (n % each)) * slice.width + left + Math.floor(n / each),
  };
}

export function storeBorder(engine: Engine, row: number, left: number, right: number): void {
  const { count, words, address, indexOf } = span(engine, row, left, right);
  for (let n = 0, at = 0; n < count; n++, at += WORDS) {
    const index = indexOf(n);
    for (let k = 0; k < 32; k++) words[at + k] = vectors[index * 32 + k]!;
    for (let k = 0; k < 8; k++) recordBytes[(at + PICTURES) * 4 + k] = referencePictures[index * 8 + k]!;
    words[at + KIND_AND_QP] = (kinds[index]! & (INTRA | FIELD)) | (qps[index]! << 16);
    words[at + CODED] = codedBlocks[index]!;
    words[at + OWNER] = index + 1;
  }
  writeBuffer(engine, NAME, address, words);
}

/** A macroblock whose record is not there, as after a lost slice, is absent, and its edges are left alone. */
export function loadBorder(engine: Engine, row: number, left: number, right: number): void {
  const { count, words, address, indexOf } = span(engine, row, left, right);
  readBuffer(engine, NAME, address, words);
  for (let n = 0, at = 0; n < count; n++, at += WORDS) {
    const index = indexOf(n);
    for (let k = 0; k < 32; k++) vectors[index * 32 + k] = words[at + k]!;
    for (let k = 0; k < 8; k++) referencePictures[index * 8 + k] = recordBytes[(at + PICTURES) * 4 + k]!;
    kinds[index] = words[at + OWNER] === index + 1 ? words[at + KIND_AND_QP]! & (INTRA | FIELD) : ABSENT;
    qps[index] = Math.min(words[at + KIND_AND_QP]! >>> 16, MAX_QP);
    codedBlocks[index] = words[at + CODED]!;
  }
}
