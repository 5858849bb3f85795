// Programs the video engine for each slice of an H.264 stream, in the way of Linux's cedrus.
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { STATUS } from "./bench.ts";
import { times } from "./h264-headers.ts";
import { jobsOf } from "./h264-pictures.ts";

export const ACTION = { SHOW_BITS: 1, GET_BITS: 2, SKIP_BITS: 3, GET_SIGNED: 4, GET_UNSIGNED: 5, START: 7, DECODE: 8 };
const SRAM = { WEIGHTS: 0, FRAMES: 0x100, LISTS: 0x190, MATRICES_8X8: 0x200, MATRICES_4X4: 0x220 };

const wordsOf = (bytes) =>
  Array.from(new Uint32Array(Uint8Array.from([...bytes, 0, 0, 0]).buffer, 0, (bytes.length + 3) >> 2));

/** Does an action of the bit reader, and returns what the reader last took. */
export function readBits(bench, action, count = 0) {
  bench.write("VE.VE_H264_TRIGGER_REG", action | (count << 8));
  return bench.read("VE.VE_H264_BASIC_BITS_REG");
}

/** One stream and its buffers. */
export class H264Driver {
  #buffers = [];

  constructor(bench, clip) {
    this.bench = bench;
    this.clip = clip;
    this.jobs = jobsOf(readFileSync(clip.path));
    this.pictureInfo = bench.allocate(130 << 10);
  }

  /** The two buffers for motion are as small as any version of cedrus makes them, and lie end to end. */
  buffersOf({ slot }) {
    const { width, height, direct8x8 } = this.jobs[0].sps;
    const motionSize = width * height * (direct8x8 ? 16 : 32);
    this.#buffers[slot] ??= {
      ...this.bench.newPicture({ width: width * 16, height: height * 16 }),
      motion: this.bench.allocate(2 * motionSize),
      motionSize,
    };
    return this.#buffers[slot];
  }

  #loadTables({ pps, frame, held, lists, weights }) {
    const { bench } = this;
    if (pps.matrices) {
      bench.loadSram(SRAM.MATRICES_8X8, wordsOf(pps.matrices.slice(6).flat()));
      bench.loadSram(SRAM.MATRICES_4X4, wordsOf(pps.matrices.slice(0, 6).flat()));
    }
    for (const each of [...held, frame]) {
      const { luma, chroma, motion, motionSize } = this.buffersOf(each);
      const orders = times(2, (parity) => (each.orders[parity] ?? 0) >>> 0);
      bench.loadSram(SRAM.FRAMES + 8 * each.slot, [
        ...orders,
        each.coding << 8,
        luma,
        chroma,
        motion,
        motion + motionSize,
      ]);
    }
    for (const [n, list] of lists.entries())
      bench.loadSram(SRAM.LISTS + 9 * n, wordsOf(list.map((each) => each.frame.slot * 2 + each.bottom)));
    if (!weights) return;
    bench.write("VE.VE_H264_SHS_WP_REG", (weights.shifts[1] << 4) | weights.shifts[0]);
    const pack = ([weight, offset]) => ((offset & 0x1ff) << 16) | (weight & 0x1ff);
    for (const [n, list] of weights.lists.entries()) {
      bench.loadSram(
        SRAM.WEIGHTS + 96 * n,
        list.map(([luma]) => pack(luma)),
      );
      bench.loadSram(
        SRAM.WEIGHTS + 96 * n + 32,
        list.flatMap(([, ...chroma]) => chroma.map(pack)),
      );
    }
  }

  /** Sets up all of a job but its trigger. The bits are placed as in cedrus's header, and not by our fields' names. */
  setUp(job) {
    const { bench } = this;
    const { sps, pps, first } = job;
    bench.select("H264");
    this.#loadTables(job);
    bench.setBitstream("H264", job.unit);
    readBits(bench, ACTION.START);
    for (let left = job.headerBits; left > 0; left -= 32) readBits(bench, ACTION.SKIP_BITS, Math.min(left, 32));
    const [last0, last1] = times(2, (n) => (job.counts[n] ?? 1) - 1);
    const row = Math.floor(first / sps.width) << (job.field ? 0 : sps.mbaff);
    const values = {
      EXTRA_BUFFER1: { 0: this.pictureInfo },
      OUTPUT_FRAME_IDX: { 0: job.frame.slot },
      SPS: { 19: 1, 18: sps.framesOnly, 17: sps.mbaff, 16: sps.direct8x8, 8: sps.width - 1, 0: sps.mapRows - 1 },
      PPS: {
        15: pps.cabac,
        10: last0,
        5: last1,
        4: pps.weighted,
        2: pps.bipred,
        1: pps.constrained,
        0: pps.transform8x8,
      },
      SHS: {
        24: first % sps.width,
        16: row,
        12: job.isReference,
        8: job.type,
        5: first === 0,
        4: job.field,
        3: job.bottom,
        2: job.spatial,
        0: job.cabacTable,
      },
      SHS2: { 24: last0, 16: last1, 12: 1, 8: job.filtering, 4: job.alpha & 15, 0: job.beta & 15 },
      SHS_QP: { 24: !pps.matrices, 16: pps.crOffset & 63, 8: pps.cbOffset & 63, 0: job.qp },
      CTRL: { 0: 7 },
    };
    for (const [name, fields] of Object.entries(values))
      bench.write(
        `VE.VE_H264_${name}_REG`,
        Object.entries(fields).reduce((word, [low, value]) => word + value * 2 ** low, 0),
      );
  }

  /** Returns the job's status. */
  run(job) {
    this.setUp(job);
    return this.bench.runJob("H264", ACTION.DECODE);
  }

  pictureOf({ frame }) {
    return this.bench.readPicture({ ...this.buffersOf(frame), width: this.clip.width, height: this.clip.height });
  }

  /** Returns the pictures in the order of display. `between` runs before each slice. */
  decodeAll(between = () => {}) {
    const shown = this.jobs.flatMap((job, n) => {
      between(n);
      expect(this.run(job), `slice ${n}: ${this.bench.notes}`).toBe(STATUS.SUCCESS);
      return this.jobs[n + 1]?.frame === job.frame ? [] : [{ rank: job.frame.rank, picture: this.pictureOf(job) }];
    });
    return shown.sort((a, b) => a.rank - b.rank).map(({ picture }) => picture);
  }
}
