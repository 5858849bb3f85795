// Brings the registers and the parts' state in a file up to today's names and meanings, and finds what is left over.
import { resetValue, revisionHas, type StoredPart, type Switch } from "../../../peripherals/kit/index.ts";
import type { Machine } from "../../machine/machine.ts";
import type { SavedParts } from "../../machine/state-store.ts";
import { check, Damage, type Fields, isFields } from "./values.ts";

type MachineView = Pick<Machine, "bus" | "wiring">;

export interface Revisions {
  /** Of the machine that wrote the file. */
  readonly revision: number;
  /** Of the machine that goes on from it. */
  readonly runsAs: number;
}

/** By `BLOCK.REGISTER` and by `PART/name`. */
export interface Contents {
  readonly registers: Fields;
  readonly pieces: Fields;
}

/** The register file of each block, and the name of the piece of state that holds its words. */
export function registerFiles({ bus }: MachineView) {
  return bus.devices.flatMap(({ name, file }) => (file ? [{ name, piece: `${name}/registers`, file }] : []));
}

/** Moves the entries whose names start with `prefix` out of `fields`, and returns them without it. */
function takeOut(fields: Fields, prefix: string): Fields {
  const taken: Fields = {};
  for (const name of Object.keys(fields)) {
    if (!name.startsWith(prefix)) continue;
    taken[name.slice(prefix.length)] = fields[name];
    delete fields[name];
  }
  return taken;
}

function putBack(fields: Fields, prefix: string, taken: Fields): void {
  for (const [name, value] of Object.entries(taken)) fields[prefix + name] = value;
}

/** A file leaves out each register that had the reset value of its own revision. Throws a Damage. */
export function migrated(stored: Contents, { revision, runsAs }: Revisions, machine: MachineView): Contents {
  const had = (name: Switch) => revisionHas(revision, name);
  const gains = (name: Switch) => !had(name) && revisionHas(runsAs, name);
  const [registers, pieces] = [{ ...stored.registers }, structuredClone(stored.pieces)];
  check(Object.values(pieces).every(isFieldsOrWords), "a piece of state that is not one");
  for (const { name, file } of registerFiles(machine)) {
    for (const { layout } of file.all) registers[`${name}.${layout.name}`] ??= resetValue(layout, had);
  }
  for (const { part, migrate } of machine.wiring.migrations) {
    const own = { registers: takeOut(registers, `${part}.`), pieces: takeOut(pieces, `${part}/`), gains };
    try {
      migrate(own as StoredPart);
    } catch {
      throw new Damage(`state of ${part} that cannot be brought up to date`);
    }
    putBack(registers, `${part}.`, own.registers);
    putBack(pieces, `${part}/`, own.pieces);
  }
  return { registers, pieces };
}

const isFieldsOrWords = (value: unknown) => typeof value === "object" && value !== null;

/** The names in a file that today's machine has no place for, and the fields that it needs and the file lacks. */
export function unaccountedFor({ registers, pieces }: Contents, initial: SavedParts, machine: MachineView): string[] {
  const known = new Set(
    registerFiles(machine).flatMap(({ name, file }) => file.all.map(({ layout }) => `${name}.${layout.name}`)),
  );
  const strays = Object.entries(pieces).flatMap(([name, piece]) => {
    const model = initial[name];
    if (!model) return name;
    if (!isFields(model) || !isFields(piece)) return [];
    return Object.keys(model).flatMap((field) => (field in piece ? [] : `${name}.${field}`));
  });
  return [...Object.keys(registers).filter((name) => !known.has(name)), ...strays];
}

/** The parts that the file's machine lacked: a new block, a new model behind old registers, or a new part on a board. */
export function newParts({ pieces }: Contents, blocks: readonly unknown[], initial: SavedParts, machine: MachineView) {
  const files = registerFiles(machine);
  const partsOf = (names: readonly string[]) => new Set(names.map((name) => name.split("/")[0]!));
  const stored = partsOf(Object.keys(pieces));
  const modelled = partsOf(Object.keys(initial).filter((name) => !files.some(({ piece }) => piece === name)));
  const newBlocks = files.map(({ name }) => name).filter((name) => !blocks.includes(name));
  return new Set([...[...modelled].filter((part) => !stored.has(part)), ...newBlocks]);
}
