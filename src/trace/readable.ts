// The readable form of a trace: a line for each record or poll, with its fields decoded.
import { printable } from "../base/printable.ts";
import { explainAccess, explainEvent, explainPoll, formatTime, formatValue } from "./explain.ts";
import { Folder, type Run } from "./fold.ts";
import { callerOf, targetOf } from "./places.ts";
import { type Access, isAccess, type TraceRecord } from "./record.ts";

const WIDTHS = { time: 12, caller: 30, op: 5, target: 26, value: 10 };
/** Callers go on lines of their own, a little further in than the symbol. */
const INDENT = " ".repeat(WIDTHS.time + 4);

export function explainRun({ first, last, count }: Run): string {
  if (!isAccess(last)) return explainEvent(last);
  return count > 1 ? explainPoll(last, (first as Access).value, count, last.ns - first.ns) : explainAccess(last);
}

/** A dump has neither times nor callers, so `bare` leaves those columns out. */
export function formatRun(run: Run, bare = false): string {
  const { first, last } = run;
  const access = isAccess(last) ? last : undefined;
  const cells = [
    formatTime(first.ns).padStart(WIDTHS.time),
    (access ? callerOf(access) : "").padEnd(WIDTHS.caller),
    last.op.padEnd(WIDTHS.op),
    targetOf(last).padEnd(WIDTHS.target),
    (access ? formatValue(access) : "").padEnd(WIDTHS.value),
    explainRun(run),
  ];
  const callers = (access?.callers ?? []).map((caller, index) => `${INDENT}${index === 0 ? "in" : "from"} ${caller}`);
  return [(bare ? cells.slice(3) : cells).join("  ").trimEnd(), ...callers].map(printable).join("\n");
}

export function formatRecords(records: Iterable<TraceRecord>): string[] {
  const lines: string[] = [];
  const folder = new Folder((run) => lines.push(formatRun(run)));
  for (const record of records) folder.add(record);
  folder.flush();
  return lines;
}
