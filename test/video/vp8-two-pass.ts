// Makes a VP8 clip with alternate frames that are never shown, which libvpx does only in a second pass.
import { join } from "node:path";
import { ffmpeg } from "../../scripts/guests/clips.js";
import { temporaryFolder } from "../support/cleanup.ts";

export function twoPassClip({ width, height }) {
  const folder = temporaryFolder();
  const path = join(folder, "clip.ivf");
  const input = ["-f", "lavfi", "-i", `mandelbrot=size=${width}x${height}`, "-frames:v", "40", "-pix_fmt", "yuv420p"];
  const encoder = ["-c:v", "libvpx", "-threads", "1", "-b:v", "60k", "-auto-alt-ref", "1", "-lag-in-frames", "16"];
  for (const pass of ["1", "2"])
    ffmpeg(...input, ...encoder, "-pass", pass, "-passlogfile", join(folder, "log"), "-y", path);
  return { path, format: "vp8", width, height };
}
