// Puts a trace's I2C transfers into words as it is read, since "DCDC2=28 (1.4 V)" says more than three bytes do.
import type { TraceFile } from "../read/trace-file.ts";
import { isAccess, type TraceRecord } from "../record.ts";
import { Transactions } from "../transactions/transactions.ts";

/** The decoder needs nothing else, and the other buses' decoders would only cost time. */
const concernsI2c = (record: TraceRecord) =>
  isAccess(record) ? record.reg?.startsWith("TWI") : record.op === "reset" || record.op === "rewind";

/** The file's batches, unchanged. */
export async function* notingTransfers(
  { batches, setting }: TraceFile,
  note: (block: string, text: string, ns: number) => void,
): AsyncGenerator<readonly TraceRecord[]> {
  const transactions = new Transactions(setting, {
    add() {},
    end({ block, story, cause }) {
      const { target, text } = story.describe();
      note(block, target ? `${target} ${text}` : text, cause.ns);
    },
  });
  for await (const batch of batches) {
    for (const record of batch) if (concernsI2c(record)) transactions.add(record);
    yield batch;
  }
  transactions.restart();
}
