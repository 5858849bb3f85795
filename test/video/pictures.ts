// Compares decoded pictures with FFmpeg's. A picture is its planes of Y, Cb and Cr, with no padding.
import { expect } from "vitest";
import { referencePictures } from "../../scripts/guests/clips.js";

export { makeClip, referencePictures } from "../../scripts/guests/clips.js";

/** Each plane's name, size and place in a picture. */
export function planesOf({ width, height }) {
  const chroma = { width: (width + 1) >> 1, height: (height + 1) >> 1 };
  return [
    { name: "Y", start: 0, width, height },
    { name: "Cb", start: width * height, ...chroma },
    { name: "Cr", start: width * height + chroma.width * chroma.height, ...chroma },
  ];
}

/** A line for each plane with a sample that is further off than `tolerance`, saying where the first one is. */
export function differences(pictures, wanted, size, tolerance = 0) {
  if (pictures.length !== wanted.length) return [`${pictures.length} pictures, and not ${wanted.length}`];
  return pictures.flatMap((picture, index) => {
    if (wanted[index].equals(picture)) return [];
    return planesOf(size).flatMap(({ name, start, width, height }) => {
      const [seen, right] = [picture, wanted[index]].map((bytes) => bytes.subarray(start, start + width * height));
      const at = right.findIndex((level, n) => !(Math.abs(level - seen[n]) <= tolerance));
      if (at < 0) return [];
      return `picture ${index}, ${name} at ${at % width},${Math.floor(at / width)}: ${seen[at]}, and not ${right[at]}`;
    });
  });
}

/** `options` go to FFmpeg's decoder. */
export function expectLikeFfmpeg(pictures, clip, { tolerance = 0, options = [] } = {}) {
  const wanted = referencePictures(clip, options);
  expect(wanted.length).toBeGreaterThan(0);
  expect(differences(pictures, wanted, clip, tolerance).slice(0, 6)).toEqual([]);
}
