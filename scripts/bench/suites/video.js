// How fast the video engine decodes for GStreamer under Debian's kernel, beside FFmpeg on one of the host's threads.
import { readFileSync } from "node:fs";
import { ffmpeg, makeClip } from "../../guests/clips.js";
import { DECODERS, GSTREAMER_SETTINGS, gstreamerFiles } from "../../guests/gstreamer.js";
import { initramfs } from "../../guests/initramfs.js";
import { ScriptError } from "../../lib/tools.js";
import { atShell } from "../emulators.js";

const FRAMES = 200;
const OPTIONS = {
  h264: ["-profile:v", "high", "-b:v", "1500k"],
  vp8: ["-b:v", "1500k", "-cpu-used", "4"],
  mpeg2: ["-bf", "2", "-b:v", "4M"],
};

/** The whole picture turns, so that few macroblocks are skipped. */
const clipOf = (format) =>
  makeClip({ format, width: 640, height: 480, frames: FRAMES, filter: "rotate=t/4", options: OPTIONS[format] });

/** More is better here, so these take the median and not the least. */
const rate = (measure) => ({ unit: "frames/s", median: true, measure });

/** The time includes the start of gst-launch-1.0. An H.264 stream stays valid when it is repeated. */
const onEngine = (format, repeats = 1) =>
  rate(async (emulator) => {
    const files = { ...gstreamerFiles(), "/etc/rc": GSTREAMER_SETTINGS, "/clip": readFileSync(clipOf(format).path) };
    const machine = await atShell(emulator.startLinux(initramfs({ modules: ["sunxi-cedrus"], files })));
    await machine.command("stty cols 2000; modprobe sunxi-cedrus; gst-launch-1.0 fakesrc num-buffers=1 ! fakesink");
    const launch =
      repeats === 1 ? "gst-launch-1.0 filesrc location=/clip" : `cat${" /clip".repeat(repeats)} | gst-launch-1.0 fdsrc`;
    const began = machine.ageMs;
    const output = await machine.command(`${launch} ! ${DECODERS[format]} ! fakesink`);
    const seconds = (machine.ageMs - began) / 1000;
    const jobs = Number(/(\d+) .*video-codec/.exec(await machine.command("cut -d: -f2 /proc/interrupts"))?.[1]);
    if (jobs !== FRAMES * repeats || /\bVE\b/.test(machine.stderr))
      throw new ScriptError(`the guest did not decode the clip, in ${jobs} jobs: ${output}\n${machine.stderr}`);
    return { value: jobs / seconds, peakMegabytes: machine.peakMegabytes() };
  });

/** FFmpeg takes about as long to start as to decode the clip, so a run of one frame is subtracted. */
const onHost = (format) =>
  rate(() => {
    const { path } = clipOf(format);
    const timed = (...args) => {
      const began = performance.now();
      ffmpeg("-i", path, ...args, "-f", "null", "-");
      return (performance.now() - began) / 1000;
    };
    return { value: (FRAMES - 1) / (timed() - timed("-frames:v", "1")) };
  });

export const video = {
  title: `Decoding ${FRAMES} frames of 640x480; more is better`,
  only: "gr8",
  runs: 1,
  workloads: {
    ...Object.fromEntries(
      Object.keys(OPTIONS).flatMap((format) => [
        [format, onEngine(format)],
        [`${format}-ffmpeg`, onHost(format)],
      ]),
    ),
    "h264-ten-times": onEngine("h264", 10),
  },
};
