// Arithmetic on colours, which are 0xAARRGGBB. YUV travels in the same three bytes.

export const FULL = 255;
export const BLACK = FULL << 24;
export const WHITE = -1;

const alphaOf = (colour: number) => colour >>> 24;
export const redOf = (colour: number) => (colour >> 16) & FULL;
export const greenOf = (colour: number) => (colour >> 8) & FULL;
export const blueOf = (colour: number) => colour & FULL;

export function rgb(red: number, green: number, blue: number, alpha = FULL): number {
  return (alpha << 24) | (red << 16) | (green << 8) | blue;
}

export function withAlpha(colour: number, alpha: number): number {
  return (colour & ~BLACK) | (alpha << 24);
}

export function swapRedAndBlue(colour: number): number {
  return rgb(blueOf(colour), greenOf(colour), redOf(colour), alphaOf(colour));
}

/** Each component is replaced by the same component of the entry that it indexes. */
export function throughTable(table: Uint32Array, colour: number): number {
  return rgb(
    redOf(table[redOf(colour)]!),
    greenOf(table[greenOf(colour)]!),
    blueOf(table[blueOf(colour)]!),
    alphaOf(table[alphaOf(colour)]!),
  );
}

export function clamp(value: number, lowest = 0, highest = FULL): number {
  return Math.max(lowest, Math.min(highest, value));
}

export function signed(value: number, width: number): number {
  return (value << (32 - width)) >> (32 - width);
}

/** `colour`, by its alpha, over an opaque one. */
export function over(colour: number, behind: number): number {
  const alpha = alphaOf(colour);
  if (alpha === FULL) return colour;
  const mix = (part: (colour: number) => number) =>
    Math.round((part(colour) * alpha + part(behind) * (FULL - alpha)) / FULL);
  return rgb(mix(redOf), mix(greenOf), mix(blueOf));
}

/** One output of a colour matrix, from its three inputs. */
export type MatrixRow = (first: number, second: number, third: number) => number;

/** Drops the fraction, as drivers expect: their RGB to YUV constants carry a half for rounding. */
export function matrixRow([a = 0, b = 0, c = 0]: readonly number[], constant: number): MatrixRow {
  return (first, second, third) => clamp(Math.floor(a * first + b * second + c * third + constant));
}

/** Applies rows for the top, middle and low byte to those same bytes. */
export function matrix([top, middle, low]: readonly MatrixRow[]): (colour: number) => number {
  return (colour) => {
    const [a, b, c] = [redOf(colour), greenOf(colour), blueOf(colour)];
    return rgb(top!(a, b, c), middle!(a, b, c), low!(a, b, c), alphaOf(colour));
  };
}
