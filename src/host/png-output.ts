// Encodes a picture as PNG.
import { blueOf, greenOf, redOf } from "../../peripherals/video/colour.ts";
import type { Picture } from "../../peripherals/video/picture.ts";

const TRUE_COLOUR = 2;
/** One fixed filter, since trying all five on each line takes longer than making the picture. */
const DIFFERENCE_FROM_ABOVE = 2;

function pixelsOf(picture: Picture): Buffer {
  const { width, height } = picture;
  const data = Buffer.alloc(width * height * 3);
  for (let y = 0, at = 0; y < height; y++) {
    const row = picture.row(y);
    for (let x = 0; x < width; x++) {
      const colour = row(x);
      data[at++] = redOf(colour);
      data[at++] = greenOf(colour);
      data[at++] = blueOf(colour);
    }
  }
  return data;
}

/** Reads the whole picture before it first yields, so that a running machine cannot change it. */
export async function encodePng(picture: Picture): Promise<Buffer> {
  const { width, height } = picture;
  const data = pixelsOf(picture);
  const { PNG } = await import("pngjs");
  return PNG.sync.write(Object.assign(new PNG(), { width, height, data }), {
    colorType: TRUE_COLOUR,
    inputColorType: TRUE_COLOUR,
    inputHasAlpha: false,
    filterType: DIFFERENCE_FROM_ABOVE,
  });
}
