// Decodes the current macroblock (7.3.5).
import { inferDirect } from "./direct.ts";
import { predictInter } from "./inter.ts";
import { DC, findUsableNeighbours, predictChroma, predictLuma } from "./intra.ts";
import {
  BLOCK_ORDER,
  chromaModes,
  codedBlocks,
  DC_CODED,
  DIRECT,
  directQuarters,
  FIELD,
  here,
  INTRA,
  INTRA_BLOCKS,
  intraModes,
  kinds,
  leftRows,
  NONE,
  patterns,
  qps,
  SKIPPED,
  TRANSFORM_8X8,
  totals,
} from "./macroblocks.ts";
import { inferSkipped, loadNeighbours, saveMotion } from "./motion.ts";
import { readPartitions } from "./partitions.ts";
import { output } from "./references.ts";
import { decodeChroma, decodeLuma } from "./residual.ts";
import { B_SLICE, damaged, MAX_QP, slice } from "./slice.ts";
import { FIRST_INTRA_TYPE, PCM_TYPE, type Syntax } from "./syntax.ts";

const ALL_LUMA = 15;
const CHROMA_WITH_AC = 32;

function begin(kind: number): void {
  const { index } = here;
  kinds[index] = here.isField ? kind | FIELD : kind;
  qps[index] = here.qp;
  patterns[index] = 0;
  chromaModes[index] = 0;
  codedBlocks[index] = 0;
  directQuarters[index] = 0;
  for (let n = index * 24; n < index * 24 + 24; n++) totals[n] = 0;
}

export function decodeSkipped(): void {
  begin(slice.type === B_SLICE ? SKIPPED | DIRECT : SKIPPED);
  here.qpChange = 0;
  loadNeighbours(false);
  if (slice.type === B_SLICE) inferDirect(15);
  else inferSkipped();
  saveMotion(slice.lists);
  predictInter();
}

export function decodeMacroblock(syntax: Syntax): void {
  const type = syntax.macroblockType();
  const intraType = type - FIRST_INTRA_TYPE[slice.type]!;
  if (intraType > PCM_TYPE) throw damaged("A macroblock's type does not exist");
  if (intraType < 0) decodeInter(syntax, type);
  else {
    begin(intraType === 0 ? INTRA | INTRA_BLOCKS : INTRA);
    saveMotion(0);
    if (intraType === PCM_TYPE) copySamples(syntax.samples());
    else decodeIntra(syntax, intraType);
  }
}

function decodeInter(syntax: Syntax, type: number): void {
  begin(0);
  const isLarge = readPartitions(syntax, type);
  saveMotion(slice.lists);
  predictInter();
  const pattern = syntax.pattern(false);
  if (pattern & ALL_LUMA && isLarge) readTransformSize(syntax);
  decodeResidual(syntax, pattern, false);
}

function decodeIntra(syntax: Syntax, type: number): void {
  findUsableNeighbours();
  if (type === 0) {
    readTransformSize(syntax);
    readIntraModes(syntax);
  } else predictLuma((type - 1) & 3);
  const chromaMode = syntax.chromaMode();
  if (chromaMode > 3) throw damaged("A mode of chroma prediction does not exist");
  chromaModes[here.index] = chromaMode;
  predictChroma(chromaMode);
  if (type === 0) decodeResidual(syntax, syntax.pattern(true), false);
  else decodeResidual(syntax, (type > 12 ? ALL_LUMA : 0) + 16 * (((type - 1) >> 2) % 3), true);
}

function readTransformSize(syntax: Syntax): void {
  if (slice.has8x8Transform && syntax.is8x8Transform()) kinds[here.index]! |= TRANSFORM_8X8;
}

/** The mode of a neighbouring block, or -1 if it makes the prediction DC whatever the other neighbour has. */
function modeOf(index: number, block: number): number {
  if (kinds[index]! & INTRA_BLOCKS) return intraModes[index * 16 + block]!;
  return index === NONE || (slice.isIntraConstrained && (kinds[index]! & INTRA) === 0) ? -1 : DC;
}

function readIntraModes(syntax: Syntax): void {
  const { index } = here;
  const count = kinds[index]! & TRANSFORM_8X8 ? 4 : 1;
  for (let n = 0; n < 16; n += count) {
    const block = BLOCK_ORDER[n]!;
    const beside = leftRows[block >> 2]!;
    const left = block & 3 ? modeOf(index, block - 1) : modeOf(beside >> 2, (beside & 3) * 4 + 3);
    const lower = Math.min(left, block >= 4 ? modeOf(index, block - 4) : modeOf(here.top, block + 12));
    const mode = syntax.intraMode(lower < 0 ? DC : lower);
    for (let covered = n; covered < n + count; covered++) intraModes[index * 16 + BLOCK_ORDER[covered]!] = mode;
  }
}

function decodeResidual(syntax: Syntax, pattern: number, is16x16: boolean): void {
  const { index } = here;
  patterns[index] = pattern;
  const change = pattern !== 0 || is16x16 ? syntax.qpChange() : 0;
  if (change < -26 || change > 25) throw damaged("A change of the quantiser is out of range");
  here.qpChange = change;
  here.qp = qps[index] = (here.qp + change + MAX_QP + 1) % (MAX_QP + 1);
  if (pattern & ALL_LUMA || kinds[index]! & INTRA) decodeLuma(syntax, pattern & ALL_LUMA);
  if (pattern > ALL_LUMA) decodeChroma(syntax, pattern >= CHROMA_WITH_AC);
}

/** To its neighbours, an I_PCM macroblock is full of coefficients. */
function copySamples(samples: Uint8Array): void {
  const { index, luma, chroma, stride } = here;
  for (let n = 0; n < 256; n++) output.luma.bytes[luma + (n >> 4) * stride + (n & 15)] = samples[n]!;
  for (let n = 0; n < 128; n++)
    output.chroma.bytes[chroma + ((n >> 3) & 7) * stride + (n & 7) * 2 + (n >> 6)] = samples[256 + n]!;
  qps[index] = 0;
  patterns[index] = ALL_LUMA | CHROMA_WITH_AC | (7 << DC_CODED);
  totals.fill(16, index * 24, index * 24 + 24);
  here.qpChange = 0;
}
