// Between a register's value and its fields: decoding, differences, and values as users type them.

import { type FieldLayout, fieldValue, type RegisterLayout, type Values } from "../../peripherals/kit/index.ts";
import { parseNumber } from "../base/numbers.ts";
import { listed, suggestion } from "../base/suggestion.ts";
import { UserError } from "../base/user-error.ts";

export interface NamedValue {
  readonly value: number;
  readonly name: string;
  readonly description?: string;
}

export interface DecodedField {
  readonly field: FieldLayout;
  readonly value: number;
  /** The value's enumerated name, if it has one. */
  readonly meaning: NamedValue | undefined;
}

export interface FieldChange {
  readonly field: FieldLayout;
  readonly before: number;
  readonly after: number;
}

function named(value: number, entry: Values[number]): NamedValue {
  return typeof entry === "string" ? { value, name: entry } : { value, name: entry[0], description: entry[1] };
}

/** A field's enumerated values, lowest first. */
export function namedValues(field: FieldLayout): NamedValue[] {
  return Object.entries(field.values ?? {}).map(([value, entry]) => named(Number(value), entry));
}

export function meaningOf(field: FieldLayout, value: number): NamedValue | undefined {
  const entry = field.values?.[value];
  return entry === undefined ? undefined : named(value, entry);
}

/** Highest field first, as the manual lists them. */
export function decode({ fields }: RegisterLayout, word: number): DecodedField[] {
  return fields.toReversed().map((field) => {
    const value = fieldValue(field, word);
    return { field, value, meaning: meaningOf(field, value) };
  });
}

/** Highest field first. */
export function changedFields({ fields }: RegisterLayout, before: number, after: number): FieldChange[] {
  return fields
    .filter(({ mask }) => (before ^ after) & mask)
    .reverse()
    .map((field) => ({ field, before: fieldValue(field, before), after: fieldValue(field, after) }));
}

/** The bits of a word that lie in no field. */
export function reservedBits({ masks }: RegisterLayout, word: number): number {
  return Object.values(masks).reduce((rest, mask) => rest & ~mask, word) >>> 0;
}

export function withField(field: FieldLayout, word: number, value: number): number {
  return ((word & ~field.mask) | ((value << field.lsb) & field.mask)) >>> 0;
}

/** A value for a whole register, or for one field, which also takes its enumerated names. */
export function parseValue(text: string, layout: RegisterLayout, field?: FieldLayout): number {
  const { name } = field ?? layout;
  const values = field ? namedValues(field) : [];
  const value = parseNumber(text) ?? values.find((known) => known.name.toUpperCase() === text.toUpperCase())?.value;
  if (value === undefined) {
    const names = values.map((known) => known.name);
    const remedy = `; give a number such as 26 or 0x1a${names.length > 0 ? `, or one of ${listed(names, 12)}` : ""}`;
    throw new UserError(`"${text}" is not a value of ${name}${suggestion(text, names) || remedy}`);
  }
  const width = field?.width ?? layout.size * 8;
  if (value >= 2 ** width)
    throw new UserError(`${text} does not fit in ${name}, whose largest value is ${2 ** width - 1}`);
  return value;
}
