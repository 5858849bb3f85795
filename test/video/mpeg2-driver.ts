// Decodes MPEG-2 through the video engine's registers: reads the headers as a player does, and writes what cedrus writes.
import { readFileSync } from "node:fs";
import { expect } from "vitest";
import { STATUS } from "./bench.ts";

export const MPEG2_TRIGGER = 0x8200_000f;
/**
 * The standard lets an inverse DCT be one level off the ideal. FFmpeg's floating-point one is close to the ideal, as ours
 * is, so they differ only where a result is very nearly a half.
 */
export const IDCT_TOLERANCE = { tolerance: 1, options: ["-idct", "faani"] };

const START = Buffer.of(0, 0, 1);
const CODES = { PICTURE: 0, LAST_SLICE: 0xaf, SEQUENCE: 0xb3, EXTENSION: 0xb5 };
const [B, FRAME] = [3, 3];
/** The standard's intra matrix, in the order of the zigzag scan. */
const INTRA_WEIGHTS =
  `8 16 16 19 16 19 22 22 22 22 22 22 26 24 26 27 27 27 26 26 26 26 27 27 27 29 29 29 34 34 34 29 29 29 27 27
  29 29 32 32 34 34 37 38 37 35 35 34 35 38 38 40 40 40 48 48 46 46 56 56 58 69 69 83`
    .split(/\s+/)
    .map(Number);
/** The picture coding extension, as far as the engine needs it. */
const EXTENSION = {
  ...{ F_CODE_FORWARD_X: 4, F_CODE_FORWARD_Y: 4, F_CODE_BACKWARD_X: 4, F_CODE_BACKWARD_Y: 4 },
  ...{ INTRA_DC_PRECISION: 2, STRUCTURE: 2, TOP_FIELD_FIRST: 1, FRAME_PRED_FRAME_DCT: 1, CONCEALMENT_VECTORS: 1 },
  ...{ Q_SCALE_TYPE: 1, INTRA_VLC_FORMAT: 1, ALTERNATE_SCAN: 1 },
};

function reader(bytes) {
  const bits = Array.from(bytes.subarray(4, 160), (byte) => byte.toString(2).padStart(8, "0")).join("");
  let at = 0;
  return (count) => {
    at += count;
    return Number.parseInt(bits.slice(at - count, at), 2);
  };
}

/** Each frame or field in the order of the stream: its `header` register's fields, its `weights` and its `slices`. */
export function parsePictures(stream) {
  const pictures = [];
  let weights;
  const units = [];
  for (let at = stream.indexOf(START); at >= 0; at = stream.indexOf(START, at + 4)) units.push(at);
  for (const [index, start] of units.entries()) {
    const unit = stream.subarray(start, units[index + 1]);
    const [code, read, picture] = [unit[3], reader(unit), pictures.at(-1)];
    const matrix = (usual) => (read(1) ? Array.from({ length: 64 }, () => read(8)) : usual);
    if (code === CODES.SEQUENCE) {
      read(62);
      weights = { intra: matrix(INTRA_WEIGHTS), inter: matrix(Array(64).fill(16)) };
    } else if (code === CODES.PICTURE) {
      read(10);
      pictures.push({ header: { CODING_TYPE: read(3) }, weights, slices: Buffer.alloc(0) });
    } else if (code <= CODES.LAST_SLICE) picture.slices = Buffer.concat([picture.slices, unit]);
    else if (code === CODES.EXTENSION && read(4) === 8)
      for (const [name, width] of Object.entries(EXTENSION)) picture.header[name] = read(width);
  }
  return pictures;
}

/** Writes all but the trigger. `frames` has the buffers `REC`, and if need be `FWD_REF` and `BWD_REF`. */
export function setUpPicture(bench, { header, weights, slices }, frames) {
  const { width, height } = frames.REC;
  bench.select("MPEG");
  for (const [INTRA, matrix] of [weights.inter, weights.intra].entries())
    for (const [INDEX, WEIGHT] of matrix.entries()) bench.write("VE.VE_MPEG_IQMINPUT_REG", { INTRA, INDEX, WEIGHT });
  bench.write("VE.VE_MPEG_MP12HDR_REG", header);
  bench.write("VE.VE_MPEG_PICCODEDSIZE_REG", { WIDTH: (width + 15) >> 4, HEIGHT: (height + 15) >> 4 });
  bench.write("VE.VE_MPEG_PICBOUNDSIZE_REG", { WIDTH: width, HEIGHT: height });
  for (const name of ["REC", "FWD_REF", "BWD_REF"]) {
    bench.write(`VE.VE_MPEG_${name}_LUMA_REG`, frames[name]?.luma ?? 0);
    bench.write(`VE.VE_MPEG_${name}_CHROMA_REG`, frames[name]?.chroma ?? 0);
  }
  bench.setBitstream("MPEG", slices);
  bench.write("VE.VE_MPEG_MBADDR_REG", 0);
  bench.write("VE.VE_MPEG_CTRL_REG", 0x8000_00b8);
}

/** Returns the clip's frames in the order of display. */
export function decodeMpeg2(bench, clip) {
  const shown = [];
  let [older, newer, REC] = [];
  let isSecondField = false;
  for (const picture of parsePictures(readFileSync(clip.path))) {
    const isB = picture.header.CODING_TYPE === B;
    if (!isSecondField) {
      REC = bench.newPicture(clip);
      shown.splice(isB ? -1 : shown.length, 0, REC);
      if (!isB) [older, newer] = [newer, REC];
    }
    setUpPicture(bench, picture, { REC, FWD_REF: older, BWD_REF: isB ? newer : undefined });
    expect(bench.runJob("MPEG", MPEG2_TRIGGER), [...bench.notes, ...bench.diagnostics].join()).toBe(STATUS.SUCCESS);
    isSecondField = picture.header.STRUCTURE !== FRAME && !isSecondField;
  }
  return shown.map((frame) => bench.readPicture(frame));
}
