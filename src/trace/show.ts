// gr8 trace show: a saved trace in the readable form.
import { folded, type Run } from "./fold.ts";
import type { TraceFile } from "./read/trace-file.ts";
import { formatRun } from "./readable.ts";

export async function* show({ batches, kind }: TraceFile, fold: boolean): AsyncGenerator<string> {
  const text = (runs: readonly Run[]) => runs.map((run) => `${formatRun(run, kind === "dump")}\n`).join("");
  if (fold && kind !== "dump") for await (const runs of folded(batches)) yield text(runs);
  else for await (const batch of batches) yield text(batch.map((first) => ({ first, last: first, count: 1 })));
}
