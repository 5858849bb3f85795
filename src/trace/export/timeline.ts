// Viewers need time to run one way, so what follows a rewind is moved to after what came before it.
import type { TraceRecord } from "../record.ts";

export async function* forwards(batches: AsyncIterable<readonly TraceRecord[]>): AsyncGenerator<TraceRecord[]> {
  let [latest, shift] = [0, 0];
  for await (const batch of batches) {
    yield batch.map((record) => {
      shift = Math.max(shift, latest - record.ns);
      latest = record.ns + shift;
      if (shift === 0) return record;
      if (record.op === "pwm" && record.edge !== undefined) return { ...record, ns: latest, edge: record.edge + shift };
      return { ...record, ns: latest };
    });
  }
}
