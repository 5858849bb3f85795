// Guest RAM. Writes are announced here, so that the code cache and whoever tracks dirty pages learn of them.
import { PAGE_SHIFT, PAGE_SIZE, RAM } from "./layout.ts";
import type { Tlb } from "./mmu/tlb.ts";
import type { MemoryProbe } from "./probe/probe.ts";

enum Page {
  /** Written since the last `markClean`. */
  Dirty = 1,
  /** Written at any time. The rest are still as at power-on. */
  Used = 2,
  Code = 4,
  /** It has been given the filler's words. */
  Filled = 8,
}

/** Writes what a page holds at power-on. */
export type Filler = (page: number, words: Int32Array) => void;

const NO_WRITER = -1;
const SEVERAL_WRITERS = -2;

export class Ram {
  /** Call `willRead` before reading a page that may be unused, and `willWrite` before each write. */
  readonly bytes: Uint8Array;
  readonly view: DataView;
  /** Runs before the first write to a page since `markClean`. */
  onDirty: ((page: number) => void) | undefined;
  /** Runs before a write to a page that holds translated code. */
  onCodeWrite: ((page: number, start: number, end: number) => void) | undefined;
  probe: Pick<MemoryProbe, "loading"> | undefined;
  private writeWatcher: ((page: number) => void) | undefined;
  /** Without one, RAM starts as zeros. A page is filled when it is first reached, so the rest costs no memory. */
  private filler: Filler | undefined;
  private readonly scratch = new Int32Array(PAGE_SIZE / 4);
  private readonly scratchBytes = new Uint8Array(this.scratch.buffer);
  private readonly pages: Uint8Array;
  /** For each page, the virtual page whose fast table entry may allow writes to it. */
  private readonly writers: Int32Array;

  constructor(
    memory: ArrayBuffer,
    size: number,
    private readonly tlb: Tlb,
  ) {
    this.bytes = new Uint8Array(memory, RAM, size);
    this.view = new DataView(memory, RAM, size);
    this.pages = new Uint8Array(size >> PAGE_SHIFT);
    this.writers = new Int32Array(size >> PAGE_SHIFT).fill(NO_WRITER);
  }

  get pageCount(): number {
    return this.pages.length;
  }

  /** The live bytes of a 4 KiB page. */
  page(page: number): Uint8Array {
    return this.bytes.subarray(page * PAGE_SIZE, (page + 1) * PAGE_SIZE);
  }

  /** What a page held at power-on. The bytes are valid until the next call. */
  initialPage(page: number): Uint8Array {
    this.filler?.(page, this.scratch);
    return this.scratchBytes;
  }

  get startsAsZeros(): boolean {
    return this.filler === undefined;
  }

  /** Puts all of RAM back to how it is at power-on, from now on with this filler. */
  restart(filler: Filler | undefined): void {
    this.filler = filler;
    this.scratch.fill(0);
    for (let page = 0; page < this.pages.length; page++) {
      if (this.pages[page] === 0) continue;
      const initial = this.initialPage(page);
      this.pages[page]! |= Page.Filled;
      // A write discards the page's translations.
      if (Buffer.compare(initial, this.page(page)) !== 0) this.write(page * PAGE_SIZE, initial);
    }
  }

  willRead(offset: number, length: number): void {
    if (!this.filler) return;
    for (let page = offset >> PAGE_SHIFT; page * PAGE_SIZE < offset + length; page++) {
      if (this.pages[page]! & Page.Filled) continue;
      this.pages[page]! |= Page.Filled;
      this.page(page).set(this.initialPage(page));
    }
  }

  /** `byChip` is for the CPU and DMA, as against a debugger or a loader. */
  willWrite(offset: number, length: number, byChip = false): void {
    if (!byChip) this.probe?.loading(offset, length);
    this.willRead(offset, length);
    const end = offset + length;
    for (let page = offset >> PAGE_SHIFT; page * PAGE_SIZE < end; page++) {
      this.writeWatcher?.(page);
      if (!(this.pages[page]! & Page.Dirty)) {
        this.onDirty?.(page);
        this.pages[page]! |= Page.Dirty | Page.Used;
      }
      if (this.pages[page]! & Page.Code) {
        const base = page * PAGE_SIZE;
        this.onCodeWrite?.(page, Math.max(offset - base, 0), Math.min(end - base, PAGE_SIZE));
      }
    }
  }

  write(offset: number, data: Uint8Array, byChip = false): void {
    this.willWrite(offset, data.length, byChip);
    this.bytes.set(data, offset);
  }

  /**
   * Call it after `willWrite`. True if later writes through this virtual page may use the fast table, and skip
   * `willWrite`.
   */
  claimForFastWrites(page: number, virtualPage: number): boolean {
    if (this.holdsCode(page)) return false;
    const other = this.writers[page]!;
    const isShared = other !== virtualPage && other >= 0 && this.tlb.allowsWrites(other, RAM + page * PAGE_SIZE);
    this.writers[page] = isShared || other === SEVERAL_WRITERS ? SEVERAL_WRITERS : virtualPage;
    return true;
  }

  markCode(page: number): void {
    const writer = this.writers[page]!;
    if (writer === SEVERAL_WRITERS) this.tlb.uncacheWrites(RAM + page * PAGE_SIZE);
    else if (writer !== NO_WRITER) this.tlb.uncacheWritesThrough(writer);
    this.writers[page] = NO_WRITER;
    this.pages[page]! |= Page.Code;
  }

  holdsCode(page: number): boolean {
    return (this.pages[page]! & Page.Code) !== 0;
  }

  unmarkCode(page: number): void {
    this.pages[page]! &= ~Page.Code;
  }

  /** Whether the page was ever written. Reading an unused one would only make the host allocate it. */
  isUsed(page: number): boolean {
    return (this.pages[page]! & Page.Used) !== 0;
  }

  /** The watcher runs before the next write to each page, and perhaps before later ones. Undefined ends it. */
  watchWrites(watcher: ((page: number) => void) | undefined): void {
    this.writeWatcher = watcher;
    if (watcher) this.tlb.uncacheWrites();
  }

  markClean(): void {
    this.tlb.uncacheWrites();
    for (let page = 0; page < this.pages.length; page++) this.pages[page]! &= ~Page.Dirty;
    this.writers.fill(NO_WRITER);
  }
}
