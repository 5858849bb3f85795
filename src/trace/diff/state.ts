// What a trace tells of the registers' values at its end, and where two traces disagree on that.
import type { RegisterLayout } from "../../../peripherals/kit/index.ts";
import { changedFields, formatFieldValue, formatWord, reservedBits } from "../../register-map/index.ts";
import { inRegister } from "../explain.ts";
import { isAccess, isDataPort, type TraceRecord } from "../record.ts";
import { isInDram } from "./roles.ts";
import { OFTEN, type Usages } from "./usage.ts";

interface Known {
  readonly address: number;
  readonly layout: RegisterLayout;
  /** Before the trace touched it. Not always the reset value, since the boot ROM comes first. */
  readonly initial: number;
  value: number;
  /** The bits of `value` that the trace has shown. */
  mask: number;
  /** Element n has the bits that have changed more than n times. */
  readonly changes: number[];
}

/** The rows of a register that ends up different: its own, and then its fields'. */
export interface Ending {
  readonly name: string;
  /** A setting is what a program chose. A status is what it last saw. The rest depend on when the trace stopped. */
  readonly kind: "setting" | "status" | "passing";
  readonly rows: string[][];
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
      known = this.untouched({ address, layout, initial });
      this.registers.set(reg!, known);
    }
    const shown = lanes & (record.op === "read" ? ~masks["write-only"] : masks["read-write"] | masks["write-only"]);
    const changed = (known.value ^ word) & shown;
    known.value = (known.value ^ changed) >>> 0;
    for (let n = 0, carry = changed; carry !== 0 && n < OFTEN; n++) {
      const before = known.changes[n] ?? 0;
      known.changes[n] = before | carry;
      carry &= before;
    }
    // A write may well have changed the status that was read before it.
    known.mask =
      (record.op === "write" ? known.mask & (masks["read-write"] | masks["write-only"]) : known.mask) | shown;
  }

  /** What is known of a register that another trace has shown. */
  counterpart(name: string, theirs: Known): Known {
    return this.registers.get(name) ?? this.untouched(theirs);
  }

  private untouched({ address, layout, initial }: Pick<Known, "address" | "layout" | "initial">): Known {
    const mask = this.isComplete ? layout.masks["read-write"] : 0;
    return { address, layout, initial, value: initial, mask, changes: [] };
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

const bitCount = (word: number) => (word >>> 0).toString(2).replaceAll("0", "").length;

/** The bits that both runs keep changing. A few such bits in a number make all of it restless. */
function restlessBits(a: Known, b: Known): number {
  const after = ({ changes }: Known, count: number) => changes[count - 1] ?? 0;
  const bits = (after(a, OFTEN) | after(b, OFTEN)) & after(a, OFTEN / 2) & after(b, OFTEN / 2);
  const fields = a.layout.fields.length > 0 ? a.layout.fields : [{ mask: a.layout.declared, width: 32 }];
  return fields.reduce((all, { mask, width }) => (bitCount(bits & mask) * 8 >= width ? all | mask : all), bits);
}

/** Nothing if they agree on every bit that both know. */
export function compareStates(a: RegisterState, b: RegisterState, usages: Usages): Ending[] {
  const all = [...new Map([...a.registers, ...b.registers])].sort(([, x], [, y]) => x.address - y.address);
  return all.flatMap(([name, known]): Ending[] => {
    const [ours, theirs] = [a.counterpart(name, known), b.counterpart(name, known)];
    const both = ours.mask & theirs.mask;
    const differing = (ours.value ^ theirs.value) & both;
    if (differing === 0) return [];
    const { layout } = known;
    const usage = usages.byName.get(name);
    const isPassing =
      usage?.followsTheClock ||
      usage?.role === "message" ||
      (usage?.role === "pointer" && isInDram(ours.value) && isInDram(theirs.value));
    const lasting = isPassing ? 0 : differing & ~restlessBits(ours, theirs);
    const chosen = layout.masks["read-write"] | layout.masks["write-only"];
    const kind = lasting & chosen ? "setting" : lasting ? "status" : "passing";
    const shown = (state: RegisterState, { value }: Known) =>
      formatWord(layout, value) + (state.registers.has(name) ? "" : " (untouched)");
    const fields = fieldRows(layout, ours.value & both, theirs.value & both);
    return [{ name, kind, rows: [[name, shown(a, ours), shown(b, theirs)], ...fields] }];
  });
}
