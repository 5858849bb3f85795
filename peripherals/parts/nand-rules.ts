// Reports what the real NAND chip would not put up with, though ours does: an address of the wrong length, and use before
// its far longer busy times are over. The numbers are from Toshiba's data sheet for the TC58NVG2S0H; MLC is slower.
import type { PartContext } from "../kit/index.ts";

export const COLUMN_CYCLES = 2;
export const ROW_CYCLES = 3;

/** The longest time for a read, and the typical ones for the others. */
const Busy = {
  read: { nanoseconds: 25_000, words: "25 µs" },
  program: { nanoseconds: 300_000, words: "300 µs" },
  erase: { nanoseconds: 2_500_000, words: "2.5 ms" },
} as const;
type Operation = keyof typeof Busy;

const WHOLE = { cycles: COLUMN_CYCLES + ROW_CYCLES, parts: "two for the column, then three for the row" };
const ADDRESSES = {
  "A read": WHOLE,
  "A program": WHOLE,
  "An erase": { cycles: ROW_CYCLES, parts: "the row alone" },
  "A change of column": { cycles: COLUMN_CYCLES, parts: "the column alone" },
  "A read of the ID": { cycles: 1, parts: "a zero" },
} as const;

export const WAIT_FOR_THE_CHIP = "Set WAIT_FLAG in the command before, or wait for NFC_ST.RB_STATE0";

export class NandRules {
  /** The real chip would be busy with `operation` until then, and the guest has not seen it ready. */
  private readonly state: { operation: Operation; until: number };

  constructor(private readonly context: PartContext) {
    this.state = context.state("rules", () => ({ operation: "read", until: 0 }));
  }

  began(operation: Operation): void {
    this.state.operation = operation;
    this.state.until = this.context.now() + Busy[operation].nanoseconds;
  }

  /** The guest has seen the chip ready, or has reset it. */
  ended(): void {
    this.state.until = 0;
  }

  /** For each use that needs the chip to be ready. */
  checkWait(): void {
    const { operation, until } = this.state;
    if (until === 0) return;
    this.ended();
    if (this.context.now() >= until) return;
    const problem = `The chip was used with no wait for its ${operation}, which keeps a real one busy for ${Busy[operation].words}`;
    this.context.report.misuse("bad-sequence", problem, WAIT_FOR_THE_CHIP);
  }

  /** The chip ignores spare cycles at the end, but an erase that has them has most likely begun with a column. */
  checkAddress(use: keyof typeof ADDRESSES, sent: number): void {
    const { cycles, parts } = ADDRESSES[use];
    if (sent === cycles || (sent > cycles && use !== "An erase")) return;
    const problem = `${use} had ${sent} address cycles, and the chip takes ${cycles}, so it may go to the wrong place`;
    this.context.report.misuse("bad-sequence", problem, `Send ${parts}. ADR_NUM in NFC_CMD is one less than the count`);
  }
}
