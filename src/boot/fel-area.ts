// The SRAM that a FEL host borrows while an SPL runs. There sunxi-fel keeps the code that the SPL returns to, and copies of
// the ROM's stacks (soc_info.c in sunxi-tools). We put a filler there, and see whether it is whole when the SPL returns.
import type { PartContext } from "../../peripherals/kit/index.ts";
import { hex } from "../base/numbers.ts";
import type { Bus } from "../machine/bus.ts";
import type { Chunk } from "./program.ts";

const START = 0xa200;
const END = 0xc000;
/** No byte of it is zero, so clearing the area shows too. */
const FILLER = "FEL host's area.";

const filler = () => Buffer.alloc(END - START, FILLER);

export class FelArea {
  private readonly state: { isFilled: boolean };

  constructor(
    private readonly context: PartContext,
    private readonly bus: Pick<Bus, "peek">,
  ) {
    this.state = context.state("fel-area", () => ({ isFilled: false }));
  }

  /** What to place before an SPL starts, and before the user's files, which may lie over it. */
  borrow(): Chunk[] {
    this.state.isFilled = this.context.has("fel-host-area");
    return this.state.isFilled
      ? [{ name: "the FEL host's area", address: START, data: filler(), size: END - START }]
      : [];
  }

  /** The SPL has returned. `files` were loaded beside it. */
  check(files: readonly Chunk[]): void {
    if (!this.state.isFilled) return;
    const found = Buffer.alloc(END - START);
    this.bus.peek(START, found);
    const isLoaded = (at: number) => files.some(({ address, size }) => at >= address && at < address + size);
    const changed = filler().findIndex((byte, offset) => byte !== found[offset] && !isLoaded(START + offset));
    if (changed < 0) return;
    this.context.report.misuse(
      "bad-sequence",
      `The SPL overwrote ${hex(START + changed, 1)} and then returned to FEL, which needs 0xa200 to 0xbfff to go on`,
      "Keep its stack and data below 0xa200, or put that area back before it returns. A watchpoint finds the store",
    );
  }
}
