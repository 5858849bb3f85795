// Slice data in CABAC: how each element is made of bins, and which context each bin takes (9.3.2 and 9.3.3.1).
import { ArithmeticDecoder, resetContexts } from "./arithmetic.ts";
import { FIELD_SIGNIFICANCE_8X8, FRAME_SIGNIFICANCE_8X8, LAST_8X8 } from "./cabac-tables.ts";
import {
  ABSENT,
  chromaModes,
  DIRECT,
  FIELD,
  here,
  INTRA_BLOCKS,
  kinds,
  leftRows,
  moveTo,
  patterns,
  SKIPPED,
  TRANSFORM_8X8,
} from "./macroblocks.ts";
import { differenceGrid, isLaterReference } from "./motion.ts";
import { B_SLICE, damaged, I_SLICE, P_SLICE, slice } from "./slice.ts";
import { PADDING, ranOut } from "./stream.ts";
import {
  BLOCK_SIZES,
  CHROMA_DC,
  FIRST_INTRA_TYPE,
  LUMA_8X8,
  levels,
  PCM_BYTES,
  PCM_TYPE,
  places,
  type Syntax,
} from "./syntax.ts";

// The first context of each element (table 9-34).
const I_TYPE = 3;
const P_SKIP = 11;
const P_TYPE = 14;
const P_INTRA_TYPE = 17;
const P_SUB_TYPE = 21;
const B_SKIP = 24;
const B_TYPE = 27;
const B_INTRA_TYPE = 32;
const B_SUB_TYPE = 36;
const X_DIFFERENCE = 40;
const Y_DIFFERENCE = 47;
const REFERENCE = 54;
const QP_CHANGE = 60;
const CHROMA_MODE = 64;
const IS_MODE_PREDICTED = 68;
const INTRA_MODE = 69;
const FIELD_PAIR = 70;
const LUMA_PATTERN = 73;
const CHROMA_PATTERN = 77;
const IS_CODED = 85;
const TRANSFORM_SIZE = 399;
// These go by the kind of block, first in frames and then in fields.
const SIGNIFICANT = Uint16Array.of(105, 120, 134, 149, 152, 402, 277, 292, 306, 321, 324, 436);
const LAST = Uint16Array.of(166, 181, 195, 210, 213, 417, 338, 353, 367, 382, 385, 451);
const LEVEL = Uint16Array.of(227, 237, 247, 257, 266, 426);
const IN_ORDER = Uint8Array.from({ length: 16 }, (_, place) => place);

const has = (index: number, flags: number) => ((kinds[index]! & flags) === 0 ? 0 : 1);
const neighboursWithout = (flags: number) => 2 - has(here.left, flags | ABSENT) - has(here.top, flags | ABSENT);
const leftPatternBit = (row: number) => (patterns[leftRows[row]! >> 2]! >> ((leftRows[row]! & 2) + 1)) & 1;

export class Cabac extends ArithmeticDecoder implements Syntax {
  start(bytes: Uint8Array, firstBit: number): void {
    this.bytes = bytes;
    resetContexts(slice.cabacTable, slice.qp);
    this.startAt((firstBit + 7) >> 3);
  }

  isSkipped(): boolean {
    return this.bin((slice.type === P_SLICE ? P_SKIP : B_SKIP) + neighboursWithout(SKIPPED)) === 1;
  }

  isLowerSkipped(): boolean {
    kinds[here.index] = SKIPPED;
    moveTo(here.x, here.y + 1, here.isField, slice.firstUnit);
    return this.isSkipped();
  }

  isFieldPair(): boolean {
    return this.bin(FIELD_PAIR + has(here.leftPair, FIELD) + has(here.topPair, FIELD)) === 1;
  }

  isAtEnd(): boolean {
    const isAtEnd = this.terminates();
    if (this.position() > (this.bytes.length - PADDING) * 8) throw ranOut();
    return isAtEnd;
  }

