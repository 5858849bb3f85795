// gr8 trace stats --untouched: the registers and fields of a block that a run never used.
import type { FieldLayout, RegisterLayout } from "../../peripherals/kit/index.ts";
import { columns } from "../base/columns.ts";
import { suggestion } from "../base/suggestion.ts";
import { UserError } from "../base/user-error.ts";
import { DEBUGGER_MASTER } from "../machine/bus.ts";
import type { Placement } from "../machine/placement.ts";
import { formatBits, type MappedRegister, REGISTER_MAP } from "../register-map/index.ts";
import { inRegister } from "./explain.ts";
import type { TraceFile } from "./read/trace-file.ts";
import { type Access, isAccess, isDataPort } from "./record.ts";

/** This many untouched elements of an array in a row share a line. */
const SHORTEST_RANGE = 3;

/** What a run did to one register. Each member but `value` is a set of bits. */
class Use {
  read = 0;
  written = 0;
  touched = 0;
  /** The register's value as far as the trace has shown it, for a log that does not say what a write replaced. */
  value: number;

  constructor(private readonly layout: RegisterLayout) {
    this.value = layout.reset;
  }

  add(access: Access): void {
    const { layout } = this;
    const { masks } = layout;
    const { word, lanes } = inRegister(access, layout);
    const before = access.was ?? this.value;
    this.value = (before & ~lanes) | word;
    if (access.op === "read") this.read |= lanes;
    else this.written |= lanes;
    if (isDataPort(layout)) this.touched |= lanes;
    else if (access.op === "read") this.touched |= lanes & (layout.spec.freeRunning ? -1 : masks["read-only"]);
    else {
      const byOne = masks["write-only"] | masks["write-1-to-clear"] | masks["write-1-to-set"] | masks["self-clearing"];
      const changed = (before ^ word) & masks["read-write"];
      this.touched |= lanes & (changed | (word & byOne) | (~word & masks["write-0-to-clear"]));
    }
  }

  /** Why a field does not count as touched. */
  explain({ mask, access }: Pick<FieldLayout, "mask" | "access">): string {
    if (access === "read-only") return "never read";
    if (!(this.written & mask)) return this.read & mask ? "only read" : "never accessed";
    if (access === "read-write") return "written, never changed";
    return access.endsWith("-to-clear") ? "never cleared" : "never set";
  }
}

/** A register without fields is one plain value. */
function fieldsOf({ fields, declared, spec }: RegisterLayout) {
  const whole = {
    name: "",
    bits: "",
    mask: declared,
    access: spec.access ?? "read-write",
    description: spec.description,
  };
  return fields.length > 0 ? fields.toReversed().map((field) => ({ ...field, bits: formatBits(field) })) : [whole];
}

/** The registers in order, with neighbours in an array gathered if `isUnused` holds for them. */
function ranges(registers: readonly MappedRegister[], isUnused: (register: MappedRegister) => boolean) {
  const open = new Map<string, MappedRegister[]>();
  const all: MappedRegister[][] = [];
  for (const register of registers) {
    const { key } = register.layout;
    if (!isUnused(register)) open.delete(key);
    else if (open.has(key)) open.get(key)!.push(register);
    else {
      open.set(key, [register]);
      all.push(open.get(key)!);
    }
  }
  return all.flatMap((range) => (range.length >= SHORTEST_RANGE ? [range] : range.map((register) => [register])));
}

function blockLines(placement: Placement, uses: ReadonlyMap<string, Use>): string[] {
  const registers = REGISTER_MAP.registersOf(placement);
  const unused = ranges(registers, ({ name }) => !uses.has(name)).map((range) => {
    const [first, last] = [range[0]!.layout, range.at(-1)!.layout];
    return [range.length > 1 ? `${first.name} to ${last.name} (${range.length})` : first.name, first.spec.description];
  });
  const count = { used: 0, fields: 0, touched: 0 };
  const idle = registers.flatMap(({ name, layout }) => {
    const use = uses.get(name);
    const fields = fieldsOf(layout);
    count.fields += fields.length;
    if (!use) return [];
    const left = fields.filter(({ mask }) => !(use.touched & mask));
    count.used++;
    count.touched += fields.length - left.length;
    return left.map((field) => [layout.name + (field.name && `.${field.name}`), field.bits, use.explain(field)]);
  });
  const table = (title: string, rows: string[][]) =>
    rows.length > 0 ? ["", `  ${title}`, ...columns(rows, "    ")] : [];
  return [
    `${placement.name}: ${count.used} of ${registers.length} registers accessed, ${count.touched} of ${count.fields} fields touched`,
    ...table("Registers never accessed", unused),
    ...table("Untouched fields of the other registers", idle),
  ];
}

/** The blocks that names and globs stand for, which commas or spaces may separate. */
export function blocksNamed(patterns: string): Placement[] {
  const words = patterns.split(/[\s,]+/).filter(Boolean);
  return words.flatMap((word) => {
    const blocks = REGISTER_MAP.blocks(word);
    if (blocks.length > 0) return blocks;
    const names = REGISTER_MAP.placements.map(({ name }) => name);
    throw new UserError(
      `No block is named "${word}"${suggestion(word, names) || `; the blocks are ${names.join(", ")}`}`,
    );
  });
}

/** With `alsoUsed`, every block that the run accessed follows those that are named. */
export async function untouched(file: TraceFile, named: readonly Placement[], alsoUsed: boolean): Promise<string> {
  if (file.kind === "dump") {
    throw new UserError(`${file.name}: a dump does not show what a run did. Name a gr8 trace or QEMU's log`);
  }
  const uses = new Map<string, Use>();
  for await (const batch of file.batches) {
    for (const record of batch) {
      if (!isAccess(record) || !record.layout || record.master === DEBUGGER_MASTER) continue;
      if (!uses.has(record.reg!)) uses.set(record.reg!, new Use(record.layout));
      uses.get(record.reg!)!.add(record);
    }
  }
  const usedNames = new Set(Array.from(uses.keys(), (name) => name.split(".")[0]));
  const used = alsoUsed ? REGISTER_MAP.placements.filter(({ name }) => usedNames.has(name)) : [];
  const blocks = [...new Set([...named, ...used])].map((block) => blockLines(block, uses).join("\n"));
  return `${blocks.join("\n\n") || "The run accessed no register"}\n`;
}
