// Says in words what a record means. The report's page runs this too, so it uses nothing of Node's.
import { fieldValue, type RegisterLayout } from "../../peripherals/kit/layout.ts";
import { hex } from "../base/numbers.ts";
import { formatChanges, formatFields, formatFieldValue } from "../register-map/text.ts";
import { type Access, isDataPort, type TraceEvent } from "./record.ts";

/** What it takes to decode an access. */
export type Transfer = Pick<Access, "op" | "address" | "size" | "value" | "layout" | "was">;

const UNITS = [
  [1e9, "s"],
  [1e6, "ms"],
  [1e3, "us"],
] as const;

export function formatDuration(ns: number): string {
  const rounded = Number(ns.toPrecision(3));
  const [scale, unit] = UNITS.find(([scale]) => rounded >= scale) ?? [1, "ns"];
  return `${rounded / scale} ${unit}`;
}

/** Seconds, to the nanosecond. */
export function formatTime(ns: number): string {
  return `${Math.floor(ns / 1e9)}.${String(Math.floor(ns % 1e9)).padStart(9, "0")}`;
}

export function formatValue({ size, value }: Pick<Access, "size" | "value">): string {
  return size > 4 ? `${size} bytes` : hex(value, size * 2);
}

/** An access's value at its place in the register, and the register's bits that it covers. */
export function inRegister({ address, size, value }: Transfer, layout: RegisterLayout) {
  const shift = (address % layout.size) * 8;
  const lanes = ((2 ** (Math.min(size, layout.size) * 8) - 1) << shift) >>> 0;
  return { word: ((value << shift) & lanes) >>> 0, lanes };
}

function explainWrite(access: Transfer, layout: RegisterLayout): string {
  const { word, lanes } = inRegister(access, layout);
  const { was } = access;
  const kept = layout.masks["read-write"] & lanes;
  const changes =
    was === undefined
      ? formatFields(layout, word & kept)
      : layout.fields.length > 0
        ? formatChanges(layout, was, (was & ~kept) | (word & kept))
        : (was ^ word) & kept && `was ${hex(was, layout.size * 2)}`;
  const actions = layout.fields.toReversed().flatMap((field) => {
    const value = fieldValue(field, field.access === "write-0-to-clear" ? ~word & lanes : word);
    if (value === 0 || field.access === "read-write" || field.access === "read-only") return [];
    if (!field.access.endsWith("-to-clear")) return `${field.name}=${formatFieldValue(field, value)}`;
    return `clears ${field.name}${field.width > 1 ? ` ${hex(value, 1)}` : ""}`;
  });
  return [changes, ...actions].filter(Boolean).join(", ") || (kept && was !== undefined ? "no change" : "");
}

/** The fields that a read saw set, or those that a write changed. With `before`, how a read differs from that value. */
export function explainAccess(access: Transfer, before?: number): string {
  const { layout, size, value } = access;
  if (!layout) return size > 4 ? `starts with ${hex(value)}` : "";
  if (isDataPort(layout)) {
    const isCharacter =
      layout.fields[0]?.width === 8 && value < 0x7f && (value >= 0x20 || value === 10 || value === 13);
    return isCharacter ? JSON.stringify(String.fromCharCode(value)) : "";
  }
  if (access.op === "write") return explainWrite(access, layout);
  const { word } = inRegister(access, layout);
  if (before === undefined || before === value) return formatFields(layout, word);
  return formatChanges(layout, inRegister({ ...access, value: before }, layout).word, word);
}

/** `x1201 in 1.2 ms, until RXRDY 0 -> 1`, for reads that began with the value `from`. */
export function explainPoll(last: Transfer, from: number, count: number, ns: number): string {
  const start = formatValue({ size: last.size, value: from });
  let detail = explainAccess(last);
  if (last.layout?.spec.freeRunning) detail = `counting from ${start}`;
  else if (from !== last.value) detail = `until ${explainAccess(last, from) || `it left ${start}`}`;
  return `x${count} in ${formatDuration(ns)}${detail && `, ${detail}`}`;
}

export function explainEvent(event: TraceEvent): string {
  switch (event.op) {
    case "irq":
      return event.level ? "raised" : "lowered";
    case "pin":
      return event.level ? "high" : "low";
    case "pwm": {
      const { level, edge, period, high = 0, ns } = event;
      if (period) return `period ${formatDuration(period)}, high for ${formatDuration(high)}`;
      return `${level ? "high" : "low"}${edge === undefined ? "" : ` for ${formatDuration(edge - ns)}`}`;
    }
    case "reset":
      return event.cause;
    case "rewind":
      return "time went back";
  }
}