  macroblockType(): number {
    if (slice.type === I_SLICE)
      return this.bin(I_TYPE + neighboursWithout(INTRA_BLOCKS)) === 0 ? 0 : this.wholeIntraType(I_TYPE + 3, 1);
    if (slice.type === B_SLICE) return this.bType();
    if (this.bin(P_TYPE) === 1) return this.intraSuffix(P_INTRA_TYPE);
    return this.bin(P_TYPE + 1) === 0 ? 3 * this.bin(P_TYPE + 2) : 2 - this.bin(P_TYPE + 3);
  }

  private bType(): number {
    if (this.bin(B_TYPE + neighboursWithout(DIRECT)) === 0) return 0;
    if (this.bin(B_TYPE + 3) === 0) return 1 + this.bin(B_TYPE + 5);
    let code = this.bin(B_TYPE + 4);
    for (let n = 0; n < 3; n++) code = code * 2 + this.bin(B_TYPE + 5);
    if (code < 8) return code + 3;
    if (code < 13) return code * 2 + this.bin(B_TYPE + 5) - 4;
    return code === 13 ? this.intraSuffix(B_INTRA_TYPE) : code === 14 ? 11 : 22;
  }

  private intraSuffix(first: number): number {
    return FIRST_INTRA_TYPE[slice.type]! + (this.bin(first) === 0 ? 0 : this.wholeIntraType(first + 1, 0));
  }

  /** Intra 16x16 or I_PCM. In an I slice `apart` is 1, as each bin then has a context of its own. */
  private wholeIntraType(first: number, apart: number): number {
    if (this.terminates()) return PCM_TYPE;
    const luma = this.bin(first);
    const chroma = this.bin(first + 1) === 0 ? 0 : 1 + this.bin(first + 1 + apart);
    return 1 + 12 * luma + 4 * chroma + 2 * this.bin(first + 2 + apart) + this.bin(first + 2 + 2 * apart);
  }

  subMacroblockType(): number {
    if (slice.type === P_SLICE) {
      if (this.bin(P_SUB_TYPE) === 1) return 0;
      return this.bin(P_SUB_TYPE + 1) === 0 ? 1 : 3 - this.bin(P_SUB_TYPE + 2);
    }
    const rest = B_SUB_TYPE + 3;
    if (this.bin(B_SUB_TYPE) === 0) return 0;
    if (this.bin(B_SUB_TYPE + 1) === 0) return 1 + this.bin(rest);
    const isHigh = this.bin(B_SUB_TYPE + 2) === 1;
    if (isHigh && this.bin(rest) === 1) return 11 + this.bin(rest);
    return (isHigh ? 7 : 3) + 2 * this.bin(rest) + this.bin(rest);
  }

  samples(): Uint8Array {
    const first = (this.position() + 7) >> 3;
    if (first + PCM_BYTES > this.bytes.length - PADDING) throw ranOut();
    this.startAt(first + PCM_BYTES);
    return this.bytes.subarray(first, first + PCM_BYTES);
  }

  is8x8Transform(): boolean {
    return this.bin(TRANSFORM_SIZE + has(here.left, TRANSFORM_8X8) + has(here.top, TRANSFORM_8X8)) === 1;
  }

  intraMode(predicted: number): number {
    if (this.bin(IS_MODE_PREDICTED) === 1) return predicted;
    const mode = this.bin(INTRA_MODE) + 2 * this.bin(INTRA_MODE) + 4 * this.bin(INTRA_MODE);
    return mode < predicted ? mode : mode + 1;
  }

  chromaMode(): number {
    const near = Math.min(chromaModes[here.left]!, 1) + Math.min(chromaModes[here.top]!, 1);
    if (this.bin(CHROMA_MODE + near) === 0) return 0;
    return this.bin(CHROMA_MODE + 3) === 0 ? 1 : 2 + this.bin(CHROMA_MODE + 3);
  }

  referenceIndex(cell: number, last: number): number {
    if (this.bin(REFERENCE + isLaterReference[cell - 1]! + 2 * isLaterReference[cell - 8]!) === 0) return 0;
    let index = 1;
    while (index <= last && this.bin(REFERENCE + (index === 1 ? 4 : 5)) === 1) index++;
    return index;
  }

