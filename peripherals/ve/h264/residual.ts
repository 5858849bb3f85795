// Reads a macroblock's coefficients and adds them to its prediction, block by block (7.3.5.3 and 8.5).
import { predictBlock } from "./intra.ts";
import {
  BLOCK_ORDER,
  cellOf,
  codedBlocks,
  cornerOf,
  DC_CODED,
  GRID,
  here,
  INTRA,
  INTRA_BLOCKS,
  intraModes,
  kinds,
  leftRows,
  NONE,
  patterns,
  TRANSFORM_8X8,
  totals,
} from "./macroblocks.ts";
import { output } from "./references.ts";
import { scales4x4, scales8x8 } from "./scaling.ts";
import { FIELD_SCAN_4X4, FIELD_SCAN_8X8, FRAME_SCAN_4X4, FRAME_SCAN_8X8 } from "./scans.ts";
import { slice } from "./slice.ts";
import {
  CHROMA_AC,
  CHROMA_DC,
  LUMA_4X4,
  LUMA_8X8,
  LUMA_AC,
  LUMA_DC,
  levels,
  NO_TOTAL,
  places,
  type Syntax,
} from "./syntax.ts";
import { add4x4, add8x8, addDc, coefficients, hadamard } from "./transforms.ts";

const totalGrid = new Uint8Array(GRID);
/** Sixteen for luma, or four for Cb and four for Cr. */
const dcs = new Int32Array(16);
/** Where `hadamard` leaves the DC of each block of chroma. */
const CHROMA_DC_ORDER = Uint8Array.of(0, 3, 1, 2);
/** The bits of a quarter in `codedBlocks`. */
const QUARTER_BITS = 0b11_0011;

const isIntra = () => (kinds[here.index]! & INTRA) !== 0;
const totalOf = (index: number, block: number) =>
  index !== NONE ? totals[index * 24 + block]! : slice.isCabac && !isIntra() ? 0 : NO_TOTAL;
const hasDc = (index: number, plane: number) =>
  index === NONE ? Number(isIntra()) : (patterns[index]! >> (DC_CODED + plane)) & 1;
const scalesOf = (plane: number, qp: number) => (((isIntra() ? 0 : 3) + plane) * 6 + (qp % 6)) * 16;

function readDc(syntax: Syntax, kind: number, plane: number): number {
  const total = slice.isCabac
    ? syntax.block(kind, hasDc(here.left, plane), hasDc(here.top, plane))
    : syntax.block(
        kind,
        kind === LUMA_DC ? totalGrid[cellOf(0) - 1]! : 0,
        kind === LUMA_DC ? totalGrid[cellOf(0) - 8]! : 0,
      );
  if (total > 0) patterns[here.index]! |= 1 << (DC_CODED + plane);
  return total;
}

function readLumaBlock(syntax: Syntax, kind: number, block: number): number {
  const cell = cellOf(block);
  const total = syntax.block(kind, totalGrid[cell - 1]!, totalGrid[cell - 8]!);
  totalGrid[cell] = totals[here.index * 24 + block] = total;
  return total;
}

/** `skipped` is 1 if the block's DC is coded elsewhere. */
function scale4x4(total: number, skipped: number, plane: number, qp: number): void {
  const scan = here.isField ? FIELD_SCAN_4X4 : FRAME_SCAN_4X4;
  const scales = scalesOf(plane, qp);
  const shift = (qp / 6) | 0;
  for (let n = 0; n < total; n++) {
    const at = scan[places[n]! + skipped]!;
    coefficients[at] = ((Math.imul(levels[n]!, scales4x4[scales + at]!) << shift) + 8) >> 4;
  }
}

function scale8x8(total: number, first: number, step: number): void {
  const scan = here.isField ? FIELD_SCAN_8X8 : FRAME_SCAN_8X8;
  const scales = ((isIntra() ? 0 : 6) + (here.qp % 6)) * 64;
  const shift = (here.qp / 6) | 0;
  for (let n = 0; n < total; n++) {
    const at = scan[first + places[n]! * step]!;
    coefficients[at] = ((Math.imul(levels[n]!, scales8x8[scales + at]!) << shift) + 32) >> 6;
  }
}

/** Adds a block whose DC was coded apart from the `total` levels that were just read. */
function addWithDc(bytes: Uint8Array, at: number, total: number, dc: number, plane: number, qp: number): void {
  const step = plane === 0 ? 1 : 2;
  if (total > 0) {
    scale4x4(total, 1, plane, qp);
    coefficients[0] = dc;
    add4x4(bytes, at, here.stride, step);
  } else if (dc !== 0) addDc(bytes, at, here.stride, step, dc);
}

const lumaAt = (block: number) => here.luma + (block & 12) * here.stride + (block & 3) * 4;

