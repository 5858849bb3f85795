// Three streams of different formats take turns on the video engine, job by job.
import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { makeClip, startVideoRig } from "./video-rig.ts";

test("each stream decodes among the others as it does alone", async () => {
  const settings = { width: 320, height: 240, frames: 30, source: "mandelbrot" };
  const clips = ["h264", "vp8", "mpeg2"].map((format) => makeClip({ format, ...settings }));
  const { gr8, launch, decode } = await startVideoRig(clips);
  const alone = [];
  for (const clip of clips)
    alone.push(
      createHash("md5")
        .update(Buffer.concat(await decode(clip)))
        .digest("hex"),
    );
  const commands = clips.map(
    (clip, index) => `${launch(clip)} ! videoconvert ! video/x-raw,format=I420 ! filesink location=/tmp/out${index} &`,
  );
  await gr8.command(`(${commands.join(" ")} wait)`);
  expect((await gr8.command("md5sum /tmp/out?")).match(/\w{32}/g)).toEqual(alone);
  expect(gr8.stderr.match(/.*\bVE\b.*/g)).toBeNull();
});
