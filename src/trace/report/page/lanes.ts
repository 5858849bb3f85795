// Sorts rows into the timeline's lanes: one for each block, with a series for each thing that is drawn in it.
import { isHeading, type Rows, type Trace } from "./model.ts";

export const SERIES = ["poll", "read", "write", "event", "transaction"] as const;
export type Series = (typeof SERIES)[number];

export interface Lane extends Readonly<Record<Series, Rows>> {
  readonly block: string;
  /** The block has transactions, whether or not the search found them. */
  readonly isDecoded: boolean;
}

/** Every block of the trace has a lane, in the order of first use, so that a search does not move them. */
export function lanesOf(trace: Trace, rows: Rows): Lane[] {
  const { kinds, kind, count } = trace;
  const blocks = [...new Set(kinds.map(({ block }) => block))];
  const bases = Uint32Array.from(kinds, ({ block }) => blocks.indexOf(block) * SERIES.length);
  const series = Uint8Array.from(kinds, ({ op, bus }) =>
    SERIES.indexOf(bus ? "transaction" : op === "read" || op === "write" ? op : "event"),
  );
  const slotOf = (row: number) => bases[kind[row]!]! + (count[row]! > 1 ? 0 : series[kind[row]!]!);

  const sizes = new Uint32Array(blocks.length * SERIES.length);
  for (let index = 0; index < rows.length; index++) sizes[slotOf(rows[index]!)]!++;
  const slots = Array.from(sizes, (size) => new Uint32Array(size));
  for (let index = rows.length; index-- > 0; ) {
    const slot = slotOf(rows[index]!);
    slots[slot]![--sizes[slot]!] = rows[index]!;
  }
  return blocks.map((block, index) => ({
    ...(Object.fromEntries(SERIES.map((name, at) => [name, slots[index * SERIES.length + at]])) as Record<
      Series,
      Rows
    >),
    block,
    isDecoded: kinds.some((one) => one.bus && one.block === block),
  }));
}

/** The lines of text that any UART sent. They mark the timeline whatever the search is. */
export function consoleLines(trace: Trace): Rows {
  const lines: number[] = [];
  for (let row = 0; row < trace.rows; row++)
    if (isHeading(trace, row) && trace.transactions[trace.owner[row]!]!.caption) lines.push(row);
  return Uint32Array.from(lines);
}