/** Intra 4x4 and 8x8 blocks are also predicted here, since each needs the finished blocks before it. */
export function decodeLuma(syntax: Syntax, pattern: number): void {
  const kind = kinds[here.index]!;
  for (let n = 0; n < 4; n++) {
    totalGrid[1 + n] = totalOf(here.top, 12 + n);
    totalGrid[8 + 8 * n] = totalOf(leftRows[n]! >> 2, (leftRows[n]! & 3) * 4 + 3);
  }
  for (let block = 0; block < 16; block++) totalGrid[cellOf(block)] = 0;
  if ((kind & (INTRA | INTRA_BLOCKS)) === INTRA) decode16x16(syntax, pattern !== 0);
  else if (kind & TRANSFORM_8X8) decode8x8(syntax, pattern, (kind & INTRA) !== 0);
  else decode4x4(syntax, pattern, (kind & INTRA) !== 0);
}

function decode4x4(syntax: Syntax, pattern: number, predicts: boolean): void {
  for (let n = 0; n < 16; n++) {
    const block = BLOCK_ORDER[n]!;
    if (predicts) predictBlock(block, 4, intraModes[here.index * 16 + block]!);
    const total = (pattern >> (n >> 2)) & 1 ? readLumaBlock(syntax, LUMA_4X4, block) : 0;
    if (total === 0) continue;
    codedBlocks[here.index]! |= 1 << block;
    scale4x4(total, 0, 0, here.qp);
    add4x4(output.luma.bytes, lumaAt(block), here.stride, 1);
  }
}

function decode8x8(syntax: Syntax, pattern: number, predicts: boolean): void {
  for (let quarter = 0; quarter < 4; quarter++) {
    const corner = cornerOf(quarter);
    if (predicts) predictBlock(corner, 8, intraModes[here.index * 16 + corner]!);
    if (((pattern >> quarter) & 1) === 0) continue;
    let total = 0;
    if (slice.isCabac) {
      total = syntax.block(LUMA_8X8, 0, 0);
      scale8x8(total, 0, 1);
      for (let n = 0; n < 4; n++) totals[here.index * 24 + BLOCK_ORDER[quarter * 4 + n]!] = 1;
    } else {
      // CAVLC deals the coefficients out to four blocks of 16.
      for (let n = 0; n < 4; n++) {
        const some = readLumaBlock(syntax, LUMA_4X4, BLOCK_ORDER[quarter * 4 + n]!);
        scale8x8(some, n, 4);
        total += some;
      }
    }
    if (total === 0) continue;
    codedBlocks[here.index]! |= QUARTER_BITS << corner;
    add8x8(output.luma.bytes, lumaAt(corner), here.stride);
  }
}

function decode16x16(syntax: Syntax, hasAc: boolean): void {
  const { qp } = here;
  const scan = here.isField ? FIELD_SCAN_4X4 : FRAME_SCAN_4X4;
  const count = readDc(syntax, LUMA_DC, 0);
  dcs.fill(0);
  for (let n = 0; n < count; n++) dcs[scan[places[n]!]!] = levels[n]!;
  for (let n = 0; n < 4; n++) hadamard(dcs, 4 * n, 1);
  for (let n = 0; n < 4; n++) hadamard(dcs, n, 4);
  const scale = scales4x4[scalesOf(0, qp)]! << ((qp / 6) | 0);
  for (let n = 0; n < 16; n++) {
    const block = BLOCK_ORDER[n]!;
    const total = hasAc ? readLumaBlock(syntax, LUMA_AC, block) : 0;
    addWithDc(output.luma.bytes, lumaAt(block), total, (Math.imul(dcs[block]!, scale) + 32) >> 6, 0, qp);
  }
}

export function decodeChroma(syntax: Syntax, hasAc: boolean): void {
  for (let n = 0; n < 8; n++) dcs[n] = 0;
  for (let part = 0; part < 2; part++) {
    const count = readDc(syntax, CHROMA_DC, part + 1);
    for (let n = 0; n < count; n++) dcs[part * 4 + places[n]!] = levels[n]!;
    hadamard(dcs, part * 4, 1);
  }
  for (let part = 0; part < 2; part++) {
    const qp = slice.chromaQps[part * 64 + here.qp]!;
    const scale = scales4x4[scalesOf(part + 1, qp)]! << ((qp / 6) | 0);
    for (let block = 0; block < 4; block++) {
      const total = hasAc ? readChromaBlock(syntax, 16 + part * 4, block) : 0;
      const at = here.chroma + part + (block & 2) * 2 * here.stride + (block & 1) * 8;
      const dc = Math.imul(dcs[part * 4 + CHROMA_DC_ORDER[block]!]!, scale) >> 5;
      addWithDc(output.chroma.bytes, at, total, dc, part + 1, qp);
    }
  }
}

function readChromaBlock(syntax: Syntax, first: number, block: number): number {
  const own = here.index * 24 + first + block;
  const beside = leftRows[block & 2]!;
  const left = block & 1 ? totals[own - 1]! : totalOf(beside >> 2, first + (beside & 2) + 1);
  const top = block & 2 ? totals[own - 2]! : totalOf(here.top, first + 2 + block);
  totals[own] = syntax.block(CHROMA_AC, left, top);
  return totals[own]!;
}
