// Pages as U-Boot's and Linux's drivers write them: sectors of data, then each one's user data and parity in the spare
// area. An MLC chip's pages are scrambled, and have the strongest ECC that fits, as with Linux's nand-ecc-maximize.
import {
  decodeSector,
  encodeSector,
  isFilledWith,
  type SectorFormat,
  STRENGTHS,
  scramble,
  tailBytes,
} from "../../../../peripherals/nand/sector.ts";
import { ERASED, type NandArray } from "../../../../peripherals/parts/nand-array.ts";
import type { NandModel } from "../../../../peripherals/parts/nand-models.ts";
import { seedOf } from "./seeds.ts";

const SECTOR = 1024;
const MARKER_BYTES = 2;

function formatOf({ isMlc, neededStrength, pageBytes, spareBytes }: NandModel, page: number): SectorFormat {
  if (!isMlc) return { size: SECTOR, strength: neededStrength };
  const fits = (strength: number) => (tailBytes({ size: SECTOR, strength }) * pageBytes) / SECTOR <= spareBytes;
  return { size: SECTOR, strength: STRENGTHS.findLast(fits)!, seed: seedOf(page) };
}

/** The two parts of a raw page that make up each sector. */
function sectorsIn(raw: Buffer, { pageBytes }: NandModel, format: SectorFormat): [data: Buffer, tail: Buffer][] {
  const piece = (start: number, index: number, length: number) =>
    raw.subarray(start + index * length).subarray(0, length);
  return Array.from({ length: pageBytes / SECTOR }, (_, index) => [
    piece(0, index, SECTOR),
    piece(pageBytes, index, tailBytes(format)),
  ]);
}

export interface PageOptions {
  /** A sector of all ones stays erased, so that it can still be programmed. On MLC only a whole page can. */
  readonly leavesRoom?: boolean;
  /** The page says that its block is bad. */
  readonly isMarked?: boolean;
}

export function rawPage(array: NandArray, page: number): Buffer {
  const raw = Buffer.alloc(array.model.rawPageBytes);
  array.read(page, raw);
  return raw;
}

export function encodePage(
  model: NandModel,
  page: number,
  bytes: Buffer,
  { leavesRoom, isMarked }: PageOptions,
): Buffer {
  const format = formatOf(model, page);
  const raw = Buffer.alloc(model.rawPageBytes, ERASED);
  raw.set(bytes);
  if (leavesRoom && isFilledWith(bytes, ERASED)) return raw;
  for (const [index, [data, tail]] of sectorsIn(raw, model, format).entries()) {
    const sector = Buffer.concat([data, tail]);
    if (leavesRoom && !model.isMlc && isFilledWith(sector, ERASED)) continue;
    if (index === 0) {
      // The marker is scrambled beforehand, so that the cells hold it as it is.
      const mask = Buffer.alloc(SECTOR + MARKER_BYTES, isMarked ? 0 : ERASED);
      scramble(mask, format.seed);
      mask.copy(sector, SECTOR, SECTOR);
    }
    encodeSector(sector, format);
    sector.copy(data);
    sector.copy(tail, 0, SECTOR);
  }
  return raw;
}

function readSectors(array: NandArray, page: number, count: number): Buffer {
  const format = formatOf(array.model, page);
  const sectors = sectorsIn(rawPage(array, page), array.model, format).slice(0, count);
  const corrected = (parts: Buffer[]) => {
    const sector = Buffer.concat(parts);
    if (!isFilledWith(sector, ERASED)) decodeSector(sector, format);
    return sector.subarray(0, SECTOR);
  };
  return Buffer.concat(sectors.map(corrected));
}

/** A page's data, corrected where that is possible. */
export const readPage = (array: NandArray, page: number) => readSectors(array, page, Infinity);
/** Only its first sector. */
export const readStart = (array: NandArray, page: number) => readSectors(array, page, 1);

export function isMarkedBad(array: NandArray, block: number): boolean {
  const { markedPages, blockPages, pageBytes } = array.model;
  return markedPages.some((page) => rawPage(array, block * blockPages + page)[pageBytes] !== ERASED);
}
