// Tells which of the user's ELF files a page of running code comes from. The page's bytes decide, since programs move,
// share addresses and replace each other.
import type { ElfSection } from "../../boot/formats/elf.ts";
import type { PageRuns } from "../../cpu/engine/tally.ts";
import { PAGE_MASK, PAGE_SIZE } from "../../cpu/layout.ts";
import type { Range } from "../dwarf/ranges.ts";
import type { SymbolFile } from "../symbols/file.ts";

/** A page may hold this file's code. `base` is the linked address that its first byte would stand for. */
interface Guess {
  readonly file: SymbolFile;
  readonly base: number;
}

export interface Match extends Guess {
  /** The offsets into the page that the file has code for. */
  readonly parts: readonly Range[];
}

/** A guest that patches or relocates itself changes less than the rest. */
const LEAST_ALIKE = 0.9;
/** Code that is found by its bytes alone must be long enough to be no coincidence. */
const FEWEST_BYTES = 128;
const KEY_BYTES = 16;
/** A page is looked up by this many places, in case the guest has patched one. */
const KEYS = 3;
const KEY_DISTANCE = 48;

const codeOf = ({ sections = [] }: SymbolFile) => sections.filter(({ isCode, data }) => isCode && data);
const keyOf = (offset: number, bytes: Buffer, at: number) =>
  `${offset} ${bytes.toString("latin1", at, at + KEY_BYTES)}`;

function partOf({ address, size }: ElfSection, base: number): Range {
  return { start: Math.max(address - base, 0), end: Math.min(address + size - base, PAGE_SIZE) };
}

/** How much of the file's code in the page is really there: of all of it, and of the instructions that have run. */
function compare({ file, base }: Guess, { halfwords, runs }: PageRuns) {
  const parts: Range[] = [];
  let [all, alike, run, runAlike] = [0, 0, 0, 0];
  for (const section of codeOf(file)) {
    const part = partOf(section, base);
    if (part.start >= part.end) continue;
    parts.push(part);
    const data = section.data!;
    for (let offset = part.start + (part.start % 2); offset + 2 <= part.end; offset += 2) {
      const at = base + offset - section.address;
      const isAlike = Number(halfwords[offset >> 1] === (data[at]! | (data[at + 1]! << 8)));
      all++;
      alike += isAlike;
      if (runs[offset >> 1] === 0) continue;
      run++;
      runAlike += isAlike;
    }
  }
  return { parts, bytes: all * 2, ofAll: alike / all, ofRun: runAlike / run };
}

export class CodeFinder {
  /** Every distance that each file's code has been seen to move. */
  private readonly offsets = new Map<SymbolFile, Set<number>>();
  /** The linked pages of all files, by a few of their bytes. */
  private readonly index = new Map<string, Guess[]>();
  private readonly keyOffsets = new Set<number>();

  /** Call it whenever files may have been added, or have moved. It forgets none. */
  note(files: readonly SymbolFile[]): void {
    for (const file of files) {
      if (!this.offsets.has(file)) this.addToIndex(file);
      this.offsets.set(file, (this.offsets.get(file) ?? new Set([0])).add(file.offset));
    }
  }

  get files(): SymbolFile[] {
    return [...this.offsets.keys()];
  }

  /** No two matches share a part of the page. `address` is where the page ran. */
  find(address: number, page: PageRuns): Match[] {
    const byAddress = [...this.offsets].flatMap(([file, offsets]) =>
      // A signed sum, so that a program which begins part-way into the page may have been linked at 0.
      Array.from(offsets, (offset) => ({ file, base: ((address - offset + PAGE_SIZE) >>> 0) - PAGE_SIZE })),
    );
    const compared = (guesses: readonly Guess[]) => guesses.map((guess) => ({ ...guess, ...compare(guess, page) }));
    let fitting = compared(byAddress).filter(({ ofAll, ofRun }) => ofRun >= 0 && Math.max(ofAll, ofRun) >= LEAST_ALIKE);
    if (fitting.length === 0)
      fitting = compared(this.byContent(page)).filter(
        ({ ofAll, bytes }) => ofAll >= LEAST_ALIKE && bytes >= FEWEST_BYTES,
      );
    const matches: Match[] = [];
    for (const match of fitting.sort((a, b) => b.ofAll - a.ofAll)) {
      const overlaps = (part: Range) => match.parts.some(({ start, end }) => start < part.end && end > part.start);
      if (!matches.some(({ parts }) => parts.some(overlaps))) matches.push(match);
    }
    return matches;
  }

  /** For code that runs whole pages away from where it was linked: a shared library, or a kernel with its MMU off. */
  private byContent({ halfwords }: PageRuns): Guess[] {
    const bytes = Buffer.from(halfwords.buffer, halfwords.byteOffset, PAGE_SIZE);
    return [...new Set([...this.keyOffsets].flatMap((offset) => this.index.get(keyOf(offset, bytes, offset)) ?? []))];
  }

  private addToIndex(file: SymbolFile): void {
    for (const section of codeOf(file)) {
      const { address, size, data } = section;
      for (let base = address - (address & PAGE_MASK); base < address + size; base += PAGE_SIZE) {
        const [guess, { start, end }] = [{ file, base }, partOf(section, base)];
        for (let n = 0, offset = start; n < KEYS && offset + KEY_BYTES <= end; n++, offset += KEY_DISTANCE) {
          const key = keyOf(offset, data!, base + offset - address);
          this.keyOffsets.add(offset);
          if (!this.index.get(key)?.push(guess)) this.index.set(key, [guess]);
        }
      }
    }
  }
}
