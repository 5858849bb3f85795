// Writes valid MPEG-2 streams of random choices, for the tools that FFmpeg decodes but its encoder never uses: field
// pictures, halves of 16 by 8, dual prime and concealment vectors.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import * as tables from "../../peripherals/ve/mpeg2/tables.ts";
import { temporaryFolder } from "../support/cli.ts";

const { FORWARD, BACKWARD, PATTERN, INTRA, QUANTISER } = tables;
const [I, P, B] = [1, 2, 3];
const FRAME = 3;
const DUAL_PRIME = 3;
const SIZE = { width: 160, height: 256 };
/** Macroblocks this near an edge are intra, so that no vector leaves the picture. */
const MARGIN = 2;

class Writer {
  bits = "";
  #drawn = 0;

  constructor(seed) {
    this.noise = fc.sample(fc.noBias(fc.nat()), { seed, numRuns: 50_021 });
  }

  below = (limit) => this.noise[this.#drawn++ % this.noise.length] % limit;
  pick = (list) => list[this.below(list.length)];

  /** Takes pairs of a value and its width, and returns the first value. */
  put(...pairs) {
    for (let at = 0; at < pairs.length; at += 2) this.bits += pairs[at].toString(2).padStart(pairs[at + 1], "0");
    return pairs[0];
  }

  random = (width) => this.put(this.below(2 ** width), width);

  /** Writes one of a table's codes whose value passes the test, and returns that value. */
  code(table, passes = () => true) {
    const [bits, value] = this.pick(table.filter((code) => passes(code[1])));
    this.bits += bits;
    return value;
  }

  start(code) {
    this.bits += "0".repeat(-this.bits.length & 7);
    this.put(1, 24, code, 8);
  }

  sequence() {
    this.start(0xb3);
    this.put(SIZE.width, 12, SIZE.height, 12, 1, 4, 3, 4, 20_000, 18, 1, 1, 112, 10, 0, 1);
    for (const first of [8, 16]) {
      this.put(1, 1, first, 8);
      for (let index = 1; index < 64; index++) this.put(4 + this.below(12), 8);
    }
    this.start(0xb5);
    this.put(1, 4, 0x48, 8, 0, 1, 1, 2, 0, 16, 1, 1, 0, 16);
  }

  picture(number, coding, structure) {
    this.start(0);
    this.put(number, 10, coding, 3, 0xffff, 16);
    for (let direction = 1; direction < coding; direction++) this.put(7, 4);
    this.put(0, 1);
    this.start(0xb5);
    const ranges = [1 + this.below(2), 1, 1 + this.below(2), 1];
    this.put(8, 4, ...ranges.flatMap((range) => [range, 4]));
    this.now = { coding, ranges, isFrame: structure === FRAME, precision: this.random(2) };
    this.put(structure, 2, structure === FRAME ? this.below(2) : 0, 1, 0, 1);
    Object.assign(this.now, { conceals: this.random(1), isNonLinear: this.random(1), table: this.random(1) });
    this.random(1);
    this.put(0, 4);
    const rows = SIZE.height / (structure === FRAME ? 16 : 32);
    for (let row = 0; row < rows; row++) this.row(row, row < MARGIN || row >= rows - MARGIN);
  }

  row(row, isEdge) {
    const columns = SIZE.width / 16;
    let type;
    for (let column = 0; column < columns; column++) {
      let increment = 1;
      if (column === 0 || this.below(8) === 0) {
        this.start(row + 1);
        this.put(1 + this.below(6), 5);
        if (this.below(4) === 0) this.put(1, 1, this.below(2) << 7, 8);
        this.put(0, 1);
        this.dc = [0, 0, 0];
        increment += column;
      } else if (!(type & INTRA) && column < columns - MARGIN && this.below(4) === 0) {
        this.dc = [0, 0, 0];
        increment++;
        column++;
      }
      this.code(tables.INCREMENTS, (value) => value === increment);
      type = this.macroblock(isEdge || column < MARGIN || column >= columns - MARGIN);
    }
  }

  macroblock(isEdge) {
    const { coding, isFrame, conceals } = this.now;
    const type = this.code(tables.MACROBLOCK_TYPES[coding - 1], (value) => !isEdge || value & INTRA);
    const whole = isFrame ? 2 : 1;
    const kind = type & (FORWARD | BACKWARD) ? this.put(1 + this.below(coding === P ? 3 : 2), 2) : 0;
    if (isFrame && type & (INTRA | PATTERN)) this.random(1);
    if (type & QUANTISER) this.put(1 + this.below(type & INTRA ? 6 : 12), 5);
    if (type & FORWARD) this.vectors(0, kind, whole);
    if (type & BACKWARD) this.vectors(1, kind, whole);
    if (type & INTRA && conceals) {
      this.vectors(0, whole, whole);
      this.put(1, 1);
    }
    if (!(type & INTRA)) this.dc = [0, 0, 0];
    const pattern = type & INTRA ? 63 : type & PATTERN ? this.code(tables.PATTERNS, (value) => value > 0) : 0;
    for (let block = 0; block < 6; block++) if (pattern & (32 >> block)) this.block(block, type & INTRA);
    return type;
  }

  vectors(direction, kind, whole) {
    for (let count = kind === whole || kind === DUAL_PRIME ? 1 : 2; count > 0; count--) {
      if (kind !== DUAL_PRIME && !(this.now.isFrame && kind === whole)) this.random(1);
      for (const range of this.now.ranges.slice(direction * 2, direction * 2 + 2)) {
        // The sign, and the rest of the size.
        if (this.code(tables.MOTION_CODES) !== 0) this.random(range);
        if (kind === DUAL_PRIME) this.bits += this.pick(["0", "10", "11"]);
      }
    }
  }

  block(block, isIntra) {
    const { precision, table } = this.now;
    const codes = tables.COEFFICIENTS[isIntra ? table : 0];
    if (isIntra) {
      const component = Math.max(0, block - 3);
      const change = this.below(200 << precision) - (100 << precision) - this.dc[component];
      this.dc[component] += change;
      const size = 32 - Math.clz32(Math.abs(change));
      this.code(block < 4 ? tables.LUMA_DC_SIZES : tables.CHROMA_DC_SIZES, (value) => value === size);
      if (size > 0) this.put(change > 0 ? change : change + 2 ** size - 1, size);
    }
    // Two runs of at most 31 zeros fit after a DC coefficient, unless both are the longest.
    for (let count = 0; count < 2; count++) {
      const value = this.code(codes, (code) => code !== tables.END_OF_BLOCK && (count === 0 || code < 31 * 64));
      if (value === tables.ESCAPE) this.put(this.below(31), 6, this.pick([1, 45, 4096 - 45]), 12);
      else {
        if (value === 1 && count === 0 && !isIntra) this.bits = this.bits.slice(0, -1);
        this.random(1);
      }
    }
    this.code(codes, (value) => value === tables.END_OF_BLOCK);
  }
}

/** Returns a clip as `makeClip` does. With `fields`, most of its frames are pairs of field pictures. */
export function noiseClip(seed, { fields }) {
  const writer = new Writer(seed);
  writer.sequence();
  const frames = [
    [0, I],
    [3, P],
    [1, B],
    [2, B],
    [4, P],
    [5, P],
  ];
  for (const [number, coding] of frames) {
    const first = 1 + writer.below(2);
    const structures = fields && number !== 4 ? [first, 3 - first] : [FRAME];
    for (const structure of structures) writer.picture(number, coding, structure);
  }
  writer.start(0xb7);
  const path = join(temporaryFolder(), "noise.m2v");
  writeFileSync(path, Buffer.from(writer.bits.match(/.{8}/g).map((byte) => Number.parseInt(byte, 2))));
  return { path, format: "mpeg2", ...SIZE };
}
