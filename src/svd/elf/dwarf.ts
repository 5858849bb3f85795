// Writes one DWARF 4 compilation unit of C types and variables. A type is written before whatever refers to it.
import { append, type Bytes, cString, u16, u32 } from "./bytes.ts";

const VERSION = 4;
const ADDRESS_SIZE = 4;
const DW_LANG_C99 = 0x0c;
const DW_ATE_UNSIGNED = 0x07;
const DW_OP_ADDR = 0x03;
const END = 0;

const TAG = {
  enumeration: 0x04,
  member: 0x0d,
  unit: 0x11,
  structure: 0x13,
  base: 0x24,
  enumerator: 0x28,
  variable: 0x34,
};
const FORM = { data4: 0x06, string: 0x08, data1: 0x0b, ref4: 0x13, exprloc: 0x18, flagPresent: 0x19 };

/** Each attribute's code and form. */
const ATTRIBUTE = {
  location: [0x02, FORM.exprloc],
  name: [0x03, FORM.string],
  byteSize: [0x0b, FORM.data4],
  bitSize: [0x0d, FORM.data1],
  language: [0x13, FORM.data1],
  constValue: [0x1c, FORM.data4],
  producer: [0x25, FORM.string],
  memberLocation: [0x38, FORM.data4],
  encoding: [0x3e, FORM.data1],
  external: [0x3f, FORM.flagPresent],
  type: [0x49, FORM.ref4],
  dataBitOffset: [0x6b, FORM.data1],
} as const;

type Attributes = Partial<Record<keyof typeof ATTRIBUTE, Bytes>>;

/** A type's offset in the unit. */
export type TypeReference = number;

export type Member = { readonly name: string; readonly type: TypeReference } & (
  | { readonly offset: number }
  | { readonly lsb: number; readonly width: number }
);

export class DwarfUnit {
  /** The header's length is filled in at the end. */
  private readonly info = [...u32(0), ...u16(VERSION), ...u32(0), ADDRESS_SIZE];
  /** Codes stay below 128, so each is its own LEB128 encoding. */
  private readonly abbreviations = new Map<string, { code: number; shape: Bytes }>();

  constructor(name: string, producer: string) {
    this.entry(TAG.unit, { name: cString(name), producer: cString(producer), language: [DW_LANG_C99] }, true);
  }

  unsigned(name: string, size: number): TypeReference {
    return this.entry(TAG.base, { name: cString(name), byteSize: u32(size), encoding: [DW_ATE_UNSIGNED] });
  }

  enumeration(
    underlying: TypeReference,
    size: number,
    values: readonly { name: string; value: number }[],
  ): TypeReference {
    const type = this.entry(TAG.enumeration, { type: u32(underlying), byteSize: u32(size) }, true);
    for (const { name, value } of values) this.entry(TAG.enumerator, { name: cString(name), constValue: u32(value) });
    this.info.push(END);
    return type;
  }

  /** Members may overlap. */
  structure(name: string, size: number, members: readonly Member[]): TypeReference {
    const type = this.entry(TAG.structure, { name: cString(name), byteSize: u32(size) }, true);
    for (const member of members) {
      const place =
        "offset" in member
          ? { memberLocation: u32(member.offset) }
          : { dataBitOffset: [member.lsb], bitSize: [member.width] };
      this.entry(TAG.member, { name: cString(member.name), type: u32(member.type), ...place });
    }
    this.info.push(END);
    return type;
  }

  variable(name: string, type: TypeReference, address: number): void {
    const expression = [DW_OP_ADDR, ...u32(address)];
    this.entry(TAG.variable, {
      name: cString(name),
      type: u32(type),
      external: [],
      location: [expression.length, ...expression],
    });
  }

  sections(): Record<string, Bytes> {
    const contents = [...this.info.slice(u32(0).length), END];
    const abbreviations = [...this.abbreviations.values()].flatMap(({ code, shape }) => [code, ...shape, END, END]);
    return { ".debug_abbrev": [...abbreviations, END], ".debug_info": [...u32(contents.length), ...contents] };
  }

  private entry(tag: number, attributes: Attributes, hasChildren = false): number {
    const names = Object.keys(attributes) as (keyof Attributes)[];
    const shape = [tag, Number(hasChildren), ...names.flatMap((name) => ATTRIBUTE[name])];
    const key = shape.join();
    if (!this.abbreviations.has(key)) this.abbreviations.set(key, { code: this.abbreviations.size + 1, shape });
    return append(this.info, [this.abbreviations.get(key)!.code], ...Object.values(attributes));
  }
}
