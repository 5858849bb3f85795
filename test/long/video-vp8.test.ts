// Debian's kernel and GStreamer's v4l2slvp8dec decode VP8 on the video engine, bit for bit as FFmpeg does.
import { beforeAll, test } from "vitest";
import { noiseClip, PLAIN_C } from "../video/vp8-noise.ts";
import { twoPassClip } from "../video/vp8-two-pass.ts";
import { makeClip, startVideoRig } from "./video-rig.ts";

const profile = (number) => ({ filter: "rotate=t", options: ["-profile:v", `${number}`] });

const ENCODED = {
  "profile 0": profile(0),
  "profile 1": profile(1),
  "profile 2": profile(2),
  "profile 3": profile(3),
  "several key frames and a sharper filter": {
    frames: 12,
    options: ["-g", "5", "-sharpness", "6", "-crf", "30", "-b:v", "1M", "-qmin", "30"],
  },
  segments: { filter: "addroi=0:0:iw/2:ih/2:-0.4" },
  "a clip made to survive losses": { frames: 20, options: ["-error-resilient", "1", "-deadline", "realtime"] },
  "the finest quantiser": {
    filter: "noise=alls=30:allf=t",
    frames: 3,
    options: ["-crf", "0", "-b:v", "1M", "-qmin", "0", "-qmax", "0"],
  },
  "a size that is no multiple of 16": { width: 202, height: 118, source: "mandelbrot" },
  "an odd size": { width: 99, height: 67 },
  "640x480 in four partitions": { width: 640, height: 480, frames: 4, options: ["-slices", "4", "-b:v", "1M"] },
  "1080p in eight partitions": { width: 1920, height: 1080, frames: 3, options: ["-slices", "8", "-b:v", "4M"] },
};
const PROFILES = [0, 1, 2, 3];

const clips = {};
let rig;

beforeAll(async () => {
  for (const [name, settings] of Object.entries(ENCODED))
    clips[name] = makeClip({ format: "vp8", width: 176, height: 144, frames: 8, ...settings });
  for (const seed of PROFILES) clips[seed] = noiseClip({ seed, width: 120, height: 72, frames: 24 });
  clips.twoPass = twoPassClip({ width: 176, height: 144 });
  rig = await startVideoRig(Object.values(clips));
});

test.each(Object.keys(ENCODED))("it decodes %s", (name) => rig.expectDecodes(clips[name]));

test("it decodes hidden alternate frames", () => rig.expectDecodes(clips.twoPass));

test.each(PROFILES)("it decodes random partitions in profile %i", (seed) => rig.expectDecodes(clips[seed], PLAIN_C));
