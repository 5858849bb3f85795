// Real jobs of each decoder, spoilt just before their trigger. Each must end with one flag, and nothing may throw.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { layoutOf } from "../../peripherals/kit/index.ts";
import { veBlock } from "../../peripherals/ve/registers.ts";
import { FUZZ_TIMEOUT, fuzzing } from "../support/fuzzing.ts";
import { DRAM, STATUS, VideoBench } from "./bench.ts";
import { H264Driver } from "./h264-driver.ts";
import { decodeMpeg2 } from "./mpeg2-driver.ts";
import { noiseClip } from "./mpeg2-noise.ts";
import { makeClip } from "./pictures.ts";
import { Vp8Driver } from "./vp8-driver.ts";
import { framesOf } from "./vp8-stream.ts";

const SMALL = { width: 64, height: 48, frames: 4, filter: "rotate=t*3" };

/** Each makes a clip, and returns a function that decodes it. */
const PLAYERS = {
  "MPEG-2 frames": () => player(decodeMpeg2, makeClip({ format: "mpeg2", ...SMALL, options: ["-bf", "1"] })),
  "MPEG-2 fields": () => player(decodeMpeg2, noiseClip(1, { fields: true })),
  "H.264 in CABAC": () => player(decodeH264, makeClip({ format: "h264", ...SMALL, options: ["-bf", "2"] })),
  "H.264 in CAVLC, interlaced": () =>
    player(decodeH264, makeClip({ format: "h264", ...SMALL, options: ["-x264-params", "cabac=0:interlaced=1"] })),
  VP8: () => player(decodeVp8, makeClip({ format: "vp8", ...SMALL, options: ["-slices", "2"] })),
};
const player = (decode, clip) => () => decode(bench, clip);

const decodeH264 = (bench, clip) => new H264Driver(bench, clip).decodeAll();

function decodeVp8(bench, clip) {
  const driver = new Vp8Driver(bench);
  return framesOf(clip).map((frame) => driver.decode(frame).picture);
}

/** Tells the drivers that all went well, so that they go on to jobs whose references are spoilt too. */
class SpoilingBench extends VideoBench {
  setBitstream(unit, bytes, firstBit) {
    this.stream = { address: DRAM + super.setBitstream(unit, bytes, firstBit), length: bytes.length };
    return this.stream.address - DRAM;
  }

  runJob(unit, trigger) {
    this.spoil(unit, this.statuses.length);
    this.statuses.push(super.runJob(unit, trigger));
    return STATUS.SUCCESS;
  }

  play(decode, spoil) {
    this.startOver();
    Object.assign(this, { spoil, statuses: [] });
    const pictures = decode();
    expect(this.statuses.filter((status) => !Object.values(STATUS).includes(status))).toEqual([]);
    return { pictures: Buffer.concat(pictures).toString("base64"), statuses: this.statuses, time: this.now };
  }
}

const bench = new SpoilingBench();
const SETTINGS = layoutOf(veBlock).filter(({ name }) => !/(MODE|MPEG_CTRL|H264_CTRL|TRIGGER|STATUS)_REG/.test(name));
const settingsOf = (unit) => SETTINGS.filter(({ offset }) => offset >> 8 === (unit === "MPEG" ? 1 : 2));
const any = fc.noBias(fc.nat(2 ** 32 - 1));
const changes = (...parts) => fc.array(fc.tuple(fc.nat(3), any, ...parts), { minLength: 1, maxLength: 8 });

describe.each(Object.keys(PLAYERS))("%s", { timeout: FUZZ_TIMEOUT }, (name) => {
  test("with damaged bytes give the same pictures, whatever was decoded before", () => {
    const decode = PLAYERS[name]();
    const property = fc.property(changes(fc.uint8Array({ minLength: 1, maxLength: 4 })), (list) => {
      const damage = (_, job) => {
        const { address, length } = bench.stream;
        for (const [when, place, bytes] of list) if (when === job) bench.writeMemory(address + (place % length), bytes);
      };
      const first = bench.play(decode, damage);
      bench.play(decode, () => {});
      expect(bench.play(decode, damage)).toEqual(first);
    });
    fc.assert(property, { ...fuzzing(4), endOnFailure: true });
  });

  test("with wrong registers and tables end in time, and some fail", () => {
    const decode = PLAYERS[name]();
    const seen = new Set();
    const property = fc.property(changes(fc.constantFrom("bit", "bit", "word", "table"), any), (list) => {
      const { statuses } = bench.play(decode, (unit, job) => {
        for (const [, place, kind, value] of list.filter(([when]) => when === job)) {
          const register = `VE.${settingsOf(unit).at(place % settingsOf(unit).length).name}`;
          if (kind === "table") bench.loadSram(place % 0x400, [value]);
          else bench.write(register, kind === "word" ? value : bench.peek(register) ^ (1 << value));
        }
      });
      for (const status of statuses) seen.add(status);
    });
    fc.assert(property, { ...fuzzing(20), endOnFailure: true });
    expect([...seen]).toEqual(expect.arrayContaining([STATUS.SUCCESS, STATUS.ERROR]));
  });
});
