// The inverse DCT of an 8 by 8 block. It is as exact as the standard's ideal one, but for the rounding of its cosines.

/** Rounded, so that they do not depend on the last digits of a host's Math.cos. By frequency, and then by sample. */
const BASIS = Float64Array.from({ length: 64 }, (_, index) => {
  const [frequency, sample] = [index >> 3, index & 7];
  const cosine = frequency === 0 ? Math.SQRT1_2 : Math.cos(((2 * sample + 1) * frequency * Math.PI) / 16);
  return Math.round(cosine * 2 ** 27) / 2 ** 28;
});

/** Most coefficients are zero, so each goes through the transform of its row as it is read. */
const rows = new Float64Array(64);

export function startBlock(): void {
  for (let index = 0; index < 64; index++) rows[index] = 0;
}

export function addCoefficient(place: number, value: number): void {
  const row = place & ~7;
  const wave = (place & 7) << 3;
  for (let x = 0; x < 8; x++) rows[row + x]! += value * BASIS[wave + x]!;
}

const clipped = (level: number) => Math.max(0, Math.min(level | 0, 255));

/** Transforms the columns. `kept` is 1 to add to the samples that are there, and 0 to replace them. */
export function finishBlock(bytes: Uint8Array, start: number, step: number, stride: number, kept: number): void {
  for (let x = 0; x < 8; x++) {
    for (let y = 0; y < 4; y++) {
      // The lower half mirrors the upper, with the odd frequencies negated.
      let even = 0.5;
      let odd = 0;
      for (let row = 0; row < 64; row += 16) {
        even += rows[row + x]! * BASIS[row + y]!;
        odd += rows[row + 8 + x]! * BASIS[row + 8 + y]!;
      }
      const upper = start + x * step + y * stride;
      const lower = upper + (7 - 2 * y) * stride;
      bytes[upper] = clipped(bytes[upper]! * kept + Math.floor(even + odd));
      bytes[lower] = clipped(bytes[lower]! * kept + Math.floor(even - odd));
    }
  }
}
