// One unit of `.debug_info`: its entries, and the strings, addresses and references in their attributes.
import { BadDwarf, Cursor } from "./cursor.ts";
import {
  Form,
  isAddressIndex,
  isLocalReference,
  isStringIndex,
  readForm,
  sizeOfForm,
  skipForm,
  type Value,
} from "./forms.ts";
import type { ObjectFile } from "./object-file.ts";

// biome-ignore format: in the order of their codes
export const Tag = {
  class: 0x02, member: 0x0d, structure: 0x13, typedef: 0x16, union: 0x17, inlined: 0x1d, const: 0x26, subprogram: 0x2e,
  volatile: 0x35,
} as const;

/** Those that are used. The others are skipped. */
// biome-ignore format: in the order of their codes
const ATTRIBUTES = {
  name: 0x03, byteSize: 0x0b, lines: 0x10, low: 0x11, high: 0x12, folder: 0x1b, producer: 0x25, origin: 0x31,
  memberLocation: 0x38, column: 0x39, file: 0x3a, line: 0x3b, specification: 0x47, type: 0x49, entry: 0x52, ranges: 0x55,
  callColumn: 0x57, callFile: 0x58, callLine: 0x59, bitOffset: 0x6b, linkageName: 0x6e, stringsBase: 0x72,
  addressesBase: 0x73, rangesBase: 0x74,
} as const;

export type Attribute = keyof typeof ATTRIBUTES;

const ATTRIBUTE_NAMES = new Map(Object.entries(ATTRIBUTES).map(([name, code]) => [code as number, name as Attribute]));
/** Entries that all have one shape are quicker to read. */
const NO_VALUES = Object.fromEntries(Object.keys(ATTRIBUTES).map((name) => [name, undefined])) as Entry["values"];
/** In version 5, what each type of unit has in its header beyond the usual. */
const EXTRA_HEADER: Readonly<Record<number, number>> = { 2: 12, 4: 8, 5: 8, 6: 12 };
const ADDRESS_SIZE = 4;
const MOST_ATTRIBUTES = 64;
/** Enough for the abbreviations of nearly any unit, whose length is not recorded. */
const USUAL_ABBREVIATIONS = 2 ** 13;

interface Abbreviation {
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly fields: readonly { name: Attribute | undefined; form: number; constant: number; size: number }[];
  readonly hasAddresses: boolean;
  /** Of all its fields, or -1 if that varies. */
  readonly size: number;
}

export interface Entry {
  readonly unit: Unit;
  readonly tag: number;
  readonly hasChildren: boolean;
  readonly values: Record<Attribute, Value | undefined>;
  /** Where its first child, or else its next sibling, lies in the unit. */
  readonly end: number;
}

type Visitor = (entry: Entry, depth: number) => void;

function parseAbbreviations(cursor: Cursor): Abbreviation[] {
  const abbreviations: Abbreviation[] = [];
  for (let code = cursor.unsigned(); code !== 0; code = cursor.unsigned()) {
    const [tag, hasChildren] = [cursor.unsigned(), cursor.byte() !== 0];
    const fields = [];
    let size = 0;
    let hasAddresses = false;
    for (;;) {
      const attribute = cursor.unsigned();
      const form = cursor.unsigned();
      if (attribute === 0) break;
      hasAddresses ||= attribute === ATTRIBUTES.low || attribute === ATTRIBUTES.ranges;
      const own = sizeOfForm(form) ?? -1;
      size = size < 0 || own < 0 ? -1 : size + own;
      const constant = form === Form.implicitConst ? cursor.signed() : 0;
      if (fields.push({ name: ATTRIBUTE_NAMES.get(attribute), form, constant, size: own }) > MOST_ATTRIBUTES)
        throw new BadDwarf();
    }
    abbreviations[code] = { tag, hasChildren, fields, hasAddresses, size };
  }
  return abbreviations;
}

function readAbbreviations(file: ObjectFile, offset: number): Abbreviation[] {
  for (let length = USUAL_ABBREVIATIONS; ; length *= 8) {
    const cursor = new Cursor(file.debug("abbrev").read(offset, length));
    try {
      return parseAbbreviations(cursor);
    } catch (error) {
      if (cursor.at < length) throw error;
    }
  }
}

export function numberOf({ values }: Entry, name: Attribute): number | undefined {
  const raw = values[name]?.raw;
  return typeof raw === "number" ? raw : undefined;
}

