// The actions with which a driver walks the frame header. They leave the first partition's decoder in the latches, and
// the job goes on from there.
import { DecodingError } from "../decoding-error.ts";
import type { Engine } from "../engine.ts";
import { BoolDecoder } from "./bool-decoder.ts";
import { firstPartitionStart, readFirstPartition } from "./partitions.ts";
import { PER_BAND, PER_CONTEXT, readFromTable, TOKEN_UPDATES, TOKENS, writeToTable } from "./table.ts";

/** Actions. */
const START = 7;
const UPDATE_TOKENS = 14;
const GET_BITS = 15;

/** Latches. RANGE is zero until the reader has been started. */
const POSITION = 16;
const VALUE = 17;
const RANGE = 18;
const SPARE = 19;
const LEFT_RAM = 20;

const BRANCHES = 11;
/** Each of 1056 probabilities takes at most a byte for its flag, and a little more than one for its value. */
const MOST_UPDATE_BYTES = 2400;

/** The decoder as the last action left it, with at most so many more bytes to read. */
export function resumeFirstPartition(engine: Engine, most = Infinity): BoolDecoder {
  const { latches } = engine;
  if (latches[LEFT_RAM]) throw new DecodingError("address", "The VP8 header or its probabilities lie outside RAM");
  if (!latches[RANGE]) throw new DecodingError("setting", "The bit reader was not started for this VP8 frame");
  const decoder = new BoolDecoder(readFirstPartition(engine, latches[POSITION]!, most));
  decoder.value = latches[VALUE]! | 0;
  decoder.range = latches[RANGE]! & 0xff;
  decoder.spare = latches[SPARE]! | 0;
  return decoder;
}

function suspend({ latches }: Engine, decoder: BoolDecoder): void {
  latches[POSITION]! += decoder.position;
  latches[VALUE] = decoder.value;
  latches[RANGE] = decoder.range;
  latches[SPARE] = decoder.spare;
}

function start(engine: Engine): void {
  engine.latches[POSITION] = firstPartitionStart(engine);
  engine.latches[LEFT_RAM] = 0;
  suspend(engine, new BoolDecoder(new Uint8Array(0)));
}

function getBits(engine: Engine, options: number): void {
  const count = ((options >> 12) & 7) + 1;
  const probability = (options >> 20) & 0xff;
  const decoder = resumeFirstPartition(engine, count);
  engine.regs.VE_H264_BASIC_BITS_REG.value = decoder.literal(count, probability);
  suspend(engine, decoder);
}

/** Reads the header's new probabilities for tokens into the table (RFC 6386, section 13.4). */
function updateTokens(engine: Engine): void {
  const decoder = resumeFirstPartition(engine, MOST_UPDATE_BYTES);
  const table = new Uint8Array(2 * TOKEN_UPDATES);
  readFromTable(engine, TOKENS, table);
  for (let band = 0; band < TOKEN_UPDATES; band += PER_BAND) {
    for (let context = band; context < band + 3 * PER_CONTEXT; context += PER_CONTEXT) {
      for (let at = context; at < context + BRANCHES; at++)
        if (decoder.bit(table[TOKEN_UPDATES + at]!)) table[at] = decoder.literal(8);
    }
  }
  writeToTable(engine, TOKENS, table.subarray(0, TOKEN_UPDATES));
  suspend(engine, decoder);
}

export function parse(engine: Engine, action: number, options: number): void {
  try {
    if (action === START) start(engine);
    else if (action === GET_BITS) getBits(engine, options);
    else if (action === UPDATE_TOKENS) updateTokens(engine);
    else engine.report.notModelled("Actions of the VP8 parser other than 7, 14 and 15");
  } catch (error) {
    if (!(error instanceof DecodingError)) throw error;
    // An action has no way to fail, so the job that follows does.
    if (error.kind === "address") engine.latches[LEFT_RAM] = 1;
    engine.regs.VE_H264_BASIC_BITS_REG.value = 0;
  }
}
