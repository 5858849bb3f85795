// What the first partition says of one macroblock. Modes have the numbers that the driver's trees give them.

/** Modes of a whole macroblock. */
export const DC = 0;
export const VERTICAL = 1;
export const HORIZONTAL = 2;
export const TRUE_MOTION = 3;
export const SUBBLOCKS = 4;
export const NEAREST = 5;
export const NEAR = 6;
export const ZERO = 7;
export const NEW = 8;
export const SPLIT = 9;

/** Modes of an intra subblock. */
export const SUB_DC = 0;
export const SUB_TRUE_MOTION = 1;
export const SUB_VERTICAL = 2;
export const SUB_HORIZONTAL = 3;

/** References. */
export const INTRA = 0;
export const LAST = 1;
export const GOLDEN = 2;
export const ALTERNATE = 3;

/** A vector is two signed halves of a word, in quarters of a luma pixel. */
export const vectorOf = (x: number, y: number) => (y << 16) | (x & 0xffff);
export const xOf = (vector: number) => (vector << 16) >> 16;
export const yOf = (vector: number) => vector >> 16;

export const clamp = (value: number, least: number, most: number) => (value < least ? least : Math.min(value, most));

/** A new one is what a macroblock at the picture's edge sees beyond it. */
export class Macroblock {
  reference = INTRA;
  mode = DC;
  chromaMode = DC;
  segment = 0;
  hasTokens = false;
  /** Whether split vectors may differ within a quarter of the macroblock. */
  isFinelySplit = false;
  readonly subblockModes = new Uint8Array(16);
  /** For each subblock. The last one stands for the whole macroblock. */
  readonly vectors = new Int32Array(16);

  /** Otherwise the luma blocks' DC coefficients come in a second-order block. */
  get hasSubblocks(): boolean {
    return this.mode === SUBBLOCKS || this.mode === SPLIT;
  }
}
