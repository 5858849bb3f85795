// Reads an inter macroblock's mode and motion vectors (RFC 6386, sections 16.3, 16.4 and 17).
import type { BoolDecoder } from "./bool-decoder.ts";
import { clamp, INTRA, type Macroblock, NEAR, NEAREST, NEW, SPLIT, vectorOf, xOf, yOf, ZERO } from "./macroblock.ts";
import type { Settings } from "./settings.ts";
import { INTER_MODE, PART_MODE, SPLIT_SHAPE, type Trees, VECTOR_COLUMN, VECTOR_ROW } from "./table.ts";

/** Among a component's probabilities. */
const IS_SHORT = 0;
const SIGN = 1;
const SHORT = 2;
const LONG = 9;

/** Modes of a part of a split macroblock. The fourth reads a new vector. */
const AS_LEFT = 10;
const AS_ABOVE = 11;
const STILL = 12;

/** A part's size in subblocks, by the shape of the split. */
const PART_WIDTHS = [4, 2, 2, 1];
const PART_HEIGHTS = [2, 4, 2, 1];

/** A macroblock's width in the units of a vector. */
const SPAN = 64;

export class VectorReader {
  /** The zero vector, and then the neighbours' other vectors, with the votes that each has. */
  private readonly candidates = new Int32Array(4);
  private readonly votes = new Uint8Array(4);
  private found = 0;
  private readonly odds = new Uint8Array(4);

  constructor(
    private readonly decoder: BoolDecoder,
    private readonly settings: Settings,
    private readonly probabilities: Uint8Array,
    private readonly trees: Trees,
  ) {}

  read(block: Macroblock, left: Macroblock, above: Macroblock, corner: Macroblock, column: number, row: number): void {
    const { candidates, votes, odds } = this;
    for (let at = 0; at < 4; at++) candidates[at] = votes[at] = 0;
    this.found = 0;
    this.vote(block, above, 2);
    this.vote(block, left, 2);
    this.vote(block, corner, 1);
    if (this.found === 3 && candidates[3] === candidates[1]) votes[1]!++;
    const nearest = votes[2]! > votes[1]! ? 2 : 1;
    const near = 3 - nearest;
    const splits = (left.mode === SPLIT ? 2 : 0) + (above.mode === SPLIT ? 2 : 0) + (corner.mode === SPLIT ? 1 : 0);
    odds[0] = this.probabilities[INTER_MODE + 4 * votes[0]!]!;
    odds[1] = this.probabilities[INTER_MODE + 4 * votes[nearest]! + 1]!;
    odds[2] = this.probabilities[INTER_MODE + 4 * votes[near]! + 2]!;
    odds[3] = this.probabilities[INTER_MODE + 4 * splits + 3]!;
    const mode = this.decoder.leaf(this.trees.inter, odds, 0);
    block.mode = mode;

    let chosen = votes[nearest]! >= votes[0]! ? nearest : 0;
    if (mode === ZERO) chosen = 0;
    else if (mode === NEAREST) chosen = nearest;
    else if (mode === NEAR) chosen = near;
    const { columns, rows } = this.settings;
    let vector = vectorOf(
      clamp(xOf(candidates[chosen]!), -SPAN * (column + 1), SPAN * (columns - column)),
      clamp(yOf(candidates[chosen]!), -SPAN * (row + 1), SPAN * (rows - row)),
    );
    if (mode === NEW) vector = this.readRelativeTo(vector);
    if (mode === SPLIT) this.readSplit(block, left, above, vector);
    else for (let at = 0; at < 16; at++) block.vectors[at] = vector;
  }

  private vote(block: Macroblock, neighbour: Macroblock, weight: number): void {
    if (neighbour.reference === INTRA) return;
    const { signBias } = this.settings;
    let vector = neighbour.vectors[15]!;
    if (signBias[neighbour.reference] !== signBias[block.reference]) vector = vectorOf(-xOf(vector), -yOf(vector));
    if (vector !== 0 && vector !== this.candidates[this.found]) this.candidates[++this.found] = vector;
    this.votes[vector === 0 ? 0 : this.found]! += weight;
  }

  private readSplit(block: Macroblock, left: Macroblock, above: Macroblock, best: number): void {
    const { decoder, probabilities, trees } = this;
    const { vectors } = block;
    const shape = decoder.leaf(trees.splitShape, probabilities, SPLIT_SHAPE);
    const width = PART_WIDTHS[shape]!;
    const height = PART_HEIGHTS[shape]!;
    block.isFinelySplit = width === 1;
    for (let y = 0; y < 4; y += height) {
      for (let x = 0; x < 4; x += width) {
        const at = 4 * y + x;
        const beside = x > 0 ? vectors[at - 1]! : left.vectors[at + 3]!;
        const over = y > 0 ? vectors[at - 4]! : above.vectors[at + 12]!;
        const mode = decoder.leaf(trees.part, probabilities, PART_MODE + 4 * partContext(beside, over));
        let vector = 0;
        if (mode === AS_LEFT) vector = beside;
        else if (mode === AS_ABOVE) vector = over;
        else if (mode !== STILL) vector = this.readRelativeTo(best);
        for (let down = 0; down < height; down++)
          for (let across = 0; across < width; across++) vectors[at + 4 * down + across] = vector;
      }
    }
  }

  private readRelativeTo(base: number): number {
    const y = yOf(base) + this.readComponent(this.trees.shortRow, VECTOR_ROW);
    return vectorOf(xOf(base) + this.readComponent(this.trees.shortColumn, VECTOR_COLUMN), y);
  }

  private readComponent(shortTree: Uint8Array, at: number): number {
    const { decoder, probabilities } = this;
    let size = 0;
    if (decoder.bit(probabilities[at + IS_SHORT]!) === 0) size = decoder.leaf(shortTree, probabilities, at + SHORT);
    else {
      for (let bit = 0; bit < 3; bit++) size |= decoder.bit(probabilities[at + LONG + bit]!) << bit;
      for (let bit = 9; bit > 3; bit--) size |= decoder.bit(probabilities[at + LONG + bit]!) << bit;
      // A long component is at least 8, so bit 3 goes without saying if none above it is set.
      if (size < 16 || decoder.bit(probabilities[at + LONG + 3]!)) size |= 8;
    }
    return size !== 0 && decoder.bit(probabilities[at + SIGN]!) ? -size : size;
  }
}

function partContext(beside: number, over: number): number {
  if (beside === over) return over === 0 ? 4 : 3;
  if (over === 0) return 2;
  return beside === 0 ? 1 : 0;
}
