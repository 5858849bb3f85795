// Finds the rows that hold every word of a query. Names are compared once each, so a row costs only a few look-ups.
import type { RegisterLayout } from "../../../../peripherals/kit/layout.ts";
import { matcher } from "../../../register-map/names.ts";
import { isAccessKind, type Rows, type Trace } from "./model.ts";

type Test = (row: number) => boolean;

const OPS = ["read", "write", "irq", "pin", "reset", "transaction"];

function fieldMask(layout: RegisterLayout | undefined, word: string): number {
  const fields = layout?.fields.filter(({ name }) => name.toLowerCase().includes(word)) ?? [];
  return fields.reduce((mask, field) => mask | field.mask, 0);
}

/** A field counts where an access sets it or changes it. A transaction's words count for its accesses too. */
function namesTest(trace: Trace, word: string): Test {
  const { kind, caller, owner, value, before, address } = trace;
  const inKind = trace.kinds.map(({ block, name, text = "" }) =>
    `${block} ${name} ${text}`.toLowerCase().includes(word),
  );
  const inCaller = trace.callers.map((name) => name.toLowerCase().includes(word));
  const inTransaction = Array.from(trace.transactions, (one) =>
    `${one?.target ?? ""} ${one?.text ?? ""}`.toLowerCase().includes(word),
  );
  const masks = Int32Array.from(trace.kinds, ({ name }) => fieldMask(trace.layouts.get(name), word));
  const widths = Uint8Array.from(trace.kinds, ({ name }) => trace.layouts.get(name)?.size ?? 1);
  return (row) => {
    const index = kind[row]!;
    if (inKind[index] || inCaller[caller[row]!] || inTransaction[owner[row]!]) return true;
    if (masks[index] === 0) return false;
    const bits = value[row]! << ((address[row]! % widths[index]!) * 8);
    return ((bits | Math.max(before[row]!, 0)) & masks[index]!) !== 0;
  };
}

function wordTest(trace: Trace, word: string): Test {
  const { kind, kinds, count, value, address } = trace;
  const byKind = (matches: readonly boolean[]): Test => {
    return (row) => matches[kind[row]!]!;
  };
  if (word === "poll") return (row) => count[row]! > 1;
  if (word === "failed") return (row) => trace.transactions[trace.owner[row]!]?.failed === true;
  if (OPS.includes(word)) return byKind(kinds.map(({ op }) => op === word));
  if (word.startsWith("=")) {
    const isNamed = matcher(word.slice(1));
    return byKind(kinds.map(({ block, name }) => isNamed(block) || isNamed(name)));
  }
  const byName = namesTest(trace, word);
  if (kinds.some(({ bus }) => bus === word)) return (row) => kinds[kind[row]!]!.bus === word || byName(row);
  if (!/^0x[\da-f]+$/.test(word)) return byName;
  const [number, isAccess] = [Number(word), byKind(kinds.map(isAccessKind))];
  return (row) => (isAccess(row) && (value[row] === number || address[row] === number)) || byName(row);
}

export function search(trace: Trace, query: string): Rows {
  const rows = new Uint32Array(trace.rows);
  let length = rows.length;
  for (let row = 0; row < length; row++) rows[row] = row;
  for (const word of query.toLowerCase().split(/[\s,]+/)) {
    const bare = word.replace(/^[!-]/, "");
    if (!bare) continue;
    const [test, wanted] = [wordTest(trace, bare), bare === word];
    let kept = 0;
    for (let index = 0; index < length; index++) if (test(rows[index]!) === wanted) rows[kept++] = rows[index]!;
    length = kept;
  }
  return rows.subarray(0, length);
}
