// A machine's state as a file holds it, which must outlast the release that wrote it: everything goes by name.
import { resetValue } from "../../../peripherals/kit/index.ts";
import type { SavedCpu } from "../../cpu/saved-state.ts";
import type { Machine, MachineState } from "../../machine/machine.ts";
import { copyOf } from "../../machine/plain-data.ts";
import { migrated, newParts, type Revisions, registerFiles, unaccountedFor } from "./migration.ts";
import { check, type Fields, isCount, isFields } from "./values.ts";

type MachineView = Pick<Machine, "bus" | "cpu" | "has" | "initialParts" | "save" | "wiring">;

/** Only its revisions have been checked. */
export type StoredState = Fields & Revisions;

const MOST_NAMED = 5;
const TIMER = ".timer";
const CPU_PARTS = ["instructions", "core", "cpsr", "banked", "extension", "named", "tlb"];

export function stateForFile(machine: MachineView): Fields {
  const { revision, cpu, skew, parts: all } = machine.save();
  const parts: Fields = { ...all };
  const registers: Fields = {};
  const files = registerFiles(machine);
  for (const { name, piece, file } of files) {
    delete parts[piece];
    for (const { layout, value } of file.all) {
      if (value !== resetValue(layout, (change) => machine.has(change))) registers[`${name}.${layout.name}`] = value;
    }
  }
  return { revision, cpu, skew, blocks: files.map(({ name }) => name), registers, parts };
}

/** `saved` if it has the shape of `model`, with the properties that it lacks filled in. */
function conform(saved: unknown, model: unknown, path: string): unknown {
  const complaint = `the wrong kind of value in ${path}`;
  if (model === null || model === undefined) return saved;
  if (ArrayBuffer.isView(model)) {
    check(ArrayBuffer.isView(saved) && model instanceof saved.constructor, complaint);
    const [from, to] = [saved as Uint8Array, copyOf(model) as Uint8Array];
    // One that starts out empty has no fixed length.
    if (to.length === 0) return copyOf(from);
    to.set(from.subarray(0, to.length));
    return to;
  }
  if (Array.isArray(model)) {
    check(Array.isArray(saved), complaint);
    return saved.map((item, index) => conform(item, model[index], `${path}[${index}]`));
  }
  if (isFields(model)) {
    check(isFields(saved), complaint);
    const field = (key: string) => (key in saved ? conform(saved[key], model[key], `${path}.${key}`) : model[key]);
    return { ...saved, ...Object.fromEntries(Object.keys(model).map((key) => [key, field(key)])) };
  }
  check(saved === null || saved === undefined || (typeof saved === typeof model && !Number.isNaN(saved)), complaint);
  return saved;
}

export function cpuFromFile(saved: unknown, { cpu }: MachineView): SavedCpu {
  const model = cpu.save();
  check(isFields(saved) && CPU_PARTS.every((key) => key in saved), "only part of the CPU's state");
  const named = Object.fromEntries(Object.keys(model.named).map((name) => [name, 0]));
  const result = conform(saved, { ...model, named, tlb: new Int32Array(0) }, "the CPU") as SavedCpu;
  check(isCount(result.instructions), "no instruction count");
  return result;
}

function warningOf(strays: readonly string[]): string | undefined {
  if (strays.length === 0) return undefined;
  const more = strays.length > MOST_NAMED ? ` and ${strays.length - MOST_NAMED} more` : "";
  return `The file and this machine do not agree on ${strays.slice(0, MOST_NAMED).join(", ")}${more}. The guest may go wrong`;
}

/** Throws a Damage. It changes nothing. */
export function stateFromFile(saved: StoredState, machine: MachineView): MachineState {
  const { skew, blocks, runsAs } = saved;
  check(isFields(saved.registers) && isFields(saved.parts) && Array.isArray(blocks), "no registers or no parts");
  const cpu = cpuFromFile(saved.cpu, machine);
  check(isCount(skew) && isCount(cpu.instructions + skew), "no time");
  const contents = migrated({ registers: saved.registers, pieces: saved.parts }, saved, machine);
  const initial = machine.initialParts();
  const all = conform(contents.pieces, initial, "parts") as Record<string, Fields>;
  const parts: Record<string, object> = {};
  for (const name of Object.keys(initial)) {
    parts[name] = all[name]!;
    // A periodic timer that is long overdue would fire until it had caught up.
    const { deadline } = all[name]!;
    const isAhead = typeof deadline === "number" && deadline >= cpu.instructions + skew;
    check(!name.endsWith(TIMER) || isAhead, `an overdue timer, ${name}`);
  }
  for (const { name, piece, file } of registerFiles(machine)) {
    parts[piece] = Uint32Array.from(file.all, ({ layout }) => {
      const value = contents.registers[`${name}.${layout.name}`];
      check(isCount(value, 2 ** 32 - 1), `the wrong kind of value in ${name}.${layout.name}`);
      return value;
    });
  }
  const warning = warningOf(unaccountedFor(contents, initial, machine));
  return { revision: runsAs, cpu, skew, parts, newParts: newParts(contents, blocks, initial, machine), warning };
}
