// The video engine decodes VP8 through its registers, bit for bit as FFmpeg does.
import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { FUZZ_TIMEOUT, fuzzing, seeds } from "../support/fuzzing.ts";
import { DRAM, STATUS, VideoBench } from "./bench.ts";
import { expectLikeFfmpeg, makeClip, referencePictures } from "./pictures.ts";
import { Vp8Driver } from "./vp8-driver.ts";
import { noiseClip, PLAIN_C } from "./vp8-noise.ts";
import { framesOf } from "./vp8-stream.ts";
import { twoPassClip } from "./vp8-two-pass.ts";

const bench = new VideoBench();
beforeEach(() => bench.startOver());

const clipOf = (settings) => makeClip({ format: "vp8", width: 100, height: 70, frames: 8, ...settings });

/** Returns the frames' headers. */
function expectDecodes(clip, comparison = {}) {
  const driver = new Vp8Driver(bench);
  const jobs = framesOf(clip).map((frame) => ({ ...driver.decode(frame), header: driver.header }));
  expect([...bench.diagnostics, ...bench.notes]).toEqual([]);
  expect(jobs.filter(({ status }) => status !== STATUS.SUCCESS)).toEqual([]);
  expectLikeFfmpeg(
    jobs.filter(({ header }) => header.isShown).map(({ picture }) => picture),
    clip,
    comparison,
  );
  return jobs.map(({ header }) => header);
}

describe("libvpx's clips decode", () => {
  test.each([0, 1, 2, 3])("in profile %i", (profile) => {
    const headers = expectDecodes(clipOf({ filter: "rotate=t", options: ["-profile:v", `${profile}`, "-b:v", "60k"] }));
    expect(headers[1]).toMatchObject({ profile, isKey: false });
  });

  test.each([
    ["with eight token partitions", { height: 150, options: ["-slices", "8"] }, { partitions: 3 }],
    [
      "with a sharper filter",
      { options: ["-sharpness", "5", "-crf", "40", "-b:v", "1M", "-qmin", "40"] },
      { sharpness: 5 },
    ],
    [
      "with the finest quantiser",
      { filter: "noise=alls=60:allf=t", options: ["-crf", "0", "-b:v", "1M", "-qmin", "0", "-qmax", "0"] },
      { quantiser: 0 },
    ],
    [
      "with the coarsest quantiser",
      { options: ["-crf", "63", "-b:v", "1M", "-qmin", "63", "-qmax", "63"] },
      { quantiser: 127 },
    ],
    ["with segments", { filter: "addroi=0:0:iw/2:ih/2:-0.4" }, { hasSegments: 1 }],
    [
      "when made to survive losses",
      { options: ["-error-resilient", "1", "-deadline", "realtime"] },
      { namesSegments: 1 },
    ],
    ["at an odd size", { width: 33, height: 17 }, { width: 33 }],
    ["in one macroblock", { width: 8, height: 8 }, { width: 8 }],
  ])("%s", (_, settings, tool) => {
    expect(expectDecodes(clipOf(settings))).toContainEqual(expect.objectContaining(tool));
  });

  test("with hidden alternate frames", () => {
    const headers = expectDecodes(twoPassClip({ width: 96, height: 64 }));
    expect(headers).toContainEqual(expect.objectContaining({ isShown: false }));
    expect(headers).toContainEqual(expect.objectContaining({ signBias: [0, 1] }));
  });
});

test.each(seeds(12))("random partitions decode as in FFmpeg, with seed %i", (seed) => {
  const size = { width: 16 + ((seed * 37) % 90), height: 16 + ((seed * 23) % 70) };
  expectDecodes(noiseClip({ seed, ...size, frames: 24 }), PLAIN_C);
});

test("streams that take turns keep their own segment maps", () => {
  const streams = [101, 102].map((seed) => {
    const clip = noiseClip({ seed, width: 64, height: 48, frames: 32 });
    return { clip, frames: framesOf(clip), driver: new Vp8Driver(bench), pictures: [], kept: 0 };
  });
  for (let index = 0; index < 32; index++) {
    for (const stream of streams) {
      stream.pictures.push(stream.driver.decode(stream.frames[index]).picture);
      if (stream.driver.header.hasSegments && !stream.driver.header.namesSegments) stream.kept++;
    }
  }
  for (const { clip, pictures, kept } of streams) {
    expect(kept).toBeGreaterThan(0);
    expectLikeFfmpeg(pictures, clip, PLAIN_C);
  }
});

