// How a report carries its rows: in chunks that stand alone, so that writing them takes constant memory.
// A chunk is deflated, and holds the length of its JSON, that JSON, and a column of numbers for each of COLUMNS.
import type { RegisterLayout } from "../../../peripherals/kit/layout.ts";
import type { TraceRecord } from "../record.ts";
import type { Bus, Summary } from "../transactions/decoder.ts";

/** What many rows have in common. */
export interface Kind {
  readonly op: TraceRecord["op"] | "transaction";
  /** Only for the row that heads a transaction. */
  readonly bus?: Bus;
  readonly block: string;
  /** A register, line or pin; empty for an address that has no name. */
  readonly name: string;
  /** What an event means. */
  readonly text?: string;
}

/** What is known of a transaction once it has ended, which may be many chunks after its heading. */
export interface Ending extends Summary {
  readonly id: number;
  readonly duration: number;
  readonly accesses: number;
}

export interface ChunkTables {
  readonly title: string;
  readonly rows: number;
  readonly kinds: readonly Kind[];
  /** A symbol, and then a line for each function of its stack if the trace has those. */
  readonly callers: readonly string[];
  readonly endings: readonly Ending[];
  /** By register, for those that no earlier chunk had. */
  readonly layouts: readonly (readonly [string, RegisterLayout])[];
}

/**
 * A row is one record, one poll, or the heading of a transaction. `before` is a poll's first value, or what a write
 * replaced; -1 if unknown. `owner` is the transaction that the row heads or is part of; 0 for none.
 */
export const COLUMNS = {
  ns: Float64Array,
  duration: Float64Array,
  icount: Float64Array,
  before: Float64Array,
  kind: Uint32Array,
  caller: Uint32Array,
  owner: Uint32Array,
  count: Uint32Array,
  address: Uint32Array,
  size: Uint32Array,
  value: Uint32Array,
};

export type Columns = Record<keyof typeof COLUMNS, Float64Array | Uint32Array>;

export const COLUMN_NAMES = Object.keys(COLUMNS) as (keyof Columns)[];
export const LENGTH_BYTES = 4;
export const CHUNK_TYPE = "application/x-gr8-rows";

export function emptyColumns(rows: number): Columns {
  return Object.fromEntries(COLUMN_NAMES.map((name) => [name, new COLUMNS[name](rows)])) as Columns;
}
