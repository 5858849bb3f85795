// What the camera sees, and the bytes that its sensor makes of that.

/**
 * The colour of a pixel, as 0xRRGGBB. It never changes, so replay needs no record of it. `width` and `height` reach
 * to the far corner of the capture window, for a scene that has no size of its own.
 */
export type Scene = (x: number, y: number, width: number, height: number) => number;

const BARS = [0xffffff, 0xffff00, 0x00ffff, 0x00ff00, 0xff00ff, 0xff0000, 0x0000ff, 0x000000];
const GREY = 0x010101;

/** Eight colour bars, over a ramp from black to white in the lowest quarter. */
export const testPattern: Scene = (x, y, width, height) =>
  y * 4 < height * 3 ? BARS[Math.floor((x * BARS.length) / width)]! : GREY * Math.floor((x * 256) / width);

const part = (colour: number, shift: number) => (colour >> shift) & 0xff;

/** One row of the BT.601 matrix for studio range, in 256ths. */
const mix = (red: number, green: number, blue: number, offset: number) => (colour: number) =>
  ((red * part(colour, 16) + green * part(colour, 8) + blue * part(colour, 0) + 128) >> 8) + offset;

export const luma = mix(66, 129, 25, 16);
export const blueChroma = mix(-38, -74, 112, 128);
export const redChroma = mix(112, -94, -18, 128);

/** Through a filter with blue at the top left, red at the bottom right, and green between. */
export function bayer(colour: number, x: number, y: number): number {
  return part(colour, ((x & 1) + (y & 1)) * 8);
}
