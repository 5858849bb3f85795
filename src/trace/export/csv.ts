// A row for each record, for spreadsheets and data frames.
import { stringify } from "csv-stringify/sync";
import { hex } from "../../base/numbers.ts";
import { printable } from "../../base/printable.ts";
import { explainAccess, explainEvent } from "../explain.ts";
import { blockOf, targetOf } from "../places.ts";
import type { TraceFile } from "../read/trace-file.ts";
import { isAccess, type TraceRecord } from "../record.ts";

const COLUMNS = [
  "icount",
  "ns",
  "op",
  "block",
  "name",
  "master",
  "pc",
  "symbol",
  "addr",
  "size",
  "value",
  "was",
  "fields",
];

/** Spreadsheets skip leading spaces before they look for a formula, and some split cells at semicolons too. */
const asText = (name = "") => printable(name).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
const word = (value: number | undefined) => (value === undefined ? "" : hex(value));

function row(record: TraceRecord): (string | number)[] {
  const start = [record.icount, record.ns, record.op, blockOf(record)];
  if (!isAccess(record)) {
    const level = "level" in record ? record.level : "";
    return [...start, asText(targetOf(record)), "", "", "", "", "", level, "", asText(explainEvent(record))];
  }
  const { reg, master, pc, symbol, address, size, value, was } = record;
  const origin = [asText(master), word(pc), asText(symbol)];
  return [...start, asText(reg), ...origin, hex(address), size, hex(value), word(was), explainAccess(record)];
}

export async function* toCsv({ batches }: TraceFile): AsyncGenerator<string> {
  yield stringify([COLUMNS]);
  for await (const batch of batches) yield stringify(batch.map(row));
}
