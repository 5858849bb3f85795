// The table of probabilities and trees that the driver keeps in guest memory, laid out as Linux's cedrus fills it.
import { DecodingError } from "../decoding-error.ts";
import type { Engine } from "../engine.ts";
import { LEAF } from "./bool-decoder.ts";

/** Offsets of probabilities. */
export const TOKENS = 0;
export const TOKEN_UPDATES = 0x800;
export const KEY_LUMA_MODE = 0x1000;
export const LUMA_MODE = 0x1008;
export const CHROMA_MODE = 0x1010;
export const SEGMENT = 0x1018;
export const HAS_TOKENS = 0x101c;
export const IS_INTRA = 0x101d;
export const IS_LAST = 0x101e;
export const IS_GOLDEN = 0x101f;
export const VECTOR_ROW = 0x1020;
export const VECTOR_COLUMN = 0x1040;
export const SPLIT_SHAPE = 0x1060;
export const SUBBLOCK_MODE = 0x1068;
export const PART_MODE = 0x1088;
export const INTER_MODE = 0x10a8;
const TABLE_BYTES = 0x11b0;

/** Strides among the tokens' probabilities: 4 kinds of block, 8 bands, 3 contexts, and 11 branches in each. */
export const PER_KIND = 512;
export const PER_BAND = 64;
export const PER_CONTEXT = 16;

const table = new Uint8Array(TABLE_BYTES);

/** A tree with a leaf for each of `count` values from `first` on. */
const treeAt = (offset: number, count: number, first = 0) => ({
  entries: table.subarray(offset, offset + 2 * (count - 1)),
  count,
  first,
});

const layouts = {
  keyLuma: treeAt(0x1100, 5),
  luma: treeAt(0x1108, 5),
  chroma: treeAt(0x1110, 4),
  shortRow: treeAt(0x1122, 8),
  shortColumn: treeAt(0x1142, 8),
  splitShape: treeAt(0x1160, 4),
  subblock: treeAt(0x1168, 10),
  part: treeAt(0x1188, 4, 10),
  inter: treeAt(0x11a8, 5, 5),
};

export type Trees = Readonly<Record<keyof typeof layouts, Uint8Array>>;
const trees = Object.fromEntries(Object.entries(layouts).map(([name, { entries }]) => [name, entries])) as Trees;

const outsideRam = () => new DecodingError("address", "VP8's table of probabilities lies outside RAM");

export function readFromTable({ dma, regs }: Engine, offset: number, into: Uint8Array): void {
  if (!dma.read(regs.VE_H264_EXTRA_BUFFER1_REG.value + offset, into)) throw outsideRam();
}

export function writeToTable({ dma, regs }: Engine, offset: number, from: Uint8Array): void {
  if (!dma.write(regs.VE_H264_EXTRA_BUFFER1_REG.value + offset, from)) throw outsideRam();
}

/** Valid until the next call. Every walk of its trees ends, and on a value that the tree is meant to give. */
export function loadTable(engine: Engine): { probabilities: Uint8Array; trees: Trees } {
  readFromTable(engine, 0, table);
  for (const { entries, count, first } of Object.values(layouts)) {
    const isSound = (entry: number, index: number) =>
      entry < LEAF
        ? entry > index && entry % 2 === 0 && entry < entries.length
        : entry - LEAF >= first && entry - LEAF < first + count;
    if (!entries.every(isSound))
      throw new DecodingError("setting", "VP8's table of probabilities has a malformed tree");
  }
  return { probabilities: table, trees };
}
