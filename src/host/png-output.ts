// Saves a picture as a PNG file that the user named.
import { closeSync, constants, fstatSync, ftruncateSync, openSync, writeFileSync } from "node:fs";
import { blueOf, greenOf, redOf } from "../../peripherals/video/colour.ts";
import type { Picture } from "../../peripherals/video/picture.ts";
import { UserError } from "../machine/user-error.ts";
import { fileError } from "./input-file.ts";
import { systemCause } from "./system-error.ts";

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

/** Without O_NONBLOCK, a pipe with no reader would hang the server. */
function writeRegularFile(name: string, contents: Buffer): void {
  const descriptor = openSync(name, constants.O_WRONLY | constants.O_CREAT | constants.O_NONBLOCK);
  try {
    if (!fstatSync(descriptor).isFile()) throw fileError({ name }, "not a regular file", "Choose another name");
    ftruncateSync(descriptor);
    writeFileSync(descriptor, contents);
  } finally {
    closeSync(descriptor);
  }
}

/** Reads the whole picture before it first yields, so that a running machine cannot change it. */
export async function savePng(name: string, picture: Picture): Promise<void> {
  const { width, height } = picture;
  const data = pixelsOf(picture);
  const { PNG } = await import("pngjs");
  const contents = PNG.sync.write(Object.assign(new PNG(), { width, height, data }), {
    colorType: TRUE_COLOUR,
    inputColorType: TRUE_COLOUR,
    inputHasAlpha: false,
    filterType: DIFFERENCE_FROM_ABOVE,
  });
  try {
    writeRegularFile(name, contents);
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw fileError({ name }, `cannot be written: ${systemCause(error)}`, "Check the folder and its permissions");
  }
}