test("the place in the header is restored with the machine", () => {
  const clip = clipOf({});
  const [first, second] = framesOf(clip);
  const { picture } = new Vp8Driver(bench).decode(first, () => {
    const saved = bench.machine.save();
    bench.setBitstream("H264", second);
    bench.write("VE.VE_H264_TRIGGER_REG", 7);
    bench.machine.restore(saved);
  });
  expect(picture.equals(referencePictures(clip)[0])).toBe(true);
});

describe("a job fails", () => {
  const OUTSIDE = 0x3000_0000;
  const said = () => [...bench.diagnostics, ...bench.notes].join("\n");

  test.each([
    ["VE_VP8_FSIZE_REG", 0, /bad-setting.*no macroblocks/],
    ["VE_VP8_FSIZE_REG", 0xffff, /ends before its last macroblock/],
    ["VE_VP8_REC_CHROMA_REG", OUTSIDE, /bad-descriptor.*decoded VP8 frame's chroma lies outside RAM/],
    ["VE_VP8_FWD_LUMA_REG", OUTSIDE, /bad-descriptor.*last VP8 frame's luma lies outside RAM/],
    ["VE_H264_EXTRA_BUFFER1_REG", OUTSIDE, /bad-descriptor.*table of probabilities lies outside RAM/],
    ["VE_H264_EXTRA_BUFFER1_REG", 0x80_0000, /bad-setting.*malformed tree/],
    ["VE_H264_VLD_LEN_REG", 64, /reaches past the end/],
  ])("if %s is %i", (register, value, message) => {
    const [first, second] = framesOf(clipOf({}));
    const driver = new Vp8Driver(bench);
    driver.decode(first);
    expect(driver.decode(second, () => bench.write(`VE.${register}`, value)).status).toBe(STATUS.ERROR);
    expect(said()).toMatch(message);
  });

  test("if its tokens are cut short, but writes the rows before that", () => {
    const clip = clipOf({});
    const [frame] = framesOf(clip);
    const { status, picture } = new Vp8Driver(bench).decode(frame.subarray(0, frame.length - 200));
    expect(status).toBe(STATUS.ERROR);
    const top = (bytes) => bytes.subarray(0, 8 * clip.width);
    expect(top(picture)).toEqual(top(referencePictures(clip)[0]));
  });

  test("and asks for data, if the buffer is too short and is not the last", () => {
    const { status } = new Vp8Driver(bench).decode(framesOf(clipOf({}))[0], () => {
      bench.write("VE.VE_H264_VLD_ADDR_REG", bench.read("VE.VE_H264_VLD_ADDR_REG") & ~(1 << 29));
      bench.write("VE.VE_H264_VLD_LEN_REG", 128);
    });
    expect(status).toBe(STATUS.DATA_REQUEST);
  });
});

test("a damaged frame's result does not depend on earlier jobs", { timeout: FUZZ_TIMEOUT }, () => {
  const [first, second] = framesOf(clipOf({}));
  const others = [1, 2].map((seed) => framesOf(noiseClip({ seed, width: 60 * seed, height: 90, frames: 2 })));
  const changes = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { minLength: 1, maxLength: 4 });
  const property = fc.property(changes, changes, (inFrame, inTable) => {
    const damaged = Buffer.from(second);
    for (const [at, byte] of inFrame) damaged[3 + (at % (damaged.length - 3))] = byte;
    const [one, other] = others.map((frames) => {
      bench.startOver();
      const [earlier, driver] = [new Vp8Driver(bench), new Vp8Driver(bench)];
      driver.decode(first);
      for (const frame of frames) earlier.decode(frame);
      return driver.decode(damaged, () => {
        for (const [at, byte] of inTable)
          bench.writeMemory(DRAM + driver.table + 0x1000 + (at % 0x1b0), Buffer.of(byte));
      });
    });
    expect([STATUS.SUCCESS, STATUS.ERROR]).toContain(one.status);
    expect(other.status).toBe(one.status);
    expect(other.picture.equals(one.picture)).toBe(true);
  });
  fc.assert(property, fuzzing(20));
});
