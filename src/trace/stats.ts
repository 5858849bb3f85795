// gr8 trace stats: the busiest blocks, registers and callers, the longest polls, and the interrupts.

import { columns } from "../base/columns.ts";
import { printable } from "../base/printable.ts";
import { formatDuration, formatTime } from "./explain.ts";
import { folded, type Run } from "./fold.ts";
import { blockOf, callerOf, targetOf } from "./places.ts";
import type { TraceFile } from "./read/trace-file.ts";
import { explainRun } from "./readable.ts";
import { type Access, functionOf, isAccess } from "./record.ts";

/** Keeps memory bounded whatever the file holds. A real trace has a few thousand. */
const MOST_NAMES = 100_000;
const OVERFLOW = "(others)";

class Tally {
  private readonly counts = new Map<string, { read: number; write: number }>();

  add(name: string, op: Access["op"], count: number): void {
    let entry = this.counts.get(name);
    if (!entry) {
      const key = this.counts.size < MOST_NAMES ? name : OVERFLOW;
      entry = this.counts.get(key) ?? { read: 0, write: 0 };
      this.counts.set(key, entry);
    }
    entry[op] += count;
  }

  grouped(group: (name: string) => string): Tally {
    const groups = new Tally();
    for (const [name, { read, write }] of this.counts) {
      groups.add(group(name), "read", read);
      groups.add(group(name), "write", write);
    }
    return groups;
  }

  /** Name, total, reads and writes. */
  busiest(most: number): [string, number, number, number][] {
    return Array.from(this.counts, ([name, { read, write }]): [string, number, number, number] => {
      return [name, read + write, read, write];
    })
      .sort((a, b) => b[1] - a[1])
      .slice(0, most);
  }
}

const durationOf = ({ first, last }: Run) => last.ns - first.ns;

function table(heading: readonly string[], rows: readonly (readonly (string | number)[])[]): string[] {
  if (rows.length === 0) return [];
  const cell = (value: string | number, column: number) =>
    typeof rows[0]![column] === "number" ? String(value).padStart(9) : printable(String(value));
  return ["", ...columns([heading, ...rows].map((row) => row.map(cell)))];
}

export async function stats({ batches }: TraceFile, most: number): Promise<string> {
  const [blocks, registers, callers, interrupts] = [new Tally(), new Tally(), new Tally(), new Tally()];
  const totals = { read: 0, write: 0, irq: 0, reset: 0, polled: 0 };
  let polls: Run<Access>[] = [];
  const longest = () => polls.sort((a, b) => durationOf(b) - durationOf(a) || b.count - a.count).slice(0, most);
  let [start, end] = [Number.POSITIVE_INFINITY, 0];

  for await (const runs of folded(batches)) {
    for (const run of runs) {
      const { first, last, count } = run;
      start = Math.min(start, first.ns);
      end = Math.max(end, last.ns);
      if (first.op === "reset") totals.reset++;
      if (first.op === "irq" && first.level) {
        totals.irq++;
        interrupts.add(first.name, "read", 1);
      }
      if (!isAccess(first)) continue;
      const block = blockOf(first);
      totals[first.op] += count;
      blocks.add(block, first.op, count);
      registers.add(first.reg ?? `(${block})`, first.op, count);
      callers.add(callerOf(first), first.op, count);
      if (count === 1) continue;
      totals.polled += count;
      polls.push(run as Run<Access>);
    }
    polls = longest();
  }

  const { read, write, irq, reset, polled } = totals;
  const busiest = (title: string, tally: Tally) => table([title, "Accesses", "Reads", "Writes"], tally.busiest(most));
  const pollRow = (run: Run<Access>) => [
    targetOf(run.first),
    callerOf(run.first),
    formatTime(run.first.ns),
    explainRun(run),
  ];
  return [
    `${read + write} accesses in ${formatDuration(Math.max(0, end - start))}: ${read} reads (${polled} in polls), ${write} writes`,
    `Interrupts raised: ${irq}. Resets: ${reset}`,
    ...busiest("Busiest blocks", blocks),
    ...busiest("Busiest registers", registers),
    ...busiest("Busiest callers", callers.grouped(functionOf)),
    ...table(["Longest polls", "Caller", "From", "Reads"], polls.map(pollRow)),
    ...table(
      ["Interrupts", "Raised"],
      interrupts.busiest(most).map(([name, total]) => [name, total]),
    ),
    "",
  ].join("\n");
}
