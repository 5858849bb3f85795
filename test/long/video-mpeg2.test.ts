// Debian's kernel and GStreamer's v4l2slmpeg2dec decode MPEG-2 on the video engine, within a level of FFmpeg.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { temporaryFolder } from "../support/cli.ts";
import { MPEG2_CLIPS, mpeg2Clip } from "../video/mpeg2-clips.ts";
import { IDCT_TOLERANCE } from "../video/mpeg2-driver.ts";
import { noiseClip } from "../video/mpeg2-noise.ts";
import { startVideoRig } from "./video-rig.ts";

const SETTINGS = {
  ...MPEG2_CLIPS,
  "interlaced PAL": { width: 720, height: 576, frames: 4, options: ["-flags", "+ilme+ildct", "-b:v", "6M"] },
  "1080p": { width: 1920, height: 1080, frames: 4, filter: "null", options: ["-b:v", "15M"] },
};

const clips = {};
let rig;

beforeAll(async () => {
  for (const [name, settings] of Object.entries(SETTINGS)) clips[name] = mpeg2Clip(settings);
  // cedrus cannot hold an MPEG-2 buffer for a second field, so only the quick tests have field pictures.
  clips.random = noiseClip(7, { fields: false });
  const damaged = join(temporaryFolder(), "damaged.m2v");
  writeFileSync(damaged, readFileSync(clips.random.path).fill(0xff, 1000, 1200));
  clips.damaged = { ...clips.random, path: damaged };
  rig = await startVideoRig(Object.values(clips), { args: ["--check", "all"] });
});

test.each(Object.keys(SETTINGS))("it decodes %s", (name) => rig.expectDecodes(clips[name], IDCT_TOLERANCE));

test("a damaged clip fails with no timeout, and the next one decodes", async () => {
  await rig.gr8.command(`${rig.launch(clips.damaged)} ! fakesink`);
  await rig.gr8.waitForStderr(/VE: The stream .*MPEG-2 job fails/);
  expect(await rig.gr8.command("dmesg")).not.toMatch(/timed out/);
  await rig.expectDecodes(clips.random, IDCT_TOLERANCE);
});

test("no check finds fault with cedrus", () => {
  expect(rig.gr8.stderr.match(/warning.*\bve\b.*/gi)).toBeNull();
});
