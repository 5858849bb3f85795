// Decodes a picture's slices, macroblock by macroblock (H.262, 6.2.4 and 6.2.5).
import { DecodingError } from "../decoding-error.ts";
import type { Plane } from "../planes.ts";
import { type Bits, CodeTable, damaged } from "./bits.ts";
import { Blocks } from "./blocks.ts";
import { MOTION, Motion } from "./motion.ts";
import { CODING, FRAME, type Picture } from "./picture.ts";
import {
  BACKWARD,
  FORWARD,
  INCREMENT_ESCAPE,
  INCREMENTS,
  INTRA,
  MACROBLOCK_TYPES,
  PATTERN,
  PATTERNS,
  QUANTISER,
} from "./tables.ts";

const LAST_SLICE_CODE = 0xaf;
/** A start code begins with this many zeros, which no macroblock does. */
const START_CODE_ZEROS = 23;
const ALL_BLOCKS = 63;

const increments = new CodeTable("a macroblock's address", INCREMENTS);
const types = MACROBLOCK_TYPES.map((codes) => new CodeTable("a macroblock's type", codes));
const patterns = new CodeTable("a pattern of blocks", PATTERNS);

const ranOut = () => new DecodingError("ran-out", "The stream ends before the picture does");

export class Slices {
  /** How many have been decoded. */
  macroblocks = 0;
  private readonly blocks: Blocks;
  private readonly motion: Motion;
  private lastType = 0;

  constructor(
    private readonly bits: Bits,
    private readonly picture: Picture,
    /** The macroblock that comes next, counted along the rows. */
    public next: number,
  ) {
    this.blocks = new Blocks(bits, picture);
    this.motion = new Motion(bits, picture);
  }

  /** Throws a DecodingError. What was decoded up to then has been written. */
  decode(): void {
    const { bits } = this;
    const { columns, rows, mostRows } = this.picture;
    const wanted = columns * rows - this.next;
    while (this.next < columns * mostRows) {
      const code = bits.nextStartCode();
      const isSlice = code !== undefined && code > 0 && code <= LAST_SLICE_CODE;
      if (isSlice) this.decodeSlice(code - 1);
      // Headers may come before the slices, but one that comes after belongs to the next picture.
      else if (code === undefined || this.macroblocks > 0) break;
    }
    if (this.next < columns * rows && bits.position >= bits.end) throw ranOut();
    if (this.macroblocks < wanted) throw damaged("The stream's slices leave out part of the picture");
  }

  private decodeSlice(position: number): void {
    const { bits, picture, blocks } = this;
    const row = picture.isTall ? position + (bits.read(3) << 7) : position;
    const before = this.macroblocks;
    try {
      blocks.readQuantiser();
      while (bits.read(1) === 1) bits.read(8);
      blocks.resetPredictors();
      this.motion.resetPredictors();
      let column = this.readIncrement() - 1;
      if (row * picture.columns + column < this.next) throw damaged("The stream's slices are out of order");
      for (let skipped = 0; ; skipped = this.readIncrement() - 1) {
        if (row >= picture.mostRows || column + skipped >= picture.columns)
          throw damaged("The stream has a macroblock outside the picture");
        for (; skipped >= 0; skipped--, column++) {
          this.motion.moveTo(column, row);
          if (skipped > 0) this.skipMacroblock();
          else this.decodeMacroblock(column, row);
          if (bits.position > bits.end) throw ranOut();
          this.next = row * picture.columns + column + 1;
          this.macroblocks++;
        }
        if (bits.peek(START_CODE_ZEROS) === 0) break;
      }
    } catch (error) {
      const isAtEnd = bits.position + START_CODE_ZEROS > bits.end;
      throw error instanceof DecodingError && error.kind === "stream" && isAtEnd ? ranOut() : error;
    } finally {
      const end = this.next - row * picture.columns;
      const start = end - (this.macroblocks - before);
      if (start < end) {
        this.store(picture.output.luma, start, end, row, 16);
        this.store(picture.output.chroma, start, end, row, 8);
      }
    }
  }

  /** A field's picture leaves the other field's lines alone. */
  private store(plane: Plane, start: number, end: number, row: number, height: number): void {
    const { field } = this.picture;
    if (field === FRAME) plane.store(start * 16, row * height, end * 16, (row + 1) * height);
    else {
      for (let y = row * height * 2 + field; y < (row + 1) * height * 2; y += 2)
        plane.store(start * 16, y, end * 16, y + 1);
    }
  }

  private readIncrement(): number {
    for (let sum = 0; ; sum += INCREMENT_ESCAPE - 1) {
      const increment = this.bits.code(increments);
      if (increment !== INCREMENT_ESCAPE) return sum + increment;
    }
  }

  private skipMacroblock(): void {
    const { motion, lastType } = this;
    this.blocks.resetPredictors();
    if (this.picture.coding === CODING.P) this.predictUnmoved();
    else if (lastType & INTRA) throw damaged("The stream skips a macroblock that has nothing to be predicted from");
    else {
      if (lastType & FORWARD) motion.repeat(0);
      if (lastType & BACKWARD) motion.repeat(1);
    }
  }

  private predictUnmoved(): void {
    this.motion.resetPredictors();
    this.motion.repeat(0);
  }

  private decodeMacroblock(column: number, row: number): void {
    const { bits, picture, blocks, motion } = this;
    const type = bits.code(types[picture.coding - 1]!);
    this.lastType = type;
    const moves = (type & (FORWARD | BACKWARD)) !== 0;
    const kind = moves && !picture.isProgressive ? bits.read(2) : motion.whole;
    if (kind === 0 || (kind === MOTION.DUAL_PRIME && picture.coding !== CODING.P))
      throw damaged("The stream has a kind of motion that the picture does not allow");
    const hasChoice = picture.field === FRAME && !picture.isProgressive && (type & (INTRA | PATTERN)) !== 0;
    const byFields = hasChoice && bits.read(1) === 1;
    if (type & QUANTISER) blocks.readQuantiser();
    if (type & INTRA) {
      if (picture.hasConcealment) motion.readConcealment();
      else motion.resetPredictors();
      blocks.decode(column, row, ALL_BLOCKS, true, byFields);
      return;
    }
    blocks.resetPredictors();
    if (!moves) this.predictUnmoved();
    if (type & FORWARD) motion.decode(0, kind);
    if (type & BACKWARD) motion.decode(1, kind);
    if (type & PATTERN) blocks.decode(column, row, bits.code(patterns), false, byFields);
  }
}
