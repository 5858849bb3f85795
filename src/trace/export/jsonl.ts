// Our own format again: a filtered copy, or a conversion from another dialect.
import { JsonEncoder } from "../capture/encoder.ts";
import type { TraceFile } from "../read/trace-file.ts";

export async function* toJsonLines({ batches, setting }: TraceFile): AsyncGenerator<Uint8Array> {
  const pieces: Uint8Array[] = [];
  const { parts, nand, partial } = setting;
  const header = { parts, nand, partial: partial.length > 0 ? partial : undefined };
  const encoder = new JsonEncoder((bytes) => pieces.push(bytes), header);
  for await (const batch of batches) {
    for (const record of batch) encoder.add(record);
    encoder.flush();
    yield* pieces.splice(0);
  }
}
