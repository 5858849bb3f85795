// H.264 through the video engine's registers, bit for bit against FFmpeg.
import fc from "fast-check";
import { beforeEach, describe, expect, test } from "vitest";
import { FUZZ_TIMEOUT, fuzzing, seeds } from "../support/fuzzing.ts";
import { DRAM, STATUS, VideoBench } from "./bench.ts";
import { H264_CLIPS, h264Clip } from "./h264-clips.ts";
import { ACTION, H264Driver, readBits } from "./h264-driver.ts";
import { PLAIN_FFMPEG, RANDOM_CLIPS, randomClip } from "./h264-random.ts";
import { expectLikeFfmpeg } from "./pictures.ts";

const bench = new VideoBench("chip");
beforeEach(() => bench.startOver());

const driverOf = (name) => new H264Driver(bench, h264Clip(H264_CLIPS[name]));

function expectDecodes(driver, comparison = {}, between = undefined) {
  expectLikeFfmpeg(driver.decodeAll(between), driver.clip, comparison);
  expect([bench.diagnostics, bench.notes]).toEqual([[], []]);
}

test.each(Object.keys(H264_CLIPS))("it decodes %s", (name) => expectDecodes(driverOf(name)));

describe.each(seeds(2))("it decodes random choices, from seed %i, in", (seed) => {
  test.each(Object.keys(RANDOM_CLIPS))("%s", (name) =>
    expectDecodes(new H264Driver(bench, randomClip(seed, RANDOM_CLIPS[name])), PLAIN_FFMPEG),
  );
});

test("the slices of two streams may take turns", () => {
  const other = driverOf("Main with temporal direct");
  expectDecodes(driverOf("MBAFF"), {}, (n) => other.run(other.jobs[n % other.jobs.length]));
});

test("motion vectors stay inside the smallest buffers that cedrus gives", () => {
  const driver = driverOf("MBAFF");
  const { motion, motionSize } = driver.buffersOf(driver.jobs[0].frame);
  const guard = Buffer.alloc(64, 0xa5);
  bench.writeMemory(DRAM + motion + 2 * motionSize, guard);
  driver.decodeAll();
  expect(Buffer.from(bench.readMemory(DRAM + motion + 2 * motionSize, guard.length))).toEqual(guard);
});

describe("the bit reader", () => {
  function start(bytes, firstBit = 0) {
    bench.select("H264");
    bench.setBitstream("H264", Buffer.from(bytes), firstBit);
    readBits(bench, ACTION.START);
  }

  test("shows, takes and skips bits, from the first that it is given", () => {
    start([0x12, 0x34, 0x56, 0x78, 0x9a, 0xbc], 4);
    expect([readBits(bench, ACTION.SHOW_BITS, 8), readBits(bench, ACTION.GET_BITS, 4)]).toEqual([0x23, 2]);
    readBits(bench, ACTION.SKIP_BITS, 4);
    expect(readBits(bench, ACTION.GET_BITS, 32)).toBe(0x4567_89ab);
  });

  test("takes Exp-Golomb codes", () => {
    start([0b1_00111_00, 0b101_00100]);
    const actions = [ACTION.GET_UNSIGNED, ACTION.GET_UNSIGNED, ACTION.GET_SIGNED, ACTION.GET_SIGNED];
    expect(actions.map((action) => readBits(bench, action) | 0)).toEqual([0, 6, -2, 2]);
  });

  test("drops emulation prevention bytes, and reads zeros past the end", () => {
    start([0, 0, 3, 0, 0, 3, 3, 0xff]);
    expect([24, 24, 8].map((count) => readBits(bench, ACTION.GET_BITS, count))).toEqual([0, 0x3ff, 0]);
  });
});

