// What the MPEG unit's registers say of the picture to decode, and of its references.
import { DecodingError } from "../decoding-error.ts";
import type { Engine } from "../engine.ts";
import { Plane } from "../planes.ts";
import { ALTERNATE_SCAN, ZIGZAG } from "./tables.ts";

export const CODING = { I: 1, P: 2, B: 3 };
/** A field is 0 for the top one and 1 for the bottom one. This stands for both. */
export const FRAME = 2;

export class Frame {
  readonly luma = new Plane();
  readonly chroma = new Plane();
}

/** Kept for their buffers. */
const frames = { output: new Frame(), forward: new Frame(), backward: new Frame(), firstField: new Frame() };

/**
 * No register says whether a field is its frame's second, whose references include the first. So the latches hold the
 * address of each recent first field, plus one, plus its parity. Several streams may take turns.
 */
function isSecondField({ latches }: Engine, luma: number, field: number): boolean {
  const key = ((luma & ~3) >>> 0) + 1;
  const index = latches.findIndex((latch) => latch === key || latch === key + 1);
  const isSecond = field !== FRAME && latches[index] === key + 1 - field;
  if (index >= 0) latches[index] = 0;
  if (field !== FRAME && !isSecond) latches.copyWithin(1, 0)[0] = key + field;
  return isSecond;
}

/** The guest loads a matrix in the order of the zigzag scan. */
function matrix(weights: Uint32Array, first: number): Uint8Array {
  const byPlace = new Uint8Array(64);
  for (const [index, place] of ZIGZAG.entries()) byPlace[place] = weights[first + index]!;
  return byPlace;
}

export function pictureOf(engine: Engine) {
  const { regs, dma, weights } = engine;
  const { VE_MPEG_MP12HDR_REG: header, VE_MPEG_PICCODEDSIZE_REG: size } = regs;
  const [coding, field] = [header.CODING_TYPE.value, header.STRUCTURE.value - 1];
  const [columns, frameRows] = [size.WIDTH.value, size.HEIGHT.value];
  if (columns === 0 || frameRows === 0) throw new DecodingError("setting", "The picture has no width or no height");
  if (coding < CODING.I || coding > CODING.B) throw new DecodingError("setting", "CODING_TYPE is not I, P or B");
  if (field < 0) throw new DecodingError("setting", "STRUCTURE is neither a field nor a frame");

  // An interlaced frame has an even number of rows, though cedrus does not round up to it. The tiles have room.
  const fieldRows = (frameRows + 1) >> 1;
  const open = (frame: Frame, name: string, which: "REC" | "FWD_REF" | "BWD_REF") => {
    frame.luma.open(dma, name, regs[`VE_MPEG_${which}_LUMA_REG`].value, columns * 16, fieldRows * 32);
    frame.chroma.open(dma, name, regs[`VE_MPEG_${which}_CHROMA_REG`].value, columns * 16, fieldRows * 16);
    return frame;
  };
  const forward = open(frames.forward, "The forward reference", "FWD_REF");
  const backward = open(frames.backward, "The backward reference", "BWD_REF");
  const references = [forward, forward, backward, backward];
  if (isSecondField(engine, regs.VE_MPEG_REC_LUMA_REG.value, field) && coding === CODING.P)
    references[1 - field] = open(frames.firstField, "The decoded picture", "REC");

  const { F_CODE_FORWARD_X, F_CODE_FORWARD_Y, F_CODE_BACKWARD_X, F_CODE_BACKWARD_Y } = header;
  return {
    coding,
    field,
    columns,
    /** The rows of macroblocks that the stream must have, and that it may have. */
    rows: field === FRAME ? frameRows : fieldRows,
    mostRows: field === FRAME ? fieldRows * 2 : fieldRows,
    /** Above 2800 lines, a slice's start code cannot hold its row. */
    isTall: frameRows * 16 > 2800,
    output: open(frames.output, "The decoded picture", "REC"),
    /** The frames that hold the top and bottom fields of the forward reference, and then of the backward one. */
    references,
    ranges: [F_CODE_FORWARD_X, F_CODE_FORWARD_Y, F_CODE_BACKWARD_X, F_CODE_BACKWARD_Y].map(({ value }) => value),
    dcPrecision: header.INTRA_DC_PRECISION.value,
    isTopFirst: header.TOP_FIELD_FIRST.isSet,
    isProgressive: field === FRAME && header.FRAME_PRED_FRAME_DCT.isSet,
    hasConcealment: header.CONCEALMENT_VECTORS.isSet,
    isNonLinear: header.Q_SCALE_TYPE.isSet,
    intraTable: header.INTRA_VLC_FORMAT.value,
    scan: header.ALTERNATE_SCAN.isSet ? ALTERNATE_SCAN : ZIGZAG,
    interWeights: matrix(weights, 0),
    intraWeights: matrix(weights, 64),
  };
}

export type Picture = ReturnType<typeof pictureOf>;