  vectorDifference(cell: number, axis: number): number {
    const first = axis === 0 ? X_DIFFERENCE : Y_DIFFERENCE;
    const near = ((differenceGrid[cell - 1]! >> (8 * axis)) & 255) + ((differenceGrid[cell - 8]! >> (8 * axis)) & 255);
    if (this.bin(first + (near < 3 ? 0 : near <= 32 ? 1 : 2)) === 0) return 0;
    let size = 1;
    while (size < 9 && this.bin(first + Math.min(size + 2, 6)) === 1) size++;
    if (size === 9) size += this.escape(3);
    return this.bypass() === 1 ? -size : size;
  }

  pattern(): number {
    const top = patterns[here.top]!;
    // A neighbouring quarter counts if it has no coefficients.
    const first = this.bin(LUMA_PATTERN + 3 - leftPatternBit(0) - ((top >> 1) & 2));
    const second = this.bin(LUMA_PATTERN + 3 - first - ((top >> 2) & 2));
    const third = this.bin(LUMA_PATTERN + 3 - leftPatternBit(2) - 2 * first);
    const fourth = this.bin(LUMA_PATTERN + 3 - third - 2 * second);
    const luma = first | (second << 1) | (third << 2) | (fourth << 3);
    const leftChroma = (patterns[here.left]! >> 4) & 3;
    const topChroma = (top >> 4) & 3;
    if (this.bin(CHROMA_PATTERN + Math.min(leftChroma, 1) + 2 * Math.min(topChroma, 1)) === 0) return luma;
    return luma + (16 << this.bin(CHROMA_PATTERN + 4 + (leftChroma >> 1) + (topChroma & 2)));
  }

  qpChange(): number {
    if (this.bin(QP_CHANGE + (here.qpChange === 0 ? 0 : 1)) === 0) return 0;
    let code = 1;
    while (this.bin(QP_CHANGE + (code === 1 ? 2 : 3)) === 1)
      if (++code > 52) throw damaged("A change of the quantiser is out of range");
    return code & 1 ? (code + 1) >> 1 : -(code >> 1);
  }

  block(kind: number, left: number, top: number): number {
    const isLarge = kind === LUMA_8X8;
    if (!isLarge && this.bin(IS_CODED + 4 * kind + (left === 0 ? 0 : 1) + (top === 0 ? 0 : 2)) === 0) return 0;
    const significant = SIGNIFICANT[here.isField ? kind + 6 : kind]!;
    const last = LAST[here.isField ? kind + 6 : kind]!;
    const significantSteps = !isLarge ? IN_ORDER : here.isField ? FIELD_SIGNIFICANCE_8X8 : FRAME_SIGNIFICANCE_8X8;
    const lastSteps = isLarge ? LAST_8X8 : IN_ORDER;
    const end = BLOCK_SIZES[kind]! - 1;
    let total = 0;
    let place = 0;
    for (; place < end; place++) {
      if (this.bin(significant + significantSteps[place]!) === 0) continue;
      if (this.bin(last + lastSteps[place]!) === 1) break;
      places[total++] = place;
    }
    places[total++] = place;
    this.readLevels(kind, total);
    return total;
  }

  private readLevels(kind: number, total: number): void {
    const first = LEVEL[kind]!;
    const mostLarge = kind === CHROMA_DC ? 3 : 4;
    for (let n = total - 1, ones = 0, large = 0; n >= 0; n--) {
      let size = 1;
      if (this.bin(first + (large > 0 ? 0 : Math.min(ones + 1, 4))) === 0) ones++;
      else {
        const context = first + 5 + Math.min(large++, mostLarge);
        size = 2;
        while (size < 15 && this.bin(context) === 1) size++;
        if (size === 15) size += this.escape(0);
      }
      levels[n] = this.bypass() === 1 ? -size : size;
    }
  }
}
