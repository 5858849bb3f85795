// Copies part of a macroblock from a reference picture, to the nearest half sample (H.262, 7.6.4).
import type { Plane } from "../planes.ts";
import { FRAME, type Frame } from "./picture.ts";

/** Where a prediction goes. `top` and `height` count luma lines of the field, or of the frame. */
export interface Area {
  field: number;
  left: number;
  top: number;
  height: number;
  /** An earlier prediction is there, and this one is averaged with it. */
  isAveraged: boolean;
}

const within = (value: number, most: number) => Math.max(0, Math.min(value, most));

/** `shift` is 1 for chroma, which has half of the lines and two bytes from each sample to the next. */
function predictPlane(to: Plane, area: Area, from: Plane, field: number, x: number, y: number, shift: number): void {
  const { stride, bytes: source } = from;
  const { bytes } = to;
  const lines = field === FRAME ? 1 : 2;
  const height = area.height >> shift;
  const right = (x & 1) << shift;
  const down = (y & 1) * lines * stride;
  // The standard forbids a vector that leaves the picture. Such a block is moved back inside.
  const left = within(area.left + ((x >> 1) << shift), from.width - 16 - right);
  const first = within((area.top >> shift) + (y >> 1), from.height / lines - height - (y & 1));
  const top = first * lines + (field & 1);
  const isTooSmall = from.width < 16 + right || from.height < (height + (y & 1)) * lines;
  if (isTooSmall) {
    predictPlane(to, area, from, field, 0, 0, shift);
    return;
  }
  from.fetch(left, top, left + 16 + right, top + (height - 1 + (y & 1)) * lines + 1);
  let at = top * stride + left;
  let into = ((area.top >> shift) * lines + (area.field & 1)) * stride + area.left;
  for (let line = 0; line < height; line++, at += lines * stride, into += lines * stride) {
    for (let byte = 0; byte < 16; byte++) {
      const here = at + byte;
      const level =
        (source[here]! + source[here + right]! + source[here + down]! + source[here + down + right]! + 2) >> 2;
      bytes[into + byte] = area.isAveraged ? (bytes[into + byte]! + level + 1) >> 1 : level;
    }
  }
}

/** The vector is in half samples of luma. `field` is FRAME exactly when the area's is. */
export function predict(to: Frame, area: Area, from: Frame, field: number, x: number, y: number): void {
  predictPlane(to.luma, area, from.luma, field, x, y, 0);
  predictPlane(to.chroma, area, from.chroma, field, (x / 2) | 0, (y / 2) | 0, 1);
}
