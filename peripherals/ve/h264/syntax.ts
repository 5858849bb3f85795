// The syntax elements of slice data, which CAVLC and CABAC code in their own ways.

// Kinds of residual block, numbered as ctxBlockCat.
export const LUMA_DC = 0;
export const LUMA_AC = 1;
export const LUMA_4X4 = 2;
export const CHROMA_DC = 3;
export const CHROMA_AC = 4;
export const LUMA_8X8 = 5;
export const BLOCK_SIZES = Uint8Array.of(16, 15, 16, 4, 15, 64);

/** The coefficients of the block that was read last, and their places in its scan. */
export const levels = new Int32Array(64);
export const places = new Uint8Array(64);

/** Stands for the count of coefficients in an absent block. */
export const NO_TOTAL = 64;

/** The first mb_type that is intra, by the slice's type. */
export const FIRST_INTRA_TYPE = Uint8Array.of(5, 23, 0);
export const PCM_TYPE = 25;
export const PCM_BYTES = 384;

export interface Syntax {
  /** `bytes` ends with the padding. */
  start(bytes: Uint8Array, firstBit: number): void;
  /** How many bits have been read. */
  position(): number;
  isSkipped(): boolean;
  /** Asked after the upper macroblock of a pair was skipped. */
  isLowerSkipped(): boolean;
  isFieldPair(): boolean;
  /** Asked after each unit. */
  isAtEnd(): boolean;
  macroblockType(): number;
  subMacroblockType(): number;
  /** Steps over the samples of an I_PCM macroblock, and returns them. */
  samples(): Uint8Array;
  is8x8Transform(): boolean;
  intraMode(predicted: number): number;
  chromaMode(): number;
  /** `cell` is the partition's first in the grids of motion, and `last` is the highest index that is allowed. */
  referenceIndex(cell: number, last: number): number;
  /** `axis` is 0 for x and 1 for y. */
  vectorDifference(cell: number, axis: number): number;
  pattern(isIntra: boolean): number;
  qpChange(): number;
  /** Fills `levels` and `places`, and returns their count. It takes the counts of the two neighbouring blocks. */
  block(kind: number, left: number, top: number): number;
}