export class Unit {
  readonly version: number;
  readonly root: Entry;
  private readonly abbreviations: readonly Abbreviation[];

  /** `bytes` may end after the first entry, if only that is wanted. `holding` finds the unit around an offset. */
  constructor(
    readonly file: ObjectFile,
    private readonly bytes: Buffer,
    private readonly holding: (offset: number) => { unit: Unit; start: number },
  ) {
    const cursor = new Cursor(bytes, 4);
    this.version = cursor.fixed(2);
    if (this.version < 2 || this.version > 5) throw new BadDwarf();
    const [type, early] = this.version === 5 ? [cursor.byte(), cursor.byte()] : [0, undefined];
    this.abbreviations = readAbbreviations(file, cursor.fixed(4));
    if ((early ?? cursor.byte()) !== ADDRESS_SIZE) throw new BadDwarf();
    this.root = this.entryAt(cursor.at + (EXTRA_HEADER[type] ?? 0));
  }

  /** Calls back, in order, for those of an entry's descendants that have one of the tags. Its children have depth 1. */
  visit(parent: Entry, tags: readonly number[], found: Visitor): void {
    this.walk(parent, tags, false, found);
  }

  /** The same, for only those that have addresses. */
  visitCode(parent: Entry, tags: readonly number[], found: Visitor): void {
    this.walk(parent, tags, true, found);
  }

  string(value: Value | undefined): string | undefined {
    if (typeof value?.raw !== "number") return typeof value?.raw === "string" ? value.raw : undefined;
    const { form, raw } = value;
    if (form === Form.lineStrp) return this.file.debug("line_str").string(raw);
    if (form === Form.strp) return this.file.debug("str").string(raw);
    if (!isStringIndex(form)) return undefined;
    return this.file.debug("str").string(this.indexed("str_offsets", "stringsBase", raw));
  }

  address(value: Value | undefined): number | undefined {
    if (typeof value?.raw !== "number") return undefined;
    if (isAddressIndex(value.form)) return this.indexed("addr", "addressesBase", value.raw);
    return value.form === Form.addr ? value.raw : undefined;
  }

  follow(value: Value | undefined): Entry | undefined {
    if (typeof value?.raw !== "number") return undefined;
    if (isLocalReference(value.form)) return this.entryAt(value.raw);
    if (value.form !== Form.refAddr) return undefined;
    const { unit, start } = this.holding(value.raw);
    return unit.entryAt(value.raw - start);
  }

  /** A word of this unit's table in another section. */
  indexed(section: string, base: Attribute, index: number): number {
    return this.file.debug(section).word((numberOf(this.root, base) ?? 0) + index * 4);
  }

  private walk(parent: Entry, tags: readonly number[], needsAddresses: boolean, found: Visitor): void {
    const cursor = new Cursor(this.bytes, parent.end);
    for (let depth = Number(parent.hasChildren); depth > 0 && !cursor.isDone; ) {
      const code = cursor.unsigned();
      if (code === 0) {
        depth--;
        continue;
      }
      const abbreviation = this.abbreviation(code);
      if ((abbreviation.hasAddresses || !needsAddresses) && tags.includes(abbreviation.tag))
        found(this.readEntry(cursor, abbreviation), depth);
      else if (abbreviation.size >= 0) cursor.skip(abbreviation.size);
      else
        for (const { form, size } of abbreviation.fields)
          if (size >= 0) cursor.skip(size);
          else skipForm(cursor, form);
      if (abbreviation.hasChildren) depth++;
    }
  }

  private entryAt(offset: number): Entry {
    const cursor = new Cursor(this.bytes, offset);
    return this.readEntry(cursor, this.abbreviation(cursor.unsigned()));
  }

  private abbreviation(code: number): Abbreviation {
    const abbreviation = this.abbreviations[code];
    if (!abbreviation) throw new BadDwarf();
    return abbreviation;
  }

  private readEntry(cursor: Cursor, { tag, hasChildren, fields }: Abbreviation): Entry {
    const values = { ...NO_VALUES };
    for (const field of fields) {
      const form = field.form === Form.indirect ? cursor.unsigned() : field.form;
      if (field.name) values[field.name] = { form, raw: readForm(cursor, form, field.constant) };
      else skipForm(cursor, form);
    }
    return { unit: this, tag, hasChildren, values, end: cursor.at };
  }
}
