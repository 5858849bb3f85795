// MPEG-2 through the video engine's registers, against FFmpeg.
import { readFileSync } from "node:fs";
import { beforeEach, describe, expect, test } from "vitest";
import { seeds } from "../support/fuzzing.ts";
import { CLOCK_HZ, STATUS, VideoBench } from "./bench.ts";
import { MPEG2_CLIPS, mpeg2Clip } from "./mpeg2-clips.ts";
import { decodeMpeg2, IDCT_TOLERANCE, MPEG2_TRIGGER, parsePictures, setUpPicture } from "./mpeg2-driver.ts";
import { noiseClip } from "./mpeg2-noise.ts";
import { expectLikeFfmpeg } from "./pictures.ts";

const bench = new VideoBench("chip");
beforeEach(() => bench.startOver());

function expectDecodes(clip) {
  expectLikeFfmpeg(decodeMpeg2(bench, clip), clip, IDCT_TOLERANCE);
  expect([bench.diagnostics, bench.notes]).toEqual([[], []]);
}

test.each(Object.keys(MPEG2_CLIPS))("it decodes %s", (name) => expectDecodes(mpeg2Clip(MPEG2_CLIPS[name])));

describe.each(seeds(2))("it decodes random choices, from seed %i,", (seed) => {
  test("in frame pictures", () => expectDecodes(noiseClip(seed, { fields: false })));
  test("in field pictures", () => expectDecodes(noiseClip(seed, { fields: true })));
});

describe("a job", () => {
  const clip = mpeg2Clip({});
  const [picture] = parsePictures(readFileSync(clip.path));
  const prepare = (slices = picture.slices) =>
    setUpPicture(bench, { ...picture, slices }, { REC: bench.newPicture(clip) });
  const duration = () => {
    const start = bench.now;
    expect(bench.runJob("MPEG", MPEG2_TRIGGER)).toBe(STATUS.SUCCESS);
    return bench.now - start;
  };

  test("takes twice as long at half of the clock", () => {
    prepare();
    const quick = duration();
    bench.modify("CCM.PLL4_CFG_REG", { PLL4_FACTOR_M: 1 });
    expect(duration() / quick).toBeCloseTo(2, 3);
    const cyclesPerMacroblock = (quick * CLOCK_HZ) / 1e9 / 48;
    expect([cyclesPerMacroblock > 600, cyclesPerMacroblock < 2000]).toEqual([true, true]);
  });

  test("stands still while its clock is gated", () => {
    prepare();
    const whole = duration();
    bench.write("VE.VE_MPEG_TRIGGER_REG", MPEG2_TRIGGER);
    bench.advance(50_000);
    bench.modify("CCM.VE_CFG_REG", { SCLK_GATING: 0 });
    bench.advance(10 * whole);
    bench.modify("CCM.VE_CFG_REG", { SCLK_GATING: 1 });
    expect(bench.advanceUntil(() => bench.interrupt("VE")) + 50_000).toBeCloseTo(whole, -2);
  });

  const { slices } = picture;
  test.each([
    ["ends early", slices.subarray(0, slices.length >> 1), STATUS.DATA_REQUEST, /ends before the picture/],
    ["is damaged", Buffer.from(slices).fill(0xff, 40, 200), STATUS.ERROR, /^The stream .*the MPEG-2 job fails$/],
  ])("whose stream %s fails, and that is no mistake of the driver's", (_, bytes, status, note) => {
    prepare(bytes);
    expect(bench.runJob("MPEG", MPEG2_TRIGGER)).toBe(status);
    expect([bench.diagnostics, bench.notes]).toEqual([[], [expect.stringMatching(note)]]);
  });

  test.each([
    ["PICCODEDSIZE", 0, STATUS.ERROR, /^bad-setting VE: The picture has no width/],
    ["VLD_END_ADDR", 0, STATUS.ERROR, /^bad-setting VE: The bitstream starts after/],
    ["REC_CHROMA", 0x2000_0000, STATUS.ERROR, /^bad-descriptor VE: The decoded picture lies outside RAM/],
    ["REC_LUMA", 0x1800_0000, STATUS.SUCCESS, /^bad-descriptor VE: .*beyond the first 256 MiB/],
  ])("with a wrong %s is reported", (name, value, status, report) => {
    prepare();
    bench.write(`VE.VE_MPEG_${name}_REG`, value);
    expect(bench.runJob("MPEG", MPEG2_TRIGGER)).toBe(status);
    expect(bench.diagnostics[0]).toMatch(report);
  });
});
