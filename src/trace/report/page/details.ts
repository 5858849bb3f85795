// The selected row: an access field by field, or a transaction in full.
import { fieldValue } from "../../../../peripherals/kit/layout.ts";
import { hex } from "../../../base/numbers.ts";
import { decode } from "../../../register-map/decode.ts";
import { formatBits, formatFieldValue } from "../../../register-map/text.ts";
import { formatDuration, formatTime, inRegister, type Transfer } from "../../explain.ts";
import { counted, element, formatCount } from "./dom.ts";
import { describeRow, type Trace } from "./model.ts";

function fieldTable(transfer: Transfer): HTMLElement[] {
  const { layout, was, op } = transfer;
  if (!layout) return [];
  const { word, lanes } = inRegister(transfer, layout);
  const earlier = was === undefined || op === "write" ? was : inRegister({ ...transfer, value: was }, layout).word;
  const rows = decode(layout, word)
    .filter(({ field }) => field.mask & lanes)
    .map(({ field, value }) => {
      const isState = op === "read" ? !layout.spec.freeRunning : field.access === "read-write";
      const before = earlier !== undefined && isState ? fieldValue(field, earlier) : value;
      const change = before === value ? "" : `${formatFieldValue(field, before)} → `;
      const texts = [formatBits(field), field.name, change + formatFieldValue(field, value), field.description];
      return element("tr", change ? "changed" : value ? "" : "zero", ...texts.map((text) => element("td", "", text)));
    });
  return [element("table", "", ...rows)];
}

export function details(trace: Trace, row: number): HTMLElement[] {
  const { op, caller, target, value, meaning, transfer, transaction } = describeRow(trace, row);
  const stack = trace.callers[trace.caller[row]!]!.split("\n").slice(1);
  const facts = [
    transaction && `${counted(transaction.accesses, "access", "accesses")} in ${formatDuration(transaction.duration)}`,
    transfer?.layout?.spec.description,
    transfer && hex(transfer.address),
    caller,
    `${formatTime(trace.ns[row]!)} s`,
    `instruction ${formatCount(trace.icount[row]!)}`,
  ];
  return [
    element("h3", "", `${op} ${target} ${value}`),
    element("p", "faint", facts.filter(Boolean).join(" · ")),
    ...(op === "poll" || !transfer?.layout ? [element("p", "meaning", meaning)] : []),
    ...stack.map((frame, depth) => element("p", "frame", `${depth === 0 ? "in" : "from"} ${frame}`)),
    ...(transfer ? fieldTable(transfer) : []),
  ];
}