describe.each(["Baseline", "scaling matrices"])("a slice of %s", (name) => {
  test("may have a start code before it, and other units after it", () => {
    const driver = driverOf(name);
    const code = Buffer.of(0, 0, 1);
    driver.jobs = driver.jobs.map((job) => ({
      ...job,
      unit: Buffer.concat([code, job.unit, code, job.unit]),
      headerBits: job.headerBits + 24,
    }));
    expectDecodes(driver);
  });

  test("asks for data if it is cut short, and keeps what it decoded", () => {
    const driver = driverOf(name);
    const [job] = driver.jobs;
    expect(driver.run({ ...job, unit: job.unit.subarray(0, job.unit.length >> 1) })).toBe(STATUS.DATA_REQUEST);
    const firstLine = driver.pictureOf(job).subarray(0, driver.clip.width);
    driver.run(job);
    expect(firstLine).toEqual(driver.pictureOf(job).subarray(0, driver.clip.width));
  });
});

test.each([
  ["SPS", { CHROMA_FORMAT_IDC: 2 }, /not 4:2:0/],
  ["SPS", { CHROMA_FORMAT_IDC: 1, LAST_COLUMN: 255, LAST_MAP_ROW: 255 }, /too large/],
  ["SHS", { SLICE_TYPE: 3 }, /not of type I, P or B/],
  ["SHS", { FIRST_ROW: 6 }, /starts outside the picture/],
  ["SHS_QP", { QP: 52 }, /quantiser is out of range/],
  ["OUTPUT_FRAME_IDX", 18, /slot does not exist/],
  ["EXTRA_BUFFER1", 0x3fff_0000, /picture information lies outside RAM/],
])("a job fails and says why with %s set to %j", (register, value, problem) => {
  const driver = driverOf("Baseline in slices that end inside rows");
  driver.setUp(driver.jobs[0]);
  bench.write(`VE.VE_H264_${register}_REG`, value);
  expect(bench.runJob("H264", ACTION.DECODE)).toBe(STATUS.ERROR);
  expect(JSON.stringify(bench.diagnostics)).toMatch(problem);
});

test("a damaged slice gives the same result whatever was decoded before it", { timeout: FUZZ_TIMEOUT }, () => {
  const clips = [
    ...["MBAFF", "High in CAVLC", "Main with temporal direct"].map((name) => h264Clip(H264_CLIPS[name])),
    randomClip(1, { fields: 0.5, mbaff: true }),
  ];
  const flips = fc.array(fc.tuple(fc.nat(), fc.nat(7)), { maxLength: 3 });
  const setting = fc.tuple(fc.constantFrom("SPS", "PPS", "SHS", "SHS2", "SHS_QP"), fc.nat(31));
  // Machines in one process share the decoder's scratch buffers.
  const elsewhere = new VideoBench("chip");
  const outcome = (clip, pick, damage, [register, bit], before) => {
    // A wrong width makes a job reach past its buffers, so the memory around them is cleared too.
    bench.startOver();
    bench.allocate(4 << 20);
    bench.startOver();
    const driver = new H264Driver(bench, clip);
    const jobs = driver.jobs.slice(0, 1 + (pick % Math.min(driver.jobs.length, 16)));
    const job = jobs.pop();
    for (const earlier of jobs) driver.run(earlier);
    const unit = Buffer.from(job.unit);
    for (const [at, flipped] of damage) unit[at % unit.length] ^= 1 << flipped;
    driver.buffersOf(job.frame);
    elsewhere.startOver();
    const other = new H264Driver(elsewhere, before);
    for (const each of other.jobs.slice(0, 3)) other.run(each);
    driver.setUp({ ...job, unit });
    bench.write(`VE.VE_H264_${register}_REG`, (bench.read(`VE.VE_H264_${register}_REG`) ^ (1 << bit)) >>> 0);
    return [bench.runJob("H264", ACTION.DECODE), driver.pictureOf(job).toString("hex")];
  };
  fc.assert(
    fc.property(fc.constantFrom(...clips), fc.nat(), flips, setting, (...damage) => {
      const first = outcome(...damage, clips[0]);
      expect(Object.values(STATUS)).toContain(first[0]);
      expect(outcome(...damage, clips[2])).toEqual(first);
    }),
    fuzzing(12),
  );
});
