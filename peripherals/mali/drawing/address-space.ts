// Memory as one of the Mali's processors sees it through its MMU, for the length of one step. Small reads take whole
// lines, as the chip's cache does, and small writes are gathered.
import { hex } from "../../kit/index.ts";
import type { Port } from "../jobs.ts";
import { Stopped } from "./trouble.ts";

const PAGE_SHIFT = 12;
const PAGE_SIZE = 1 << PAGE_SHIFT;
const PAGE_MASK = PAGE_SIZE - 1;
const LINE_SHIFT = 6;
const DIRECTORY_SHIFT = 22;
const Entry = { PRESENT: 1, READABLE: 2, WRITABLE: 4 };
const MOST_PAGES = 1024;

class Page {
  readonly bytes = new Uint8Array(PAGE_SIZE);
  readonly words = new Uint32Array(this.bytes.buffer);
  readonly floats = new Float32Array(this.bytes.buffer);
  readonly hasLine = new Uint8Array(PAGE_SIZE >> LINE_SHIFT);
  /** For each word, whether it is yet to be written to RAM. */
  readonly isDirty = new Uint8Array(PAGE_SIZE / 4);
  isClean = true;
  number = -1;
  /** From the page table. */
  entry = 0;
}

/** Every step uses the same ones. */
const pool: Page[] = [];
const NO_PAGE = new Page();
const entryBytes = new Uint8Array(4);
const entryWord = new Uint32Array(entryBytes.buffer);

export class AddressSpace {
  /** What is being read or written, for a report: "a texture". */
  purpose = "";
  private readonly pages = new Map<number, Page>();
  private latest = NO_PAGE;

  constructor(private readonly port: Pick<Port, "directory" | "dma">) {}

  /** The low two bits of the address are ignored, here and in `float` and `store`. */
  word(address: number): number {
    return this.holding(address).words[(address & PAGE_MASK) >> 2]!;
  }

  float(address: number): number {
    return this.holding(address).floats[(address & PAGE_MASK) >> 2]!;
  }

  /** An unsigned number of 1, 2 or 4 bytes, at any address. */
  number(address: number, size: number): number {
    if (size === 4 && (address & 3) === 0) return this.word(address);
    let value = 0;
    for (let at = address + size - 1; at >= address; at--)
      value = value * 256 + this.holding(at).bytes[at & PAGE_MASK]!;
    return value;
  }

  words(address: number, count: number): number[] {
    return Array.from({ length: count }, (_, index) => this.word(address + index * 4));
  }

  store(address: number, value: number): void {
    const page = this.pageFor(address, Entry.WRITABLE);
    page.words[(address & PAGE_MASK) >> 2] = value;
    page.isDirty[(address & PAGE_MASK) >> 2] = 1;
    page.isClean = false;
  }

  /** Stores `count` words from `first` on. The rows of tiles that lie side by side then reach RAM as one run. */
  storeWords(address: number, words: Int32Array, first: number, count: number): void {
    for (let done = 0; done < count; ) {
      const page = this.pageFor(address + done * 4, Entry.WRITABLE);
      const { words: into, isDirty } = page;
      page.isClean = false;
      for (let at = ((address & PAGE_MASK) / 4 + done) % into.length; at < into.length && done < count; at++, done++) {
        into[at] = words[first + done]!;
        isDirty[at] = 1;
      }
    }
  }

  /** Moves a run of bytes past the cache of lines, as for textures. */
  transfer(address: number, bytes: Uint8Array, isWrite: boolean): void {
    for (let done = 0; done < bytes.length; ) {
      const at = (address + done) >>> 0;
      const length = Math.min(bytes.length - done, PAGE_SIZE - (at & PAGE_MASK));
      const page = this.pageFor(at, isWrite ? Entry.WRITABLE : Entry.READABLE);
      this.move(page, at, length === bytes.length ? bytes : bytes.subarray(done, done + length), isWrite);
      done += length;
    }
  }

