// The factors that turn levels into coefficients (8.5.9).
import type { Engine } from "../engine.ts";

// Where the driver puts the matrices in SRAM, in words. They hold a byte for each coefficient, row by row.
const MATRICES_8X8 = 0x200;
const MATRICES_4X4 = 0x220;
const FLAT = 16;

// For each remainder of the quantiser by 6, the factor of each class of coefficient.
const NORMS_4X4 = [
  [10, 13, 16],
  [11, 14, 18],
  [13, 16, 20],
  [14, 18, 23],
  [16, 20, 25],
  [18, 23, 29],
];
const NORMS_8X8 = [
  [20, 18, 32, 19, 25, 24],
  [22, 19, 35, 21, 28, 26],
  [26, 23, 42, 24, 33, 31],
  [28, 25, 45, 26, 35, 33],
  [32, 28, 51, 30, 40, 38],
  [36, 32, 58, 34, 46, 43],
];
/** The classes in an 8x8 block repeat every four rows and columns. */
const CLASSES_8X8 = [0, 3, 4, 3, 3, 1, 5, 1, 4, 5, 2, 5, 3, 1, 5, 1];

/** By matrix (intra Y, Cb and Cr, and then the same for inter), remainder and coefficient. */
export const scales4x4 = new Int32Array(6 * 6 * 16);
/** By matrix (intra and inter), remainder and coefficient. */
export const scales8x8 = new Int32Array(2 * 6 * 64);

export function readScaling({ regs, sram }: Engine): void {
  const isFlat = regs.VE_H264_SHS_QP_REG.FLAT_SCALING.value === 1;
  const weight = (first: number, n: number) => (isFlat ? FLAT : (sram[first + (n >> 2)]! >>> (8 * (n & 3))) & 255);
  for (let remainder = 0; remainder < 6; remainder++) {
    for (let n = 0; n < 6 * 16; n++) {
      const norm = NORMS_4X4[remainder]![(n & 1) + ((n >> 2) & 1)]!;
      scales4x4[((n >> 4) * 6 + remainder) * 16 + (n & 15)] = weight(MATRICES_4X4, n) * norm;
    }
    for (let n = 0; n < 2 * 64; n++) {
      const norm = NORMS_8X8[remainder]![CLASSES_8X8[((n >> 1) & 12) | (n & 3)]!]!;
      scales8x8[((n >> 6) * 6 + remainder) * 64 + (n & 63)] = weight(MATRICES_8X8, n) * norm;
    }
  }
}
