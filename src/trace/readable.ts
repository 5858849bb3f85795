// The readable form of a trace: a line for each record or poll, with its fields decoded.
import { printable } from "../base/printable.ts";
import { explainAccess, explainEvent, explainPoll, formatTime, formatValue } from "./explain.ts";
import type { Run } from "./fold.ts";
import { callerOf, targetOf } from "./places.ts";
import { type Access, isAccess } from "./record.ts";

const WIDTHS = { time: 12, caller: 30, op: 5, target: 26, value: 10 };
/** Callers go on lines of their own, a little further in than the symbol. */
const INDENT = " ".repeat(WIDTHS.time + 4);

export function explainRun({ first, last, count }: Run): string {
  if (!isAccess(last)) return explainEvent(last);
  return count > 1 ? explainPoll(last, (first as Access).value, count, last.ns - first.ns) : explainAccess(last);
}

/** A line with its columns lined up, and a line for each of its callers. The last cell may be of any length. */
export function formatLine(ns: number, cells: readonly string[], callers: readonly string[] = []): string[] {
  const widths = [WIDTHS.caller, WIDTHS.op, WIDTHS.target, WIDTHS.value];
  const line = [formatTime(ns).padStart(WIDTHS.time), ...cells.map((cell, index) => cell.padEnd(widths[index] ?? 0))];
  const stack = callers.map((caller, index) => `${INDENT}${index === 0 ? "in" : "from"} ${caller}`);
  return [line.join("  ").trimEnd(), ...stack];
}

/** A dump has neither times nor callers, so `bare` leaves those columns out. */
export function formatRun(run: Run, bare = false): string {
  const { first, last } = run;
  const access = isAccess(last) ? last : undefined;
  const [target, value, meaning] = [targetOf(last), access ? formatValue(access) : "", explainRun(run)];
  if (bare) return printable(`${target.padEnd(WIDTHS.target)}  ${value.padEnd(WIDTHS.value)}  ${meaning}`.trimEnd());
  const cells = [access ? callerOf(access) : "", last.op, target, value, meaning];
  return formatLine(first.ns, cells, access?.callers).map(printable).join("\n");
}
