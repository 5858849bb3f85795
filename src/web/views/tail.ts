// One page's tail of the trace. It has a probe and a filter of its own, so it changes nothing of `--trace`.
import { SECOND } from "../../../peripherals/kit/index.ts";
import { printable } from "../../base/printable.ts";
import { attachProbe } from "../../trace/capture/probe.ts";
import { formatTime, formatValue } from "../../trace/explain.ts";
import { type Filter, parseFilter } from "../../trace/filter.ts";
import { Folder, type Run } from "../../trace/fold.ts";
import { callerOf, targetOf } from "../../trace/places.ts";
import { explainRun } from "../../trace/readable.ts";
import { isAccess } from "../../trace/record.ts";
import type { Parts } from "../parts.ts";
import type { Row } from "../protocol.ts";

/** In one update. */
const MOST_ROWS = 200;

function cellsOf(run: Run): string[] {
  const { first, last } = run;
  const [value, caller] = isAccess(last) ? [formatValue(last), callerOf(last)] : ["", ""];
  return [formatTime(first.ns), last.op, targetOf(last), value, explainRun(run), caller].map(printable);
}

export class Tail {
  private filter: Filter | undefined;
  private detach: (() => void) | undefined;
  private runs: Run[] = [];
  /** Since the last update. */
  private count = 0;
  private wasSuspended = false;
  private lastId = 0;
  private readonly folder = new Folder((run) => {
    this.runs[this.count++ % MOST_ROWS] = run;
  });

  constructor(private readonly parts: Parts) {}

  get isFollowing(): boolean {
    return this.filter !== undefined;
  }

  /** Throws a UserError for bad patterns, and then changes nothing. */
  follow(patterns: string): void {
    this.filter = parseFilter(patterns);
    this.listen();
  }

  stop(): void {
    this.suspend();
    this.filter = undefined;
    this.wasSuspended = false;
  }

  /** Takes the probe off while the page is not reading. */
  suspend(): void {
    this.wasSuspended ||= this.detach !== undefined;
    this.detach?.();
    this.detach = undefined;
    this.folder.flush();
  }

  listen(): void {
    const { machine, history, debugger: target } = this.parts;
    if (!this.filter) return;
    this.detach ??= attachProbe(machine, target.symbols, (record) => {
      if (!history.replaying && this.filter!(record)) this.folder.add(record);
    });
  }

  /** The latest of the rows since the last call. */
  take(isRunning: boolean): Row[] {
    const { cpu, clock } = this.parts.machine;
    if (!isRunning || cpu.waiting || clock.now - (this.folder.heldSince ?? clock.now) >= SECOND) this.folder.flush();
    const { runs, count, wasSuspended } = this;
    this.runs = [];
    this.count = 0;
    this.wasSuspended = false;
    const row = (tone: string, cells: string[]) => ({ id: `${++this.lastId}`, cells, tone });
    const gap = (text: string) => row("gap", ["", "", text, "", "", ""]);
    const oldest = count % MOST_ROWS;
    return [
      ...(count > MOST_ROWS ? [gap(`${count - MOST_ROWS} rows left out`)] : []),
      ...[...runs.slice(oldest), ...runs.slice(0, oldest)].map((run) => row(run.last.op, cellsOf(run))),
      ...(wasSuspended ? [gap("not traced while the page was away")] : []),
    ];
  }
}
