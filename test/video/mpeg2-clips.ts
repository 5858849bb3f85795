// The MPEG-2 clips that FFmpeg makes for both the quick and the long tests, by what each adds.
import { makeClip } from "./pictures.ts";

const matrix = (weight) => Array.from({ length: 64 }, (_, index) => (index === 0 ? 8 : weight(index))).join();
const INTERLACED = { filter: "rotate=t*3,tinterlace=interleave_top", height: 96 };

export const MPEG2_CLIPS = {
  "I, P and B pictures": {},
  "a size that is no multiple of 16": { width: 150, height: 70, source: "mandelbrot" },
  "long vectors": { filter: "scroll=h=0.15:v=0.2" },
  "motion and transforms by fields": { ...INTERLACED, options: ["-flags", "+ilme+ildct", "-top", "1"] },
  "an interlaced frame with an odd number of rows": { ...INTERLACED, height: 80, options: ["-flags", "+ilme+ildct"] },
  "the alternate scan and the second intra table": {
    options: ["-alternate_scan", "1", "-intra_vlc", "1", "-q:v", "2"],
  },
  "the non-linear scale, changing by macroblock": {
    options: ["-non_linear_quant", "1", "-qmax", "28", "-lumi_mask", "0.4", "-scplx_mask", "0.5", "-b:v", "60k"],
  },
  "loaded matrices": {
    options: ["-intra_matrix", matrix((n) => 9 + ((n * 7) % 40)), "-inter_matrix", matrix((n) => 30 - (n % 19))],
  },
  "noise at the finest scale, and 11 bits of DC": {
    filter: "noise=alls=90:allf=t",
    frames: 3,
    options: ["-qmin", "1", "-q:v", "1", "-dc", "11", "-ps", "300"],
  },
  "long runs of skipped macroblocks": { width: 720, height: 48, source: "smptebars", filter: "null" },
};

export function mpeg2Clip({ options = [], ...settings }) {
  const usual = { format: "mpeg2", width: 128, height: 96, frames: 7, filter: "rotate=t" };
  return makeClip({ ...usual, ...settings, options: ["-bf", "2", ...options] });
}
