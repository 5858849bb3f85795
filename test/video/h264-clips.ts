// H.264 clips from x264, over its profiles and tools.
import { makeClip } from "./pictures.ts";

const matrix = (size, step) => Array.from({ length: size }, (_, n) => 8 + ((n * step) % 37)).join(",");
const MATRICES = ["4iy", "4ic", "4py", "4pc", "8i", "8p"]
  .map((name, n) => `cqm${name}=${matrix(n < 4 ? 16 : 64, n + 2)}`)
  .join(":");

/** The picture moves, turns, fades in and has noise, so that the encoder finds a use for all of its tools. */
export function h264Clip({ x264 = "", profile = "high", width = 176, height = 96, frames = 8, noise = 6 }) {
  const moving = `rotate=t/2,scroll=h=0.004:v=0.01,noise=alls=${noise}:allf=t,format=yuv420p,fade=in:0:30`;
  const weave = /tff|bff/.test(x264) ? ",tinterlace=interleave_top" : "";
  const filter = `${moving},trim=start_frame=8,setpts=PTS-STARTPTS${weave}`;
  const options = ["-profile:v", profile, "-x264-params", `scenecut=0:b-adapt=0:${x264}`];
  return makeClip({ format: "h264", width, height, frames, filter, options });
}

export const H264_CLIPS = {
  Baseline: { profile: "baseline", x264: "ref=3:partitions=all" },
  "Baseline in slices that end inside rows": { profile: "baseline", x264: "slice-max-mbs=7:deblock=3,2" },
  "Main with temporal direct": { profile: "main", x264: "direct=temporal:bframes=2:cabac-idc=1" },
  "High with a pyramid of B pictures and weights": { x264: "ref=5:partitions=all:weightp=2:cabac-idc=2", frames: 12 },
  "High in CAVLC": { x264: "cabac=0:weightb=0:chroma-qp-offset=5" },
  "scaling matrices": { x264: MATRICES },
  "constrained intra prediction": { x264: "constrained-intra=1:intra-refresh=1:keyint=4:bframes=0:ref=1" },
  "no deblocking": { x264: "no-deblock=1:keyint=3" },
  "deblocking only inside slices": { x264: "sliced-threads=1:threads=2:deblock=-2,1", height: 160 },
  "I_PCM in CABAC": { x264: "qp=6:psy=0:subme=9", noise: 70, frames: 3 },
  "I_PCM and large levels in CAVLC": { x264: "qp=1:psy=0:subme=9:cabac=0", noise: 30, frames: 3 },
  "the coarsest quantiser": { x264: "qp=51" },
  MBAFF: { x264: "tff=1:partitions=all:slice-max-mbs=16" },
  "MBAFF in CAVLC with temporal direct": { x264: "bff=1:cabac=0:direct=temporal:constrained-intra=1" },
  "a size that is no multiple of 16": { width: 202, height: 118, x264: "me=umh:merange=48" },
};
