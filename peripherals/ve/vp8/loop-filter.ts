// Smooths the edges of a decoded frame's blocks (RFC 6386, section 15).
import { clamp, type Macroblock, SPLIT, SUBBLOCKS, ZERO } from "./macroblock.ts";
import { type Picture, saturate } from "./pixels.ts";
import type { Settings } from "./settings.ts";

/** Beside a macroblock's level: the edges inside it are filtered too. */
const INNER_EDGES = 0x40;

export class LoopFilter {
  private readonly levels: Uint8Array;
  /** The limits of the macroblock in hand, on steps across an edge and beside it. */
  private edgeLimit = 0;
  private interiorLimit = 0;
  private varianceLimit = 0;

  constructor(private readonly settings: Settings) {
    this.levels = new Uint8Array(settings.columns * settings.rows);
  }

  /** Intra prediction needs unfiltered pixels, so a macroblock is only noted as it is decoded. */
  note(block: Macroblock, column: number, row: number): void {
    const { filterLevels, referenceDeltas, modeDeltas, columns } = this.settings;
    const { mode } = block;
    let level = filterLevels[block.segment]! + referenceDeltas[block.reference]!;
    if (mode === SUBBLOCKS) level += modeDeltas[0]!;
    else if (mode === ZERO) level += modeDeltas[1]!;
    else if (mode === SPLIT) level += modeDeltas[3]!;
    else if (mode > SUBBLOCKS) level += modeDeltas[2]!;
    if (level > 0)
      this.levels[row * columns + column] =
        Math.min(level, 63) | (block.hasTokens || block.hasSubblocks ? INNER_EDGES : 0);
  }

  run(picture: Picture, rows: number): void {
    const { columns, isFiltered } = this.settings;
    if (!isFiltered) return;
    for (let row = 0; row < rows; row++) {
      for (let column = 0; column < columns; column++) {
        const noted = this.levels[row * columns + column]!;
        if (noted === 0) continue;
        this.setLimits(noted & ~INNER_EDGES);
        this.macroblock(picture, column, row, noted >= INNER_EDGES);
      }
    }
  }

  private setLimits(level: number): void {
    const { sharpness, isKey } = this.settings;
    this.interiorLimit = sharpness ? clamp(level >> ((sharpness + 3) >> 2), 1, 9 - sharpness) : level;
    this.edgeLimit = 2 * level + this.interiorLimit;
    this.varianceLimit = (level >= 15 ? 1 : 0) + (level >= 20 && !isKey ? 1 : 0) + (level >= 40 ? 1 : 0);
  }

  private macroblock({ luma, chroma }: Picture, column: number, row: number, hasInnerEdges: boolean): void {
    const { stride } = luma;
    const lumaAt = 16 * (row * stride + column);
    const chromaAt = 8 * row * stride + 16 * column;
    const firstX = column > 0 ? 0 : 4;
    const firstY = row > 0 ? 0 : 4;
    const end = hasInnerEdges ? 16 : 4;
    if (this.settings.isFilterSimple) {
      for (let x = firstX; x < end; x += 4) this.simple(luma.bytes, lumaAt + x, 1, stride, x === 0);
      for (let y = firstY; y < end; y += 4) this.simple(luma.bytes, lumaAt + y * stride, stride, 1, y === 0);
      return;
    }
    for (let x = firstX; x < end; x += 4) {
      this.normal(luma.bytes, lumaAt + x, 1, stride, 16, x === 0);
      if (x >= 8) continue;
      this.normal(chroma.bytes, chromaAt + 2 * x, 2, stride, 8, x === 0);
      this.normal(chroma.bytes, chromaAt + 2 * x + 1, 2, stride, 8, x === 0);
    }
    for (let y = firstY; y < end; y += 4) {
      this.normal(luma.bytes, lumaAt + y * stride, stride, 1, 16, y === 0);
      if (y < 8) this.normal(chroma.bytes, chromaAt + y * stride, stride, 1, 16, y === 0);
    }
  }

  /** `start` is the first pixel after the edge. Pixels before the edge are p0, p1 and so on, and those after it q. */
  private simple(bytes: Uint8Array, start: number, across: number, along: number, isOuter: boolean): void {
    const limit = this.edgeLimit + (isOuter ? 4 : 0);
    for (let left = 16, at = start; left > 0; left--, at += along) {
      const p0 = bytes[at - across]!;
      const q0 = bytes[at]!;
      const outer = bytes[at - 2 * across]! - bytes[at + across]!;
      if (2 * distance(p0, q0) + (distance(outer, 0) >> 1) > limit) continue;
      narrow(bytes, at, across, p0, q0, signedByte(signedByte(outer) + 3 * (q0 - p0)));
    }
  }

  private normal(
    bytes: Uint8Array,
    start: number,
    across: number,
    along: number,
    length: number,
    isOuter: boolean,
  ): void {
    const { interiorLimit: interior, varianceLimit } = this;
    const limit = this.edgeLimit + (isOuter ? 4 : 0);
    for (let left = length, at = start; left > 0; left--, at += along) {
      const p1 = bytes[at - 2 * across]!;
      const p0 = bytes[at - across]!;
      const q0 = bytes[at]!;
      const q1 = bytes[at + across]!;
      // Flat areas are common, and no filter changes them.
      if (p0 === q0 && p1 === q1) continue;
      if (2 * distance(p0, q0) + (distance(p1, q1) >> 1) > limit) continue;
      const p2 = bytes[at - 3 * across]!;
      const q2 = bytes[at + 2 * across]!;
      const before = distance(p1, p0);
      const after = distance(q1, q0);
      // One test of the sign stands for six comparisons that are hard to predict.
      const margins =
        (interior - before) |
        (interior - after) |
        (interior - distance(p2, p1)) |
        (interior - distance(q2, q1)) |
        (interior - distance(bytes[at - 4 * across]!, p2)) |
        (interior - distance(bytes[at + 3 * across]!, q2));
      if (margins < 0) continue;
      const isBusy = ((varianceLimit - before) | (varianceLimit - after)) < 0;
      const step = signedByte((isBusy || isOuter ? signedByte(p1 - q1) : 0) + 3 * (q0 - p0));
      if (isBusy) narrow(bytes, at, across, p0, q0, step);
      else if (isOuter) {
        const near = (27 * step + 63) >> 7;
        const middle = (18 * step + 63) >> 7;
        const far = (9 * step + 63) >> 7;
        bytes[at - 3 * across] = saturate(p2 + far);
        bytes[at - 2 * across] = saturate(p1 + middle);
        bytes[at - across] = saturate(p0 + near);
        bytes[at] = saturate(q0 - near);
        bytes[at + across] = saturate(q1 - middle);
        bytes[at + 2 * across] = saturate(q2 - far);
      } else {
        const half = (narrow(bytes, at, across, p0, q0, step) + 1) >> 1;
        bytes[at - 2 * across] = saturate(p1 + half);
        bytes[at + across] = saturate(q1 - half);
      }
    }
  }
}

const signedByte = (value: number) => (value < -128 ? -128 : Math.min(value, 127));

function distance(a: number, b: number): number {
  const sign = (a - b) >> 31;
  return ((a - b) ^ sign) - sign;
}

/** Moves the two pixels at an edge towards each other, and returns how far the second one went. */
function narrow(bytes: Uint8Array, at: number, across: number, p0: number, q0: number, step: number): number {
  const change = step > 123 ? 15 : (step + 4) >> 3;
  bytes[at - across] = saturate(p0 + (step > 124 ? 15 : (step + 3) >> 3));
  bytes[at] = saturate(q0 - change);
  return change;
}
