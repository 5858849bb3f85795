// gr8 trace diff: where two runs first part, and the registers that they leave different.

import { columns } from "../../base/columns.ts";
import { printable } from "../../base/printable.ts";
import { inRegister } from "../explain.ts";
import type { TraceFile } from "../read/trace-file.ts";
import { formatRun } from "../readable.ts";
import { isAccess, isDataPort, type TraceRecord } from "../record.ts";
import { compareStates, fieldRows, RegisterState } from "./state.ts";
import { differingReads, isSameAction, type Step, stepsOf } from "./steps.ts";

const CONTEXT = 3;

type Side = TraceRecord | undefined;

function line(label: string, record: Side): string {
  return `${label.padStart(4)} ${record ? formatRun({ first: record, last: record, count: 1 }) : " (the trace ends)"}`;
}

function pair(a: Side, b: Side): string[] {
  const lines = [line("A", a), line("B", b)];
  if (!(a && b && isAccess(a) && isAccess(b) && a.layout && a.reg === b.reg && a.op === b.op)) return lines;
  const { layout, reg } = a;
  if (isDataPort(layout)) return [...lines, `     This is data. To look past it: --filter '!${reg!.split(".")[0]}'`];
  const rows = fieldRows(layout, inRegister(a, layout).word, inRegister(b, layout).word);
  return [
    ...lines,
    ...columns(
      rows.map(([name, ours, theirs]) => [name!, `A: ${ours}`, `B: ${theirs}`]),
      "    ",
    ),
  ];
}

/** A read that differs is often the cause of the action that differs, but may be harmless, so both are told. */
async function firstDivergence(a: AsyncGenerator<Step>, b: AsyncGenerator<Step>): Promise<string[][]> {
  const sections: string[][] = [];
  const agreed: TraceRecord[] = [];
  for (let count = 0; ; count++) {
    const ours: Step = (await a.next()).value;
    const theirs: Step = (await b.next()).value;
    const after = `after ${count} matching ${count === 1 ? "action" : "actions"}`;
    const reads = sections.length === 0 && differingReads(ours, theirs);
    if (reads) sections.push([`First read that differs, ${after}`, ...pair(...reads)]);
    if (!isSameAction(ours.action, theirs.action)) {
      const context = agreed.map((record) => line("both", record));
      return [...sections, [`First divergence, ${after}`, ...context, ...pair(ours.action, theirs.action)]];
    }
    if (!ours.action) return sections;
    if (agreed.push(ours.action) > CONTEXT) agreed.shift();
  }
}

export async function diff(a: TraceFile, b: TraceFile): Promise<{ differs: boolean; text: string }> {
  const side = ({ batches, kind }: TraceFile) => {
    const state = new RegisterState(kind !== "dump");
    return { state, steps: stepsOf(batches, state) };
  };
  const [ours, theirs] = [side(a), side(b)];
  const isOrdered = a.kind !== "dump" && b.kind !== "dump";
  const sections = isOrdered ? await firstDivergence(ours.steps, theirs.steps) : [];
  for (const { steps } of [ours, theirs]) while (!(await steps.next()).done);
  const finals = compareStates(ours.state, theirs.state);
  const differs = sections.length + finals.length > 0;
  const shared = [...ours.state.registers.keys()].filter((name) => theirs.state.registers.has(name)).length;
  const agreement = `The final values agree (registers in both: ${shared})`;
  const names = [`A: ${printable(a.name)}`, `B: ${printable(b.name)}`];
  if (isOrdered && sections.length === 0) sections.push(["No divergence"]);
  const text = [names, ...sections, finals.length > 0 ? finals : [agreement]].map((lines) => lines.join("\n"));
  return { differs, text: `${text.join("\n\n")}\n` };
}
