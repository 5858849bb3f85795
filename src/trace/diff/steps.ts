// Reduces a trace to what does not depend on timing: the program's actions, and what it had learnt before each.
import { CPU_MASTER, DEBUGGER_MASTER } from "../../machine/bus.ts";
import { type Access, isAccess, isDataPort, type Reset, type TraceRecord } from "../record.ts";
import type { RegisterState } from "./state.ts";

export interface Step {
  /** The last read at each address since the previous action, so that the length of a poll does not count. */
  readonly reads: readonly Access[];
  /** A write, a read that takes data from a port, or a reset. The last step has none. */
  readonly action: Access | Reset | undefined;
}

const MOST_READS = 1024;

/** DMA and interrupt edges fall among the CPU's accesses as timing has it, so they are left out. */
export async function* stepsOf(
  batches: AsyncIterable<readonly TraceRecord[]>,
  state: RegisterState,
): AsyncGenerator<Step> {
  let reads: Access[] = [];
  let hasBegun = false;
  for await (const batch of batches) {
    for (const record of batch) {
      state.add(record);
      if (isAccess(record)) {
        if (record.master !== CPU_MASTER && record.master !== DEBUGGER_MASTER) continue;
        hasBegun = true;
        const { layout, address } = record;
        if (record.op === "read" && !(layout && isDataPort(layout))) {
          if (layout?.spec.freeRunning) continue;
          const index = reads.findIndex((read) => read.address === address);
          if (index >= 0) reads[index] = record;
          else if (reads.length < MOST_READS) reads.push(record);
          continue;
        }
      } else if (record.op !== "reset" || !hasBegun) continue;
      yield { reads, action: record };
      reads = [];
    }
  }
  yield { reads, action: undefined };
}

export function isSameAction(a: Step["action"], b: Step["action"]): boolean {
  if (!a || !b || a.op === "reset" || b.op === "reset") return a?.op === b?.op;
  if (a.op !== b.op || a.address !== b.address) return false;
  return a.value === b.value || a.layout?.spec.freeRunning === true;
}

/** The first address that both read, and at which they saw different values. */
export function differingReads(a: Step, b: Step): [Access, Access] | undefined {
  for (const ours of a.reads) {
    const theirs = b.reads.find(({ address, size }) => address === ours.address && size === ours.size);
    if (theirs && theirs.value !== ours.value) return [ours, theirs];
  }
  return undefined;
}
