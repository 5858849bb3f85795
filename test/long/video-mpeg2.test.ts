// Debian's kernel and GStreamer's v4l2slmpeg2dec decode MPEG-2 on the video engine, within a level of FFmpeg.
import { beforeAll, test } from "vitest";
import { MPEG2_CLIPS, mpeg2Clip } from "../video/mpeg2-clips.ts";
import { IDCT_TOLERANCE } from "../video/mpeg2-driver.ts";
import { noiseClip } from "../video/mpeg2-noise.ts";
import { startVideoRig } from "./video-rig.ts";

const SETTINGS = {
  ...MPEG2_CLIPS,
  "interlaced PAL": { width: 720, height: 576, frames: 4, options: ["-flags", "+ilme+ildct", "-b:v", "6M"] },
  "1080p": { width: 1920, height: 1080, frames: 4, filter: "null", options: ["-b:v", "15M"] },
};
const RANDOM = { "random frame pictures": { fields: false }, "random field pictures": { fields: true } };

const clips = {};
let rig;

beforeAll(async () => {
  for (const [name, settings] of Object.entries(SETTINGS)) clips[name] = mpeg2Clip(settings);
  for (const [name, settings] of Object.entries(RANDOM)) clips[name] = noiseClip(7, settings);
  rig = await startVideoRig(Object.values(clips));
});

test.each(Object.keys({ ...SETTINGS, ...RANDOM }))("it decodes %s", (name) =>
  rig.expectDecodes(clips[name], IDCT_TOLERANCE),
);
