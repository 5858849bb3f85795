// The faults that can be put into the NAND chip's cells. Offsets count data bytes alone, as U-Boot's and Linux's do.
import { BLOCK_BYTES, BLOCK_PAGES, MARKED_PAGES, type NandArray, PAGE_BYTES } from "./nand-array.ts";

export interface NandFault {
  readonly name: keyof typeof NAND_FAULTS;
  readonly offset: number;
  /** Of bytes, for a flip. */
  readonly count: number;
}

interface FaultKind {
  readonly summary: string;
  /** False if the host failed. */
  apply(array: NandArray, place: { readonly offset: number; readonly count: number }): boolean;
}

const blockAt = (offset: number) => Math.floor(offset / BLOCK_BYTES);

export const NAND_FAULTS = {
  bad: {
    summary: "Make a block bad as from the factory: marked, and unable to be programmed or erased",
    apply(array, { offset }) {
      const marked = Array.from({ length: MARKED_PAGES }, (_, page) => blockAt(offset) * BLOCK_PAGES + page);
      return (
        marked.every((page) => array.change(page, (cells) => cells.fill(0))) && array.setWorn(blockAt(offset), true)
      );
    },
  },
  wear: {
    summary: "Wear a block out: it keeps its data and has no mark, but programming and erasing fail",
    apply: (array, { offset }) => array.setWorn(blockAt(offset), true),
  },
  mend: {
    summary: "Make a block good again, and erase it",
    apply: (array, { offset }) => array.setWorn(blockAt(offset), false) && array.erase(blockAt(offset)),
  },
  flip: {
    summary: "Invert the lowest bit of one byte, or of COUNT bytes in a row",
    apply: (array, { offset, count }) =>
      array.change(Math.floor(offset / PAGE_BYTES), (cells) => {
        for (let byte = 0; byte < count; byte++) cells[(offset % PAGE_BYTES) + byte]! ^= 1;
      }),
  },
} as const satisfies Record<string, FaultKind>;
