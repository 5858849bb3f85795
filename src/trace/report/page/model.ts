// The trace in the page: its chunks joined into one table of columns.
import type { RegisterLayout } from "../../../../peripherals/kit/layout.ts";
import { hex } from "../../../base/numbers.ts";
import { explainAccess, explainPoll, formatValue, type Transfer } from "../../explain.ts";
import {
  CHUNK_TYPE,
  type ChunkTables,
  COLUMN_NAMES,
  type Columns,
  type Ending,
  emptyColumns,
  type Kind,
  LENGTH_BYTES,
} from "../chunk.ts";

export interface Trace extends Columns {
  readonly title: string;
  readonly rows: number;
  readonly kinds: readonly Kind[];
  readonly callers: readonly string[];
  /** By their numbers, which begin at 1. */
  readonly transactions: readonly (Ending | undefined)[];
  readonly layouts: ReadonlyMap<string, RegisterLayout>;
}

/** Row numbers, in the order of time. */
export type Rows = Uint32Array;

async function inflate(script: Element): Promise<{ tables: ChunkTables; numbers: Uint8Array }> {
  const text = atob(script.textContent);
  script.remove();
  const packed = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) packed[index] = text.charCodeAt(index);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const end = LENGTH_BYTES + new DataView(bytes.buffer).getUint32(0, true);
  const tables = JSON.parse(new TextDecoder().decode(bytes.subarray(LENGTH_BYTES, end))) as ChunkTables;
  return { tables, numbers: bytes.subarray(end) };
}

/** Rewrites one chunk's column of indices into `own` as indices into `shared`. */
function merge<Item>(column: Columns["kind"], own: readonly Item[], shared: Map<string, [number, Item]>): void {
  const indices = own.map((item) => {
    const key = JSON.stringify(item);
    if (!shared.has(key)) shared.set(key, [shared.size, item]);
    return shared.get(key)![0];
  });
  for (let row = 0; row < column.length; row++) column[row] = indices[column[row]!]!;
}

export async function loadTrace(): Promise<Trace> {
  const chunks = await Promise.all(Array.from(document.querySelectorAll(`script[type="${CHUNK_TYPE}"]`), inflate));
  const rows = chunks.reduce((total, { tables }) => total + tables.rows, 0);
  const columns = emptyColumns(rows);
  const [kinds, callers] = [new Map<string, [number, Kind]>(), new Map<string, [number, string]>()];
  let start = 0;
  for (const { tables, numbers } of chunks) {
    let offset = 0;
    for (const name of COLUMN_NAMES) {
      const { buffer, BYTES_PER_ELEMENT: width } = columns[name];
      new Uint8Array(buffer).set(numbers.subarray(offset, offset + tables.rows * width), start * width);
      offset += tables.rows * width;
    }
    merge(columns.kind.subarray(start, start + tables.rows), tables.kinds, kinds);
    merge(columns.caller.subarray(start, start + tables.rows), tables.callers, callers);
    start += tables.rows;
  }
  const transactions: (Ending | undefined)[] = [undefined];
  for (const { tables } of chunks) for (const ending of tables.endings) transactions[ending.id] = ending;
  const trace = {
    ...columns,
    transactions,
    rows,
    title: chunks[0]!.tables.title,
    kinds: Array.from(kinds.values(), ([, kind]) => kind),
    callers: Array.from(callers.values(), ([, caller]) => caller),
    layouts: new Map(chunks.flatMap(({ tables }) => tables.layouts)),
  };
  for (let row = 0; row < rows; row++)
    if (isHeading(trace, row)) trace.duration[row] = transactions[trace.owner[row]!]!.duration;
  return trace;
}

/** The first position in `rows` whose time is not before `ns`. */
export function positionAt({ ns: times }: Trace, rows: Rows, ns: number): number {
  let low = 0;
  for (let high = rows.length; low < high; ) {
    const middle = (low + high) >>> 1;
    if (times[rows[middle]!]! < ns) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Any other row stands for at least one record. */
export const isHeading = ({ count }: Pick<Trace, "count">, row: number) => count[row] === 0;

export const isAccessKind = ({ op }: Kind) => op === "read" || op === "write";

/** One row, decoded. Only those in view ever are. */
export function describeRow(trace: Trace, row: number) {
  const { op, bus, block, name, text = "" } = trace.kinds[trace.kind[row]!]!;
  const [count, caller] = [trace.count[row]!, trace.callers[trace.caller[row]!]!.split("\n", 1)[0]!];
  if (bus) {
    const transaction = trace.transactions[trace.owner[row]!]!;
    return { op: bus, caller, target: transaction.target ?? block, value: "", meaning: transaction.text, transaction };
  }
  const before = trace.before[row]! < 0 ? undefined : trace.before[row]!;
  if (op !== "read" && op !== "write") return { op, caller, target: name, value: "", meaning: text };
  const [address, size, value] = [trace.address[row]!, trace.size[row]!, trace.value[row]!];
  const transfer: Transfer = { op, address, size, value, layout: trace.layouts.get(name), was: before };
  return {
    op: count > 1 ? "poll" : op,
    caller,
    target: name || `${hex(address)} (${block})`,
    value: formatValue(transfer),
    meaning: count > 1 ? explainPoll(transfer, before!, count, trace.duration[row]!) : explainAccess(transfer),
    transfer,
  };
}
