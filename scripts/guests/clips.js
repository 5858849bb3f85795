// Has FFmpeg make clips for the video engine, and decode them for comparison.
import { extname, join } from "node:path";
import { run } from "../lib/tools.js";
import { cached } from "./cache.js";

/** Each format's encoder, container and file name. */
const FORMATS = {
  mpeg2: ["mpeg2video", "mpeg2video", "clip.m2v"],
  h264: ["libx264", "h264", "clip.h264"],
  vp8: ["libvpx", "ivf", "clip.ivf"],
};

export const ffmpeg = (...args) =>
  run("ffmpeg", ["-nostdin", "-v", "error", "-threads", "1", ...args], { encoding: "buffer", maxBuffer: 2 ** 30 });

/**
 * Returns `{ path, format, width, height }`. `format` is "mpeg2", "h264" or "vp8". `source` is one of FFmpeg's
 * generators, `filter` is applied to it, and `options` go to the encoder.
 */
export function makeClip({ format, width, height, frames, source = "testsrc2", filter = "null", options = [] }) {
  const [encoder, container, name] = FORMATS[format];
  const generator = `${source}${source.includes("=") ? ":" : "="}size=${width}x${height}:rate=25`;
  // Some generators round an odd size down.
  const input = ["-f", "lavfi", "-i", generator, "-vf", `${filter},scale=${width}:${height}`, "-frames:v", `${frames}`];
  const args = [...input, "-pix_fmt", "yuv420p", "-c:v", encoder, "-threads", "1", ...options, "-f", container];
  const entry = cached("clips/clip", { revision: 1, args }, (folder) => ffmpeg(...args, join(folder, name)));
  return { path: join(entry, name), format, width, height };
}

/** The bytes of a picture's three planes, each row as long as the picture is wide. */
export const pictureSize = ({ width, height }) => width * height + 2 * ((width + 1) >> 1) * ((height + 1) >> 1);

/** FFmpeg's pictures in the order of display, each as planes of Y, Cb and Cr. `options` go to its decoder. */
export function referencePictures(clip, options = []) {
  const container = extname(clip.path) === ".m2v" ? ["-f", "mpegvideo"] : [];
  const output = ["-fps_mode", "passthrough", "-f", "rawvideo", "-pix_fmt", "yuv420p", "-"];
  const bytes = ffmpeg(...options, ...container, "-i", clip.path, ...output);
  const size = pictureSize(clip);
  return Array.from({ length: bytes.length / size }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
}
