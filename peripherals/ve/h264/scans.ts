// The orders in which coefficients are coded (8.5.6 and 8.5.7), as their places in a block, row by row.

/** Walks the diagonals, down and up in turn. */
function zigzag(size: number): Uint8Array {
  const rank = (place: number) => {
    const row = Math.floor(place / size);
    const diagonal = row + (place % size);
    return diagonal * 2 * size + (diagonal & 1 ? row : -row);
  };
  return Uint8Array.from({ length: size * size }, (_, place) => place).sort((a, b) => rank(a) - rank(b));
}

export const FRAME_SCAN_4X4 = zigzag(4);
export const FRAME_SCAN_8X8 = zigzag(8);
export const FIELD_SCAN_4X4 = new Uint8Array([0, 4, 1, 8, 12, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15]);
export const FIELD_SCAN_8X8 = new Uint8Array([
  0, 8, 16, 1, 9, 24, 32, 17, 2, 25, 40, 48, 56, 33, 10, 3, 18, 41, 49, 57, 26, 11, 4, 19, 34, 42, 50, 58, 27, 12, 5,
  20, 35, 43, 51, 59, 28, 13, 6, 21, 36, 44, 52, 60, 29, 14, 22, 37, 45, 53, 61, 30, 7, 15, 38, 46, 54, 62, 23, 31, 39,
  47, 55, 63,
]);
