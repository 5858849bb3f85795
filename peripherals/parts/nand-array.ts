// The cells of the C.H.I.P. Pro's NAND chip, and their place in an image. docs/nand.md describes the format.
import { isFilledWith } from "../nand/sector.ts";
import type { Storage } from "../storage/storage.ts";

export const NAND_NAME = "Toshiba TC58NVG2S0H";
export const PAGE_BYTES = 4096;
export const SPARE_BYTES = 256;
export const RAW_PAGE_BYTES = PAGE_BYTES + SPARE_BYTES;
export const BLOCK_PAGES = 64;
export const BLOCK_BYTES = BLOCK_PAGES * PAGE_BYTES;
export const BLOCKS = 2048;
export const PAGES = BLOCKS * BLOCK_PAGES;
export const CHIP_BYTES = BLOCKS * BLOCK_BYTES;
export const ERASED = 0xff;
/** Drivers look for a bad block's marker in the first spare byte of this many pages. */
export const MARKED_PAGES = 2;

/** After the image's header, each block has a record: a bit for each page that holds data, then its flags. */
const TABLE_OFFSET = 4096;
const RECORD_BYTES = 16;
const FLAGS = BLOCK_PAGES / 8;
const WORN = 1;
export const FIRST_PAGE_OFFSET = TABLE_OFFSET + BLOCKS * RECORD_BYTES;

export const pageOffset = (page: number) => FIRST_PAGE_OFFSET + page * RAW_PAGE_BYTES;
const recordOffset = (block: number) => TABLE_OFFSET + block * RECORD_BYTES;
const usedOffset = (page: number) => recordOffset(Math.floor(page / BLOCK_PAGES)) + ((page % BLOCK_PAGES) >> 3);
const usedBit = (page: number) => 1 << (page & 7);

/** It keeps nothing itself. A method that returns false met a worn block, or a host that failed. */
export class NandArray {
  constructor(private readonly storage: Pick<Storage, "read" | "write">) {}

  /** `into` takes the page and its spare bytes. */
  read(page: number, into: Uint8Array): boolean {
    const used = this.byteAt(usedOffset(page));
    if (used === undefined) return false;
    if (used & usedBit(page)) return this.storage.read(pageOffset(page), into);
    into.fill(ERASED);
    return true;
  }

  /** Clears the bits that are clear in `bytes`, and sets none. */
  program(page: number, bytes: Uint8Array): boolean {
    const hasData = !isFilledWith(bytes.subarray(0, PAGE_BYTES), ERASED);
    if (hasData && this.isWorn(Math.floor(page / BLOCK_PAGES))) return false;
    if (isFilledWith(bytes, ERASED)) return true;
    return this.change(page, (cells) => {
      for (let at = 0; at < bytes.length; at++) cells[at]! &= bytes[at]!;
    });
  }

  erase(block: number): boolean {
    if (this.isWorn(block)) return false;
    const used = new Uint8Array(FLAGS);
    if (!this.storage.read(recordOffset(block), used)) return false;
    return isFilledWith(used, 0) || this.storage.write(recordOffset(block), used.fill(0));
  }

  /** Alters a page in any way, as only a fault can. */
  change(page: number, alter: (cells: Uint8Array) => void): boolean {
    const cells = new Uint8Array(RAW_PAGE_BYTES);
    const used = this.byteAt(usedOffset(page));
    if (used === undefined || !this.read(page, cells)) return false;
    alter(cells);
    // In this order, a process that is killed in between leaves the page erased.
    if (!this.storage.write(pageOffset(page), cells)) return false;
    return (used & usedBit(page)) !== 0 || this.storage.write(usedOffset(page), Uint8Array.of(used | usedBit(page)));
  }

  /** A worn block can be read, and its spare bytes can take a bad-block mark. All else fails. */
  isWorn(block: number): boolean {
    return ((this.byteAt(recordOffset(block) + FLAGS) ?? WORN) & WORN) !== 0;
  }

  setWorn(block: number, isWorn: boolean): boolean {
    return this.storage.write(recordOffset(block) + FLAGS, Uint8Array.of(isWorn ? WORN : 0));
  }

  /** The pages that are not erased, in order. */
  usedPages(): number[] {
    const head = new Uint8Array(FIRST_PAGE_OFFSET);
    const pages: number[] = [];
    this.storage.read(0, head);
    for (let page = 0; page < PAGES; page++) if (head[usedOffset(page)]! & usedBit(page)) pages.push(page);
    return pages;
  }

  private byteAt(offset: number): number | undefined {
    const byte = new Uint8Array(1);
    return this.storage.read(offset, byte) ? byte[0] : undefined;
  }
}
