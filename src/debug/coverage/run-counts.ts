// How often each instruction of one file has run, by the address that it was linked for.
import type { BackwardBranch, PageRuns } from "../../cpu/engine/tally.ts";
import { PAGE_MASK, PAGE_SHIFT, PAGE_SIZE } from "../../cpu/layout.ts";
import { covers, type Range } from "../dwarf/ranges.ts";

export class RunCounts {
  private readonly pages = new Map<number, Float64Array>();
  /** How often each backward branch was taken, by its target and then by its own address. */
  private readonly branches = new Map<number, Map<number, number>>();

  get isEmpty(): boolean {
    return this.pages.size === 0;
  }

  /** Takes the counts of a part of a page. `base` is the linked address that the page's first byte stands for. */
  add({ runs, branches }: PageRuns, part: Range, base: number): void {
    for (let offset = part.start; offset < part.end; offset += 2) {
      const count = runs[offset >> 1];
      if (!count) continue;
      const address = base + offset;
      let page = this.pages.get(address >>> PAGE_SHIFT);
      if (!page) {
        page = new Float64Array(PAGE_SIZE / 2);
        this.pages.set(address >>> PAGE_SHIFT, page);
      }
      page[(address & PAGE_MASK) >> 1]! += count;
    }
    for (const { from, to, count } of branches) {
      if (!covers(part, from)) continue;
      const sources = this.branches.get(base + to) ?? new Map<number, number>();
      this.branches.set(base + to, sources.set(base + from, (sources.get(base + from) ?? 0) + count));
    }
  }

  at(address: number): number {
    return this.pages.get(address >>> PAGE_SHIFT)?.[(address & PAGE_MASK) >> 1] ?? 0;
  }

  /** The count of the first instruction in a range that has run at all. */
  firstIn(start: number, end: number): number {
    for (let address = start; address < end; address += 2) {
      const page = this.pages.get(address >>> PAGE_SHIFT);
      if (!page) address += PAGE_SIZE - 2 - (address & PAGE_MASK);
      else if (page[(address & PAGE_MASK) >> 1]) return page[(address & PAGE_MASK) >> 1]!;
    }
    return 0;
  }

  branchesTo(to: number): BackwardBranch[] {
    return Array.from(this.branches.get(to) ?? [], ([from, count]) => ({ from, to, count }));
  }
}
