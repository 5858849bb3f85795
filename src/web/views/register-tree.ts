// One page's tree of blocks, registers and fields. It only peeks, so the guest cannot tell that it is open.
import { hex } from "../../base/numbers.ts";
import { printable } from "../../base/printable.ts";
import { UserError } from "../../base/user-error.ts";
import { PLACEMENTS } from "../../chip/blocks.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { peekRegister } from "../../debug/peripheral-registers.ts";
import {
  decode,
  formatBits,
  formatFields,
  formatFieldValue,
  formatWord,
  type MappedRegister,
  REGISTER_MAP,
} from "../../register-map/index.ts";
import type { Row, Table, View } from "../protocol.ts";

/** Of one block or one search. A few blocks have tables of a thousand registers. */
const MOST_REGISTERS = 200;
const LONGEST_SEARCH = 80;
const BLOCKS = PLACEMENTS.toSorted((a, b) => a.name.localeCompare(b.name));

/** By a name as `monitor reg` takes it, or else by any part of one. */
function find(search: string): MappedRegister[] {
  try {
    return [...new Set(REGISTER_MAP.find(search).map(({ register }) => register))];
  } catch (error) {
    const wanted = search.toUpperCase();
    const found = BLOCKS.flatMap((block) => REGISTER_MAP.registersOf(block)).filter(
      ({ name, layout }) => name.includes(wanted) || layout.fields.some((field) => field.name.includes(wanted)),
    );
    if (found.length === 0) throw error;
    return found;
  }
}

export class RegisterTree {
  private open: ReadonlySet<string> = new Set();
  private search = "";
  private found: readonly MappedRegister[] = [];
  private miss: string | undefined;

  constructor(private readonly machine: Pick<Gr8, "bus">) {}

  show(view: View): void {
    this.open = new Set(view.open);
    const search = view.search.trim().slice(0, LONGEST_SEARCH);
    if (search === this.search) return;
    this.search = search;
    this.found = [];
    this.miss = undefined;
    try {
      if (search) this.found = find(search);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.miss = printable(error.message);
    }
  }

  get table(): Table {
    if (this.search) return { rows: this.rowsOf(this.found, "found"), note: this.miss };
    const rows = BLOCKS.flatMap((placement): Row[] => {
      const { name, base, block } = placement;
      const isOpen = this.open.has(name);
      const row = { id: name, cells: [name, "", hex(base), block.description], tone: "block", isOpen };
      return isOpen ? [row, ...this.rowsOf(REGISTER_MAP.registersOf(placement), name)] : [row];
    });
    return { rows };
  }

  private rowsOf(registers: readonly MappedRegister[], parent: string): Row[] {
    const rows = registers.slice(0, MOST_REGISTERS).flatMap((register) => this.withFields(register));
    const more = registers.length - MOST_REGISTERS;
    const cells = [`${more} more`, "", "", "Search for one by its name or address"];
    return more > 0 ? [...rows, { id: `${parent} more`, cells, tone: "field" }] : rows;
  }

  private withFields(register: MappedRegister): Row[] {
    const { name, address, layout } = register;
    const word = peekRegister(this.machine, register);
    const isOpen = layout.fields.length > 0 ? this.open.has(name) : undefined;
    const about = (!isOpen && formatFields(layout, word)) || layout.spec.description;
    const cells = [this.search ? name : layout.name, formatWord(layout, word), hex(address), about];
    const fields = (isOpen ? decode(layout, word) : []).map(({ field, value, meaning }) => ({
      id: `${name}.${field.name}`,
      cells: [field.name, formatFieldValue(field, value), formatBits(field), meaning?.description ?? field.description],
      tone: value === 0 ? "field zero" : "field",
    }));
    return [{ id: name, cells, tone: word === 0 ? "register zero" : "register", isOpen }, ...fields];
  }
}
