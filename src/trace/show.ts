// gr8 trace show: a saved trace in the readable form.
import type { TraceFile } from "./read/trace-file.ts";
import { formatRun } from "./readable.ts";
import { Transcript } from "./transactions/transcript.ts";
import type { TransactionView } from "./transactions/views.ts";

/** Without `fold`, each record has a line of its own, and there are no transactions. */
export async function* show(trace: TraceFile, fold: boolean, view: TransactionView = "off"): AsyncGenerator<string> {
  const { batches, kind, setting } = trace;
  if (!fold || kind === "dump") {
    for await (const batch of batches)
      yield batch.map((first) => `${formatRun({ first, last: first, count: 1 }, kind === "dump")}\n`).join("");
    return;
  }
  const lines: string[] = [];
  const transcript = new Transcript(setting, view, (line) => lines.push(`${line}\n`));
  try {
    for await (const batch of batches) {
      for (const record of batch) transcript.add(record);
      yield lines.splice(0).join("");
    }
  } finally {
    // What came before any damage is still worth reading.
    transcript.finish();
    yield lines.join("");
  }
}
