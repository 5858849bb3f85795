// Pages as U-Boot's and Linux's drivers write them on this chip: four sectors of data, then each one's user data and
// parity in the spare area, and no scrambling.
import {
  decodeSector,
  encodeSector,
  isFilledWith,
  type SectorFormat,
  tailBytes,
} from "../../../../peripherals/nand/sector.ts";
import {
  BLOCK_PAGES,
  ERASED,
  MARKED_PAGES,
  type NandArray,
  PAGE_BYTES,
  RAW_PAGE_BYTES,
} from "../../../../peripherals/parts/nand-array.ts";

const FORMAT: SectorFormat = { size: 1024, strength: 16 };
const TAIL = tailBytes(FORMAT);
const SECTORS = Array.from({ length: PAGE_BYTES / FORMAT.size }, (_, index) => ({
  data: index * FORMAT.size,
  tail: PAGE_BYTES + index * TAIL,
}));
const MARKER_BYTES = 2;

export interface PageOptions {
  /** A sector of all ones stays erased, so that it can still be programmed. */
  readonly leavesRoom?: boolean;
  /** The page says that its block is bad. */
  readonly isMarked?: boolean;
}

export function rawPage(array: NandArray, page: number): Buffer {
  const raw = Buffer.alloc(RAW_PAGE_BYTES);
  array.read(page, raw);
  return raw;
}

export function encodePage(data: Buffer, { leavesRoom, isMarked }: PageOptions): Buffer {
  const raw = Buffer.alloc(RAW_PAGE_BYTES, ERASED);
  raw.set(data);
  for (const place of SECTORS) {
    const sector = Buffer.alloc(FORMAT.size + TAIL, ERASED);
    raw.copy(sector, 0, place.data, place.data + FORMAT.size);
    if (leavesRoom && isFilledWith(sector, ERASED)) continue;
    if (isMarked && place.data === 0) sector.fill(0, FORMAT.size, FORMAT.size + MARKER_BYTES);
    encodeSector(sector, FORMAT);
    sector.copy(raw, place.tail, FORMAT.size);
  }
  return raw;
}

/** A page's data, corrected where that is possible. */
export function readPage(array: NandArray, page: number): Buffer {
  const raw = rawPage(array, page);
  for (const { data, tail } of SECTORS) {
    const sector = Buffer.concat([raw.subarray(data, data + FORMAT.size), raw.subarray(tail, tail + TAIL)]);
    if (!isFilledWith(sector, ERASED) && decodeSector(sector, FORMAT)) sector.copy(raw, data, 0, FORMAT.size);
  }
  return raw.subarray(0, PAGE_BYTES);
}

export function isMarkedBad(array: NandArray, block: number): boolean {
  const pages = Array.from({ length: MARKED_PAGES }, (_, page) => rawPage(array, block * BLOCK_PAGES + page));
  return pages.some((raw) => raw[PAGE_BYTES] !== ERASED);
}
