// Finds registers by name (`BLOCK.REGISTER[.FIELD]`, short forms, globs) and by physical address.

import { type FieldLayout, layoutOf, type RegisterLayout } from "../../peripherals/kit/index.ts";
import { missingPrefix } from "../base/bare-hex.ts";
import { hex, parseNumber } from "../base/numbers.ts";
import { listed, type Spellings, suggestion } from "../base/suggestion.ts";
import { UserError } from "../base/user-error.ts";
import { ramWindowAt } from "../chip/memories.ts";
import type { Placement } from "../machine/placement.ts";
import { blockPrefixes, isGlob, matcher, shortFieldNames, shortRegisterNames } from "./names.ts";

/** One register of one instance of a block. */
export interface MappedRegister {
  /** `UART1.UART_THR`. */
  readonly name: string;
  readonly address: number;
  readonly placement: Placement;
  readonly layout: RegisterLayout;
}

/** What a name stands for: a whole register, or one of its fields. */
export interface Selection {
  /** `UART1.UART_LCR` or `UART1.UART_LCR.DLAB`. */
  readonly name: string;
  readonly register: MappedRegister;
  readonly field?: FieldLayout;
}

export class AmbiguousField extends UserError {}

interface Entry extends MappedRegister {
  readonly shortNames: readonly string[];
}

/** In hex digits. A shorter word, such as `ce1`, is more likely a mistyped name. */
const SHORTEST_ADDRESS = 7;

export class RegisterMap {
  private readonly entries = new Map<Placement, readonly Entry[]>();

  constructor(readonly placements: readonly Placement[]) {}

  /** A block's registers, by address. */
  registersOf(placement: Placement): readonly MappedRegister[] {
    return this.entriesOf(placement);
  }

  blockAt(address: number): Placement | undefined {
    return this.placements.find(({ base, block }) => address >= base && address < base + block.size);
  }

  /** The registers that hold this byte: none, one, or several that share an offset. */
  at(address: number): MappedRegister[] {
    const placement = this.blockAt(address);
    if (!placement) return [];
    return this.entriesOf(placement).filter((entry) => (address - entry.address) >>> 0 < entry.layout.size);
  }

  /** The blocks that a name or glob stands for. The name of a kind, such as `uart`, means every instance. */
  blocks(pattern: string): Placement[] {
    return choose(
      this.placements,
      pattern,
      ({ name }) => name,
      ({ block }) => [block.name],
    );
  }

  /**
   * All that a name, glob or address stands for, by address and never empty; a UserError explains a miss. The forms
   * are BLOCK, BLOCK.REGISTER, BLOCK.REGISTER.FIELD, REGISTER and REGISTER.FIELD.
   */
  find(text: string): Selection[] {
    const address = parseNumber(text);
    const hint = () => missingPrefix(text, (candidate) => this.at(candidate).length > 0);
    if (address !== undefined && hint()) throw new UserError(`No register is at ${text}. ${hint()}`);
    if (address !== undefined) return this.findAddress(address).map(whole);
    const parts = text.split(".");
    if (parts.length > 3 || parts.includes("")) {
      throw new UserError(`"${text}" is not a register's name; write BLOCK.REGISTER[.FIELD], such as uart1.lcr.dlab`);
    }
    const [first, ...rest] = parts as [string, ...string[]];
    const blocks = this.blocks(first);
    const found = this.select(blocks, rest);
    if (found.length > 0) return found;
    const anywhere = parts.length < 3 ? this.select(this.placements, parts) : [];
    if (anywhere.length > 0) return anywhere;
    if (text.length >= SHORTEST_ADDRESS && hint()) throw new UserError(`"${text}" is no register's name. ${hint()}`);
    throw new UserError(blocks.length > 0 ? this.explainMiss(blocks, rest) : this.explainStrayName(parts));
  }

  /** Like `find`, where only one will do: a UserError lists the choices if there are more. */
  findOne(text: string): Selection {
    return onlyOne(text, this.find(text));
  }

  private findAddress(address: number): MappedRegister[] {
    const found = this.at(address);
    if (found.length > 0) return found;
    const placement = this.blockAt(address);
    if (!placement) {
      const memory = ramWindowAt(address);
      throw new UserError(`No register is at ${hex(address)}, which is in ${memory?.name ?? "no block"}`);
    }
    const away = (entry: Entry) => Math.abs(entry.address - address);
    const [nearest] = this.entriesOf(placement).toSorted((a, b) => away(a) - away(b));
    const hint = nearest ? `; the nearest is ${nearest.name} at ${hex(nearest.address)}` : "";
    const offset = hex(address - placement.base, 1);
    throw new UserError(`No register is at ${hex(address)} (${placement.name}+${offset})${hint}`);
  }

