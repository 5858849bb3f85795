// Works out what a display should show of a decoded picture.
import { planesOf } from "./pictures.ts";

/** A pixel's red, green and blue by BT.601, or undefined where the chroma changes, and the front end's filter decides. */
export function colourAt(picture, size, x, y) {
  const [luma, ...chroma] = planesOf(size);
  const sample = ({ start, width }, across, down) => picture[start + down * width + across];
  const around = (plane) =>
    [-1, 0, 1, 2].flatMap((dy) => [-1, 0, 1, 2].map((dx) => sample(plane, (x >> 1) + dx, (y >> 1) + dy)));
  if (!chroma.every((plane) => Math.max(...around(plane)) - Math.min(...around(plane)) <= 1)) return undefined;
  const level = 1.164 * (sample(luma, x, y) - 16);
  const [u, v] = chroma.map((plane) => sample(plane, x >> 1, y >> 1) - 128);
  const colour = [level + 1.596 * v, level - 0.392 * u - 0.813 * v, level + 2.017 * u];
  return colour.map((part) => Math.min(255, Math.max(0, part)));
}
