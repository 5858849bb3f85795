// WAV files: those that SoX writes, odd ones, damaged ones, and those that gr8 writes.
import { readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { UserError } from "../../src/base/user-error.ts";
import { readWav } from "../../src/host/audio/wav-reader.ts";
import { WavWriter } from "../../src/host/audio/wav-writer.ts";
import { HostFiles } from "../../src/host/files/host-files.ts";
import { runGr8, startGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { soxRead, soxWrite, tone } from "./sound.ts";

const folder = temporaryFolder();
const SAMPLES = tone(21);
const read = (bytes) => readWav({ name: "a.wav", bytes });
const samplesOf = (source) => Array.from({ length: source.frames * 2 }, (_, n) => source.sample(n >> 1, n % 2) >> 16);

function bySox(...options) {
  soxWrite(SAMPLES, 22050, [...options, join(folder, "sox.wav")]);
  return readFileSync(join(folder, "sox.wav"));
}

const PLAIN = bySox();
const beforeData = (text) => Buffer.concat([PLAIN.subarray(0, 36), Buffer.from(text, "latin1"), PLAIN.subarray(36)]);
const changed = (...edits) => {
  const bytes = Buffer.from(PLAIN);
  for (const [at, value, size = 4] of edits) bytes.writeUIntLE(value, at, size);
  return bytes;
};
const ds64 = `RF64\xff\xff\xff\xffWAVEds64\x1c\0\0\0${"\0".repeat(8)}\x54${"\0".repeat(19)}`;
const VARIANTS = {
  "16-bit": PLAIN,
  "extensible 24-bit": bySox("-b", "24"),
  "extensible 32-bit": bySox("-b", "32"),
  "32-bit float": bySox("-e", "float", "-b", "32"),
  "64-bit float": bySox("-e", "float", "-b", "64"),
  "four-channel": bySox("-c", "4"),
  piped: soxWrite(SAMPLES, 22050, ["-"]),
  unfinished: changed([4, 0], [40, 0]),
  "padded odd chunk": beforeData("LIST\x03\0\0\0abc\0"),
  "unpadded odd chunk": beforeData("LIST\x03\0\0\0abc"),
  "trailing chunk": Buffer.concat([PLAIN, Buffer.from("id3 \x04\0\0\0tags")]),
  RF64: Buffer.concat([Buffer.from(ds64, "latin1"), changed([40, 2 ** 32 - 1]).subarray(12), Buffer.alloc(8)]),
};

test.each(Object.keys(VARIANTS))("a file is read: %s", (name) => {
  const source = read(VARIANTS[name]);
  expect([source.rate, source.isCutShort, samplesOf(source), source.sample(21, 0)]).toEqual([22050, false, SAMPLES, 0]);
});

test("8-bit mono is heard on both sides", () => {
  const source = read(bySox("-b", "8", "-c", "1"));
  const expected = SAMPLES.map((_, n) => (SAMPLES[n & ~1] + SAMPLES[n | 1]) / 2);
  expect(samplesOf(source).map((sample, n) => Math.abs(sample - expected[n]) < 256)).toEqual(SAMPLES.map(() => true));
});

test("a file that is cut short gives its whole frames", () => {
  expect(read(PLAIN.subarray(0, -5))).toMatchObject({ frames: 19, isCutShort: true });
});

test.each([
  ["not a WAV file", Buffer.from("ID3")],
  ["big-endian", bySox("-B")],
  ["coded as mu-law", bySox("-e", "u-law")],
  ["coded as IMA ADPCM", bySox("-e", "ima-adpcm")],
  ["format chunk is missing or cut short", PLAIN.subarray(0, 30)],
  ["no data chunk", PLAIN.subarray(0, 36)],
  ["no channels", changed([22, 0, 2])],
  ["rate of 0 Hz", changed([24, 0])],
  ["48 bits", changed([34, 48, 2])],
])("a file is refused: %s", (cause, bytes) => {
  expect(() => read(bytes)).toThrow(new RegExp(`^a.wav: .*${cause}.*\\. \\w`));
});

test("a damaged file is read or refused", { timeout: FUZZ_TIMEOUT }, () => {
  const edits = fc.array(fc.tuple(fc.nat(90), fc.oneof(fc.constantFrom(0, 1, 255), fc.nat(255))), { maxLength: 5 });
  const property = fc.property(
    fc.constantFrom(...Object.values(VARIANTS)),
    edits,
    fc.nat(500),
    (whole, changes, end) => {
      const bytes = Buffer.from(whole.subarray(0, end));
      for (const [at, value] of changes) bytes[at] = value;
      try {
        return samplesOf(read(bytes)).every(Number.isInteger);
      } catch (error) {
        return error instanceof UserError;
      }
    },
  );
  fc.assert(property, fuzzing(1000));
});

test("sound at a second rate is converted to the file's, with one warning", async () => {
  const [path, warn] = [join(folder, "mixed.wav"), vi.fn()];
  const file = new HostFiles().openStream({ name: path, role: "--audio-out" });
  await file.begin();
  const writer = new WavWriter(file, { hold: () => () => {} }, warn);
  const play = (rate, ...left) =>
    writer.play(Int32Array.from(left.flatMap((one) => [one << 16, 0])), { rate, bits: 16 });
  play(16000, 10);
  play(8000, 20, 30);
  play(8000, 40);
  writer.close();
  await file.outcome;
  expect(soxRead(path)).toMatchObject({ rate: 16000, samples: [10, 20, 25, 30, 35, 40].flatMap((one) => [one, 0]) });
  expect(warn).toHaveBeenCalledOnce();
});

const COUNTS_ALOUD = `
  int main(void) {
    REG32(0x01c20008) = 1u << 31 | 3 << 26 | 86 << 8 | 21;
    REG32(0x01c20068) |= 1;
    REG32(0x01c20140) = 1u << 31;
    REG32(0x01c22c00) = 1u << 31;
    for (uint32_t sample = 0;; sample++) {
      while (!(REG32(0x01c22c08) & 1 << 23));
      REG32(0x01c22c0c) = sample << 16;
    }
  }`;

test.each(["SIGINT", "SIGKILL"])("the file grows while the guest plays, and can be read after %s", async (signal) => {
  const path = join(folder, `${signal}.wav`);
  const gr8 = startGr8(["run", compileFirmware(COUNTS_ALOUD), "--audio-out", path]);
  await vi.waitUntil(() => statSync(path, { throwIfNoEntry: false })?.size > 1000, { timeout: 200_000 });
  await gr8.stop(signal);
  const { samples, frames } = soxRead(path);
  expect(samples.length).toBe((statSync(path).size - 44) / 2);
  expect(samples).toEqual(samples.map((_, index) => (index << 16) >> 16));
  expect(frames * 2 === samples.length).toBe(signal === "SIGINT");
});

test("the input is never overwritten by the output", async () => {
  const path = join(folder, "both.wav");
  writeFileSync(path, PLAIN);
  const gr8 = await runGr8(["run", "--audio-in", path, "--audio-out", `i2s=${folder}/./both.wav`]);
  expect([gr8.exitCode, readFileSync(path)]).toEqual([2, PLAIN]);
  expect(gr8.stderr).toContain("this file is read for --audio-in");
});