  private select(blocks: readonly Placement[], [register, field]: readonly string[]): Selection[] {
    const registers = this.registers(blocks, register ?? "*");
    if (field === undefined) return registers.map(whole);
    return registers.flatMap((entry) =>
      fieldsNamed(entry.layout, field).map((found) => ({
        name: `${entry.name}.${found.name}`,
        register: entry,
        field: found,
      })),
    );
  }

  private registers(blocks: readonly Placement[], pattern: string): Entry[] {
    const entries = blocks.flatMap((placement) => this.entriesOf(placement));
    return choose(
      entries,
      pattern,
      ({ layout }) => layout.name,
      ({ shortNames }) => shortNames,
    );
  }

  private explainMiss(blocks: readonly Placement[], [register, field]: readonly string[]): string {
    const where = listed(blocks.map(({ name }) => name));
    if (register === undefined) return `${where} has no known registers`;
    const [found] = this.registers(blocks, register);
    if (found && field !== undefined) return missingField(found, field);
    const hint = suggestion(register, this.spellings(blocks)) || `; "${blocks[0]!.name}.*" names them all`;
    return `${where} has no register "${register}"${hint}`;
  }

  private explainStrayName([first, second, third]: readonly string[]): string {
    const [found] = this.registers(this.placements, first!);
    if (found && second !== undefined && third === undefined) return missingField(found, second);
    const names = this.placements.map(({ name }) => name);
    const hint =
      suggestion(first!, second === undefined ? [...names, ...this.spellings(this.placements)] : names) ||
      `; the blocks are ${names.join(", ")}`;
    return `No block${second === undefined ? " or register" : ""} is named "${first}"${hint}`;
  }

  private spellings(blocks: readonly Placement[]): Spellings[] {
    return blocks.flatMap((block) =>
      this.entriesOf(block).map(({ name, shortNames }): Spellings => [name, ...shortNames]),
    );
  }

  private entriesOf(placement: Placement): readonly Entry[] {
    let entries = this.entries.get(placement);
    if (!entries) {
      const { name, base, block } = placement;
      const prefixes = blockPrefixes([name, block.name], Object.keys(block.registers));
      entries = layoutOf(block)
        .map((layout) => ({
          name: `${name}.${layout.name}`,
          address: base + layout.offset,
          placement,
          layout,
          // The name of an array stands for all of its elements.
          shortNames: [...new Set([layout.name, layout.key])].flatMap((form) => shortRegisterNames(form, prefixes)),
        }))
        .sort((a, b) => a.address - b.address);
      this.entries.set(placement, entries);
    }
    return entries;
  }
}

/** A UserError lists the choices if `text` found more than one. */
export function onlyOne(text: string, found: readonly Selection[]): Selection {
  if (found.length === 1) return found[0]!;
  throw new UserError(`"${text}" could be ${listed(found.map(({ name }) => name))}; name one of them`);
}

/** One field of a known register, as in a watchpoint's condition. A UserError explains a miss or an ambiguity. */
export function findField(register: Pick<MappedRegister, "name" | "layout">, text: string): FieldLayout {
  const found = fieldsNamed(register.layout, text);
  if (found.length === 1) return found[0]!;
  if (found.length === 0) throw new UserError(missingField(register, text));
  throw new AmbiguousField(
    `In ${register.name}, "${text}" could be ${listed(found.map(({ name }) => name))}; name one of them`,
  );
}

/** The fields that a name, short name or glob stands for; perhaps none. */
export function fieldsNamed({ fields }: RegisterLayout, pattern: string): FieldLayout[] {
  return choose(
    fields,
    pattern,
    ({ name }) => name,
    ({ name }) => (isGlob(pattern) ? [] : shortFieldNames(name)),
  );
}

function missingField({ name, layout }: Pick<MappedRegister, "name" | "layout">, text: string): string {
  if (layout.fields.length === 0) return `${name} has no field "${text}": it is one plain value`;
  const spellings = layout.fields.map((field): Spellings => [field.name, ...shortFieldNames(field.name)]);
  const hint =
    suggestion(text, spellings) ||
    `; it has ${listed(
      layout.fields.map((field) => field.name),
      12,
    )}`;
  return `${name} has no field "${text}"${hint}`;
}

function whole(register: MappedRegister): Selection {
  return { name: register.name, register };
}

/** A full name hides the things that it is only the short name of. A glob takes both. */
function choose<T>(
  items: readonly T[],
  pattern: string,
  fullName: (item: T) => string,
  shortNames: (item: T) => readonly string[],
): T[] {
  const matches = matcher(pattern);
  const exact = isGlob(pattern) ? [] : items.filter((item) => matches(fullName(item)));
  return exact.length > 0 ? exact : items.filter((item) => matches(fullName(item)) || shortNames(item).some(matches));
}
