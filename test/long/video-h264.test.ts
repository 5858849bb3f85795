// Debian's kernel and GStreamer's v4l2slh264dec decode H.264 on the video engine, bit for bit as FFmpeg does.
import { beforeAll, expect, test } from "vitest";
import { H264_CLIPS, h264Clip } from "../video/h264-clips.ts";
import { PLAIN_FFMPEG, RANDOM_CLIPS, randomClip } from "../video/h264-random.ts";
import { startVideoRig } from "./video-rig.ts";

const SETTINGS = {
  ...H264_CLIPS,
  "the standard's default scaling matrices": { x264: "cqm=jvt" },
  "16 references": { x264: "ref=16:bframes=1", frames: 40 },
  "interlaced PAL": { width: 720, height: 576, frames: 4, x264: "tff=1" },
  "854 by 480 in Main": { profile: "main", width: 854, height: 480, frames: 4 },
  "1080p": { width: 1920, height: 1080, frames: 4, x264: "slices=4:ref=1:bframes=1" },
};

const clips = {};
let rig;

beforeAll(async () => {
  for (const [name, settings] of Object.entries(SETTINGS)) clips[name] = h264Clip(settings);
  for (const [name, settings] of Object.entries(RANDOM_CLIPS)) clips[name] = randomClip(3, settings);
  rig = await startVideoRig(Object.values(clips), { args: ["--check", "all"] });
});

test.each(Object.keys(SETTINGS))("it decodes %s", (name) => rig.expectDecodes(clips[name]));

test.each(Object.keys(RANDOM_CLIPS))("it decodes random choices in %s", (name) =>
  rig.expectDecodes(clips[name], PLAIN_FFMPEG),
);

// cedrus asks for its working buffers with DMA_ATTR_NO_KERNEL_MAPPING, and the cache check finds dirty lines in them.
test("no check but that of the cache finds fault with cedrus", () => {
  const warnings = rig.gr8.stderr.match(/warning.*\bve\b.*/gi) ?? [];
  expect(warnings.filter((line) => !/by DMA, but the store at .* cache/.test(line))).toEqual([]);
});
