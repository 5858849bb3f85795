// Writes the self-contained HTML report. Every name from the trace travels in base64, never as markup.
import { basename } from "node:path";
import { deflateSync } from "node:zlib";
import type { RegisterLayout } from "../../../peripherals/kit/index.ts";
import { printable } from "../../base/printable.ts";
import { explainEvent } from "../explain.ts";
import { forwards } from "../export/timeline.ts";
import { Folder, type Run } from "../fold.ts";
import { blockOf, callerOf, targetOf } from "../places.ts";
import type { TraceFile } from "../read/trace-file.ts";
import { type Access, isAccess } from "../record.ts";
import { standalonePage } from "../standalone-page.ts";
import { type Transaction, Transactions } from "../transactions/transactions.ts";
import {
  CHUNK_TYPE,
  type ChunkTables,
  COLUMN_NAMES,
  type Ending,
  emptyColumns,
  type Kind,
  LENGTH_BYTES,
} from "./chunk.ts";

const CHUNK_ROWS = 1 << 16;

const callersOf = (access: Access) => [callerOf(access), ...(access.callers ?? [])].map(printable).join("\n");

class ChunkWriter {
  /** Elements that are ready to be written. */
  readonly full: string[] = [];
  private rows = 0;
  private readonly endings: Ending[] = [];
  private readonly headed = new WeakSet<Transaction>();
  private readonly columns = emptyColumns(CHUNK_ROWS);
  private readonly kinds = new Map<string, { readonly index: number; readonly kind: Kind }>();
  private readonly callers = new Map<string, number>();
  private readonly described = new Set<string>();
  private readonly layouts: [string, RegisterLayout][] = [];

  constructor(private readonly title: string) {}

  add({ first, last, count, owner }: Run): void {
    const transaction = owner as Transaction | undefined;
    if (transaction && !this.headed.has(transaction)) {
      const { bus, block, cause } = transaction;
      this.headed.add(transaction);
      this.newRow(first, { op: "transaction", bus, block, name: "" }, cause, transaction);
    }
    const { columns } = this;
    const access = isAccess(last) ? last : undefined;
    const name = access ? (access.reg ?? "") : targetOf(last);
    const text = isAccess(last) ? undefined : explainEvent(last);
    const row = this.newRow(first, { op: last.op, block: blockOf(last), name, text }, access, transaction);
    if (access?.layout && !this.described.has(name)) {
      this.described.add(name);
      this.layouts.push([name, access.layout]);
    }
    columns.duration[row] = last.ns - first.ns;
    columns.before[row] = count > 1 ? (first as Access).value : (access?.was ?? -1);
    columns.count[row] = count;
    columns.address[row] = access?.address ?? 0;
    columns.size[row] = access?.size ?? 0;
    columns.value[row] = access?.value ?? 0;
  }

  end({ id, story, from, to, accesses }: Transaction): void {
    const { text, caption, ...rest } = story.describe();
    const words = { text: printable(text), caption: caption && printable(caption) };
    this.endings.push({ ...rest, ...words, id, duration: to - from, accesses });
  }

  private newRow({ ns, icount }: Run["first"], kind: Kind, access: Access | undefined, owner?: Transaction): number {
    if (this.rows === CHUNK_ROWS) this.full.push(this.take());
    const { columns } = this;
    const row = this.rows++;
    const key = `${kind.op} ${kind.block} ${kind.text} ${kind.name}`;
    if (!this.kinds.has(key)) this.kinds.set(key, { index: this.kinds.size, kind });
    const caller = access?.callers ? callersOf(access) : access ? callerOf(access) : "";
    if (!this.callers.has(caller)) this.callers.set(caller, this.callers.size);
    columns.ns[row] = ns;
    columns.icount[row] = icount;
    columns.kind[row] = this.kinds.get(key)!.index;
    columns.caller[row] = this.callers.get(caller)!;
    columns.owner[row] = owner?.id ?? 0;
    return row;
  }

  /** The rows so far, as an element. */
  take(): string {
    const { title, rows, columns } = this;
    const kinds = Array.from(this.kinds.values(), ({ kind }) => kind);
    const tables: ChunkTables = {
      title,
      rows,
      kinds,
      callers: [...this.callers.keys()],
      endings: this.endings.splice(0),
      layouts: this.layouts.splice(0),
    };
    const json = Buffer.from(JSON.stringify(tables));
    const length = Buffer.alloc(LENGTH_BYTES);
    length.writeUInt32LE(json.length);
    const numbers = COLUMN_NAMES.map((name) =>
      Buffer.from(columns[name].buffer, 0, rows * columns[name].BYTES_PER_ELEMENT),
    );
    const data = deflateSync(Buffer.concat([length, json, ...numbers]), { level: 3 });
    this.rows = 0;
    for (const name of COLUMN_NAMES) columns[name].fill(0);
    this.kinds.clear();
    this.callers.clear();
    return `<script type="${CHUNK_TYPE}">${data.toString("base64")}</script>\n`;
  }
}

export async function* toHtml({ name, batches, setting }: TraceFile): AsyncGenerator<string> {
  const page = standalonePage("report", "trace");
  yield page.start;
  const chunk = new ChunkWriter(basename(name));
  const folder = new Folder((run) => chunk.add(run));
  const transactions = new Transactions(setting, {
    add: (record, owner) => folder.add(record, owner),
    end(transaction) {
      folder.flush();
      chunk.end(transaction);
    },
  });
  for await (const batch of forwards(batches)) {
    for (const record of batch) transactions.add(record);
    yield* chunk.full.splice(0);
  }
  transactions.restart();
  folder.flush();
  yield* chunk.full;
  yield chunk.take() + page.end;
}
