// The cells of a NAND chip, and their place in an image. docs/nand.md describes the format.
import { isFilledWith } from "../nand/sector.ts";
import type { Storage } from "../storage/storage.ts";
import type { NandModel } from "./nand-models.ts";

export const ERASED = 0xff;

/** After the image's header, each block has a record: a bit for each page that holds data, then as many for flags. */
const TABLE_OFFSET = 4096;
const WORN = 1;

const usedBytes = (model: NandModel) => model.blockPages / 8;
const recordOffset = (model: NandModel, block: number) => TABLE_OFFSET + block * 2 * usedBytes(model);
const flagsOffset = (model: NandModel, block: number) => recordOffset(model, block) + usedBytes(model);
const usedOffset = (model: NandModel, page: number) =>
  recordOffset(model, Math.floor(page / model.blockPages)) + ((page % model.blockPages) >> 3);
const usedBit = (page: number) => 1 << (page & 7);

export const pageOffset = (model: NandModel, page: number) =>
  recordOffset(model, model.blocks) + page * model.rawPageBytes;

/** It keeps nothing itself. A method that returns false met a worn block, or a host that failed. */
export class NandArray {
  constructor(
    readonly model: NandModel,
    private readonly storage: Pick<Storage, "read" | "write">,
  ) {}

  /** `into` takes the page and its spare bytes. */
  read(page: number, into: Uint8Array): boolean {
    const used = this.byteAt(usedOffset(this.model, page));
    if (used === undefined) return false;
    if (used & usedBit(page)) return this.storage.read(pageOffset(this.model, page), into);
    into.fill(ERASED);
    return true;
  }

  /** Clears the bits that are clear in `bytes`, and sets none. */
  program(page: number, bytes: Uint8Array): boolean {
    const hasData = !isFilledWith(bytes.subarray(0, this.model.pageBytes), ERASED);
    if (hasData && this.isWorn(Math.floor(page / this.model.blockPages))) return false;
    if (isFilledWith(bytes, ERASED)) return true;
    return this.change(page, (cells) => {
      for (let at = 0; at < bytes.length; at++) cells[at]! &= bytes[at]!;
    });
  }

  erase(block: number): boolean {
    if (this.isWorn(block)) return false;
    const used = new Uint8Array(usedBytes(this.model));
    if (!this.storage.read(recordOffset(this.model, block), used)) return false;
    return isFilledWith(used, 0) || this.storage.write(recordOffset(this.model, block), used.fill(0));
  }

  /** Alters a page in any way, as only a fault can. */
  change(page: number, alter: (cells: Uint8Array) => void): boolean {
    const cells = new Uint8Array(this.model.rawPageBytes);
    const used = this.byteAt(usedOffset(this.model, page));
    if (used === undefined || !this.read(page, cells)) return false;
    alter(cells);
    // In this order, a process that is killed in between leaves the page erased.
    if (!this.storage.write(pageOffset(this.model, page), cells)) return false;
    return (
      (used & usedBit(page)) !== 0 ||
      this.storage.write(usedOffset(this.model, page), Uint8Array.of(used | usedBit(page)))
    );
  }

  /** A worn block can be read, and its spare bytes can take a bad-block mark. All else fails. */
  isWorn(block: number): boolean {
    return ((this.byteAt(flagsOffset(this.model, block)) ?? WORN) & WORN) !== 0;
  }

  setWorn(block: number, isWorn: boolean): boolean {
    return this.storage.write(flagsOffset(this.model, block), Uint8Array.of(isWorn ? WORN : 0));
  }

  /** The pages that are not erased, in order. */
  usedPages(): number[] {
    const head = new Uint8Array(pageOffset(this.model, 0));
    const pages: number[] = [];
    this.storage.read(0, head);
    for (let page = 0; page < this.model.pages; page++)
      if (head[usedOffset(this.model, page)]! & usedBit(page)) pages.push(page);
    return pages;
  }

  private byteAt(offset: number): number | undefined {
    const byte = new Uint8Array(1);
    return this.storage.read(offset, byte) ? byte[0] : undefined;
  }
}
