// Writes the self-contained HTML report. Every name from the trace travels in base64, never as markup.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { deflateSync } from "node:zlib";
import type { RegisterLayout } from "../../../peripherals/kit/index.ts";
import { explainEvent } from "../explain.ts";
import { forwards } from "../export/timeline.ts";
import { folded, type Run } from "../fold.ts";
import { blockOf, callerOf, targetOf } from "../places.ts";
import type { TraceFile } from "../read/trace-file.ts";
import { type Access, isAccess } from "../record.ts";
import { CHUNK_TYPE, type ChunkTables, COLUMN_NAMES, emptyColumns, type Kind, LENGTH_BYTES } from "./chunk.ts";

const CHUNK_ROWS = 1 << 16;

class ChunkWriter {
  rows = 0;
  private readonly columns = emptyColumns(CHUNK_ROWS);
  private readonly kinds = new Map<string, { readonly index: number; readonly kind: Kind }>();
  private readonly callers = new Map<string, number>();
  private readonly described = new Set<string>();
  private readonly layouts: [string, RegisterLayout][] = [];

  constructor(private readonly title: string) {}

  add({ first, last, count }: Run): void {
    const { columns } = this;
    const row = this.rows++;
    const access = isAccess(last) ? last : undefined;
    const [op, block, name] = [last.op, blockOf(last), access ? (access.reg ?? "") : targetOf(last)];
    const text = isAccess(last) ? undefined : explainEvent(last);
    const key = `${op} ${block} ${text} ${name}`;
    if (!this.kinds.has(key)) this.kinds.set(key, { index: this.kinds.size, kind: { op, block, name, text } });
    const caller = access ? callerOf(access) : "";
    if (!this.callers.has(caller)) this.callers.set(caller, this.callers.size);
    if (access?.layout && !this.described.has(name)) {
      this.described.add(name);
      this.layouts.push([name, access.layout]);
    }
    columns.ns[row] = first.ns;
    columns.duration[row] = last.ns - first.ns;
    columns.icount[row] = first.icount;
    columns.before[row] = count > 1 ? (first as Access).value : (access?.was ?? -1);
    columns.kind[row] = this.kinds.get(key)!.index;
    columns.caller[row] = this.callers.get(caller)!;
    columns.count[row] = count;
    columns.address[row] = access?.address ?? 0;
    columns.size[row] = access?.size ?? 0;
    columns.value[row] = access?.value ?? 0;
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
    this.kinds.clear();
    this.callers.clear();
    return `<script type="${CHUNK_TYPE}">${data.toString("base64")}</script>\n`;
  }
}

/** The build puts the page's script and style beside this module's bundle. */
const built = (name: string) => readFileSync(new URL(name, import.meta.url), "utf8");

export async function* toHtml({ name, batches }: TraceFile): AsyncGenerator<string> {
  const script = built("report.js");
  const hash = createHash("sha256").update(script).digest("base64");
  yield `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-${hash}'">
<title>gr8 trace</title>
<style>${built("report.css")}</style>
<body><p class="notice">Loading the trace. This page needs JavaScript.</p>
`;
  const chunk = new ChunkWriter(basename(name));
  for await (const runs of folded(forwards(batches))) {
    for (const run of runs) {
      if (chunk.rows === CHUNK_ROWS) yield chunk.take();
      chunk.add(run);
    }
  }
  yield `${chunk.take()}<script type="module">${script}</script>\n</body>\n</html>\n`;
}
