// The H.264 decoder. A job is one slice, whose header the driver has parsed and skipped.
import { DecodingError } from "../decoding-error.ts";
import type { Decoder, Engine, Failure, Outcome } from "../engine.ts";
import { loadBorder, storeBorder } from "./border.ts";
import { Cabac } from "./cabac.ts";
import { Cavlc } from "./cavlc.ts";
import { openColocated, storeColocated } from "./colocated.ts";
import { deblock } from "./deblocking.ts";
import { readWeights } from "./inter.ts";
import { fetchUnits, forEachRow, storeUnits } from "./output.ts";
import { readReferences } from "./references.ts";
import { readScaling } from "./scaling.ts";
import { FILTER_ALL, FILTER_NOTHING, readSlice, slice } from "./slice.ts";
import { decodeSliceData } from "./slice-data.ts";
import { loadSliceData, parse } from "./stream.ts";

/** The standard allows a macroblock 400 bytes. This leaves room for escapes, and for encoders that go over. */
const MOST_BYTES_A_MACROBLOCK = 2048;

const cabac = new Cabac();
const cavlc = new Cavlc();

function failureOf(step: () => void): Failure | undefined {
  try {
    step();
    return undefined;
  } catch (error) {
    if (error instanceof DecodingError) return error;
    throw error;
  }
}

const rowsInUnit = () => (slice.isMbaff ? 2 : 1);
/** The filter may change the row of units before the slice, too. */
const firstTouched = () =>
  slice.filtering === FILTER_ALL ? Math.max(slice.firstUnit - slice.width, 0) : slice.firstUnit;

function prepare(engine: Engine): void {
  readSlice(engine);
  readReferences(engine);
  readScaling(engine);
  readWeights(engine);
  openColocated(engine);
  forEachRow(firstTouched(), slice.firstUnit, (row, left, right) => {
    loadBorder(engine, row, left, right);
    fetchUnits(row, left, right);
  });
}

/** Filters the units up to `end`, and stores them with all that later jobs need of them. */
function finish(engine: Engine, end: number): void {
  const { firstUnit, width } = slice;
  if (end === firstUnit) return;
  if (slice.filtering !== FILTER_NOTHING) deblock(end);
  storeUnits(firstTouched(), end);
  if (slice.isReference) {
    forEachRow(firstUnit, end, (row, left, right) => {
      for (let n = 0; n < rowsInUnit(); n++) storeColocated(engine, row * rowsInUnit() + n, left, right);
    });
  }
  if (end < slice.units)
    forEachRow(Math.max(firstUnit, end - width), end, (row, left, right) => storeBorder(engine, row, left, right));
}

function decode(engine: Engine): Outcome {
  const refusal = failureOf(() => prepare(engine));
  if (refusal) return { macroblocks: 0, bits: 0, failure: refusal };
  const syntax = slice.isCabac ? cabac : cavlc;
  const progress = { end: slice.firstUnit };
  const damage = failureOf(() => {
    const { bytes, firstBit } = loadSliceData(
      engine,
      (slice.units - slice.firstUnit) * rowsInUnit() * MOST_BYTES_A_MACROBLOCK,
    );
    syntax.start(bytes, firstBit);
    decodeSliceData(syntax, progress);
  });
  // What was decoded before any damage is kept.
  const failure = failureOf(() => finish(engine, progress.end)) ?? damage;
  const macroblocks = (progress.end - slice.firstUnit) * rowsInUnit();
  engine.regs.VE_H264_CUR_MB_NUM_REG.value = progress.end * rowsInUnit();
  const bits = macroblocks === 0 ? 0 : syntax.position();
  return failure ? { macroblocks, bits, failure } : { macroblocks, bits };
}

export const h264: Decoder = { parse, decode };
