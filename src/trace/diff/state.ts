// What a trace tells of the registers' values at its end, and where two traces disagree on that.
import type { RegisterLayout } from "../../../peripherals/kit/index.ts";
import { columns } from "../../base/columns.ts";
import { changedFields, formatFieldValue, formatWord, reservedBits } from "../../register-map/index.ts";
import { inRegister } from "../explain.ts";
import { isAccess, isDataPort, type TraceRecord } from "../record.ts";

interface Known {
  readonly address: number;
  readonly layout: RegisterLayout;
  /** Before the trace touched it. Not always the reset value, since the boot ROM comes first. */
  readonly initial: number;
  value: number;
  /** The bits of `value` that the trace has shown. */
  mask: number;
}

export class RegisterState {
  readonly registers = new Map<string, Known>();

  /** A trace shows every write, so what it does not touch is as it began. A dump says nothing of the rest. */
  constructor(private readonly isComplete: boolean) {}

  add(record: TraceRecord): void {
    if (record.op === "reset") this.registers.clear();
    if (!isAccess(record)) return;
    const { layout, reg, address, was } = record;
    if (!layout || layout.spec.freeRunning || isDataPort(layout)) return;
    const { masks } = layout;
    const { word, lanes } = inRegister(record, layout);
    let known = this.registers.get(reg!);
    if (!known) {
      const initial = was ?? (record.op === "read" ? ((layout.reset & ~lanes) | word) >>> 0 : layout.reset);
      known = { address, layout, initial, value: initial, mask: this.isComplete ? masks["read-write"] : 0 };
      this.registers.set(reg!, known);
    }
    const shown = lanes & (record.op === "read" ? ~masks["write-only"] : masks["read-write"] | masks["write-only"]);
    known.value = ((known.value & ~shown) | (word & shown)) >>> 0;
    // A write may well have changed the status that was read before it.
    known.mask =
      (record.op === "write" ? known.mask & (masks["read-write"] | masks["write-only"]) : known.mask) | shown;
  }

  /** What is known of a register that another trace has shown. */
  counterpart(name: string, { address, layout, initial }: Known): Known {
    const mask = this.isComplete ? layout.masks["read-write"] : 0;
    return this.registers.get(name) ?? { address, layout, initial, value: initial, mask };
  }
}

/** A row for each field in which two values differ. */
export function fieldRows(layout: RegisterLayout, a: number, b: number): string[][] {
  const rows = changedFields(layout, a, b).map(({ field, before, after }) => [
    `  ${field.name}`,
    formatFieldValue(field, before),
    formatFieldValue(field, after),
  ]);
  const reserved = [a, b].map((word) => formatWord(layout, reservedBits(layout, word)));
  return reserved[0] === reserved[1] ? rows : [...rows, ["  reserved bits", ...reserved]];
}

/** No lines if they agree on every bit that both know. */
export function compareStates(a: RegisterState, b: RegisterState): string[] {
  const all = [...new Map([...a.registers, ...b.registers])].sort(([, x], [, y]) => x.address - y.address);
  const rows = all.flatMap(([name, known]) => {
    const [ours, theirs] = [a.counterpart(name, known), b.counterpart(name, known)];
    const both = ours.mask & theirs.mask;
    if (((ours.value ^ theirs.value) & both) === 0) return [];
    const { layout } = known;
    const shown = (state: RegisterState, { value }: Known) =>
      formatWord(layout, value) + (state.registers.has(name) ? "" : " (untouched)");
    return [[name, shown(a, ours), shown(b, theirs)], ...fieldRows(layout, ours.value & both, theirs.value & both)];
  });
  return rows.length > 0 ? columns([["Final values that differ", "A", "B"], ...rows]) : [];
}
