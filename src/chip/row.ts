// The terms in which the table of blocks is written.
import type { ClockName } from "../../peripherals/ccm/tree.ts";
import type { DmaRequest } from "../../peripherals/dma/requests.ts";
import type { BlockSpec } from "../../peripherals/kit/index.ts";
import type { Placement } from "../machine/placement.ts";

/** The keys of `clocks`, `dma` and `pins` say what each is to the block. Its wiring gets them under the same keys. */
export interface Row {
  readonly base: number;
  readonly block: BlockSpec;
  /** The source number of its only interrupt, or of several by name. */
  readonly irq?: number | Readonly<Record<string, number>>;
  /** The bus clock that must run before its registers are used. */
  readonly gate?: ClockName;
  readonly clocks?: Readonly<Record<string, ClockName>>;
  readonly dma?: Readonly<Record<string, DmaRequest>>;
  /** Functions in `peripherals/pio/pins.ts`. */
  readonly pins?: Readonly<Record<string, string>>;
  /** It waits for the outside world, so a guest may poll it for ever. */
  readonly awaitsInput?: true;
}

export type Placed<R extends Row = Row> = R & Placement<R["block"]>;

export const FOUR = [0, 1, 2, 3] as const;
export const EIGHT = [...FOUR, 4, 5, 6, 7] as const;

/** The pins of a bus, each under its own name: `lines("NDQ", EIGHT)` is NDQ0 to NDQ7. */
export function lines<Prefix extends string, Line extends number>(prefix: Prefix, numbers: readonly Line[]) {
  const pins = numbers.map((line) => [`${prefix}${line}`, `${prefix}${line}`]);
  return Object.fromEntries(pins) as Record<`${Prefix}${Line}`, string>;
}

/** Gives each row its name, and its interrupts theirs. A block's only interrupt has the block's name. */
export function table<const Rows extends Record<string, Row>>(
  rows: Rows,
): { [Name in keyof Rows]: Placed<Rows[Name]> } {
  const placed = Object.entries(rows).map(([name, row]) => {
    const sources = typeof row.irq === "number" ? { [name]: row.irq } : (row.irq ?? {});
    return [name, { ...row, name, interrupts: Object.entries(sources).map(([name, number]) => ({ name, number })) }];
  });
  return Object.fromEntries(placed);
}
