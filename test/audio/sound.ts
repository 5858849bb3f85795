// Tones, and WAV files as SoX writes and reads them.
import { runTool } from "../support/guests.ts";

/** Left and right in turn, with another pitch on each side. No sample of the first frame is zero. */
export function tone(frames, bits = 16) {
  const peak = 2 ** (bits - 1) - 1;
  return Array.from(
    { length: frames * 2 },
    (_, n) => Math.round(peak * Math.cos((n >> 1) * (n % 2 ? 0.131 : 0.057))) + 0,
  );
}

/** Little-endian, in `bytes` each. */
export function packed(samples, bytes = 2) {
  const buffer = Buffer.alloc(samples.length * bytes);
  for (const [index, sample] of samples.entries()) buffer.writeIntLE(sample, index * bytes, bytes);
  return buffer;
}

export const unpacked = (buffer, bytes = 2) =>
  Array.from({ length: buffer.length / bytes }, (_, index) => buffer.readIntLE(index * bytes, bytes));

const raw = (bits) => ["-t", "raw", "-e", "signed", "-b", String(bits)];

/** Converts 16-bit stereo samples. `output` is SoX's description of the result, ending in its path. */
export function soxWrite(samples, rate, output) {
  const args = ["-V1", "-D", ...raw(16), "-c", "2", "-r", String(rate), "-", "-t", "wav", ...output];
  return runTool("sox", args, { input: packed(samples), encoding: "buffer" });
}

export function soxRead(path) {
  const [rate, bits, frames] = ["-r", "-b", "-s"].map((what) => Number(runTool("sox", ["--info", what, path])));
  const samples = unpacked(runTool("sox", ["-V1", "-D", path, ...raw(bits), "-"], { encoding: "buffer" }), bits / 8);
  return { rate, bits, frames, samples };
}
