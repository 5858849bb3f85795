// The faults that can be put into the NAND chip's cells. Offsets count data bytes alone, as U-Boot's and Linux's do.
import type { NandArray } from "./nand-array.ts";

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

const blockAt = ({ model }: NandArray, offset: number) => Math.floor(offset / model.blockBytes);

export const NAND_FAULTS = {
  bad: {
    summary: "Make a block bad as from the factory: marked, and unable to be programmed or erased",
    apply(array, { offset }) {
      const block = blockAt(array, offset);
      const marked = array.model.markedPages.map((page) => block * array.model.blockPages + page);
      return marked.every((page) => array.change(page, (cells) => cells.fill(0))) && array.setWorn(block, true);
    },
  },
  wear: {
    summary: "Wear a block out: it keeps its data and has no mark, but programming and erasing fail",
    apply: (array, { offset }) => array.setWorn(blockAt(array, offset), true),
  },
  mend: {
    summary: "Make a block good again, and erase it",
    apply: (array, { offset }) => array.setWorn(blockAt(array, offset), false) && array.erase(blockAt(array, offset)),
  },
  flip: {
    summary: "Invert the lowest bit of one byte, or of COUNT bytes in a row",
    apply: (array, { offset, count }) =>
      array.change(Math.floor(offset / array.model.pageBytes), (cells) => {
        for (let byte = 0; byte < count; byte++) cells[(offset % array.model.pageBytes) + byte]! ^= 1;
      }),
  },
} as const satisfies Record<string, FaultKind>;
