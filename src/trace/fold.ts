// Folds polling loops: reads that the same instructions repeat at the same addresses, with nothing else between them.
import { type Access, isDataPort, type TraceRecord } from "./record.ts";

/** One record, or all the turns of one read in a loop. */
export interface Run<Record extends TraceRecord = TraceRecord> {
  readonly first: Record;
  last: Record;
  count: number;
  /** What its records belong to, such as a transaction. A run never mixes two owners. */
  readonly owner?: object | undefined;
}

/** The most reading instructions that a loop may have, those of a delay inside it included. */
const LONGEST_LOOP = 6;

function isSameSite(a: Access, b: Access): boolean {
  return a.address === b.address && a.pc === b.pc && a.size === b.size && a.master === b.master;
}

/** No value is lost but those of free-running counters: a run has one value, or ends with the read that saw another. */
export class Folder {
  /** Reads that may yet turn out to be a loop, or that are one. */
  private open: Run<Access>[] = [];

  constructor(private readonly emit: (run: Run) => void) {}

  /** When the oldest record that is held back happened. */
  get heldSince(): number | undefined {
    return this.open[0]?.first.ns;
  }

  add(record: TraceRecord, owner?: object): void {
    if (record.op !== "read") {
      this.flush();
      this.emit({ first: record, last: record, count: 1, owner });
      return;
    }
    const run = this.open.find(({ first }) => isSameSite(first, record));
    const isSteady = run?.last.value === record.value || record.layout?.spec.freeRunning;
    if (run && run.owner === owner && (isSteady || (run.count > 1 && !(record.layout && isDataPort(record.layout))))) {
      run.last = record;
      run.count++;
      if (!isSteady) this.flush();
      return;
    }
    if (run) this.flush();
    else if (this.open.length === LONGEST_LOOP) this.emit(this.open.shift()!);
    this.open.push({ first: record, last: record, count: 1, owner });
  }

  flush(): void {
    if (this.open.length === 0) return;
    const runs = this.open;
    this.open = [];
    for (const run of runs) this.emit(run);
  }
}

/** A stream's records as runs. */
export async function* folded(batches: AsyncIterable<readonly TraceRecord[]>): AsyncGenerator<readonly Run[]> {
  const runs: Run[] = [];
  const folder = new Folder((run) => runs.push(run));
  for await (const batch of batches) {
    for (const record of batch) folder.add(record);
    yield runs.splice(0);
  }
  folder.flush();
  yield runs;
}