  flush(): void {
    for (const page of this.pages.values()) this.clean(page);
  }

  private holding(address: number): Page {
    const page = this.pageFor(address, Entry.READABLE);
    const line = (address & PAGE_MASK) >> LINE_SHIFT;
    if (page.hasLine[line] === 0) {
      this.clean(page);
      const start = line << LINE_SHIFT;
      this.move(page, start, page.bytes.subarray(start, (line + 1) << LINE_SHIFT), false);
      page.hasLine[line] = 1;
    }
    return page;
  }

  private clean(page: Page): void {
    if (page.isClean) return;
    const { isDirty, bytes } = page;
    for (let start = isDirty.indexOf(1); start >= 0; start = isDirty.indexOf(1, start)) {
      const after = isDirty.indexOf(0, start);
      const end = after < 0 ? isDirty.length : after;
      isDirty.fill(0, start, end);
      this.move(page, start * 4, bytes.subarray(start * 4, end * 4), true);
    }
    page.isClean = true;
  }

  private move({ entry, number }: Page, address: number, bytes: Uint8Array, isWrite: boolean): void {
    const physical = ((entry & ~PAGE_MASK) | (address & PAGE_MASK)) >>> 0;
    const { dma } = this.port;
    if (isWrite ? dma.write(physical, bytes) : dma.read(physical, bytes)) return;
    const virtual = number * PAGE_SIZE + (address & PAGE_MASK);
    const text = `${this.access(virtual, isWrite)} leads to ${hex(physical)}, which is not RAM`;
    throw new Stopped("bus-error", text, { address: virtual, isWrite });
  }

  private pageFor(address: number, right: number): Page {
    const number = address >>> PAGE_SHIFT;
    if (this.latest.number !== number) this.latest = this.pages.get(number) ?? this.open(address >>> 0, right);
    if ((this.latest.entry & right) === 0) throw this.fault(address >>> 0, right, "its page does not allow that");
    return this.latest;
  }

  private open(address: number, right: number): Page {
    const entry = this.translate(address, right);
    if (this.pages.size === MOST_PAGES) {
      this.flush();
      this.pages.clear();
    }
    if (pool.length === this.pages.size) pool.push(new Page());
    const page = pool[this.pages.size]!;
    page.hasLine.fill(0);
    if (!page.isClean) page.isDirty.fill(0);
    page.isClean = true;
    page.entry = entry;
    page.number = address >>> PAGE_SHIFT;
    this.pages.set(page.number, page);
    return page;
  }

  private translate(address: number, right: number): number {
    const { directory, dma } = this.port;
    if (directory === undefined) return (address & ~PAGE_MASK) | Entry.READABLE | Entry.WRITABLE;
    const lookUp = (table: number, index: number, what: string) => {
      const at = ((table & ~PAGE_MASK) >>> 0) + index * 4;
      if (!dma.read(at, entryBytes)) {
        const text = `${this.access(address, right === Entry.WRITABLE)} needs a ${what} at ${hex(at)}, which is not RAM`;
        throw new Stopped("table-error", text, { address });
      }
      if ((entryWord[0]! & Entry.PRESENT) === 0) throw this.fault(address, right, `the ${what} has no entry for it`);
      return entryWord[0]!;
    };
    const table = lookUp(directory, address >>> DIRECTORY_SHIFT, "page directory");
    return lookUp(table, (address >>> PAGE_SHIFT) & (PAGE_SIZE / 4 - 1), "page table");
  }

  private access(address: number, isWrite: boolean): string {
    return `${isWrite ? "Writing" : "Reading"} ${this.purpose} at ${hex(address)}`;
  }

  private fault(address: number, right: number, cause: string): Stopped {
    const isWrite = right === Entry.WRITABLE;
    return new Stopped("page-fault", `${this.access(address, isWrite)} is a page fault: ${cause}`, {
      address,
      isWrite,
    });
  }
}
