// How registers and their values read, alike in monitor commands, traces and `gr8 reg`. No result ends in a newline.

import { type FieldLayout, fieldValue, type RegisterLayout } from "../../peripherals/kit/index.ts";
import type { ScaledField } from "../../peripherals/twi/part.ts";
import { columns } from "../base/columns.ts";
import { hex } from "../base/numbers.ts";
import { changedFields, decode, meaningOf, namedValues, reservedBits } from "./decode.ts";
import type { MappedRegister, Selection } from "./map.ts";

/** Wider fields are mostly addresses and masks, which read better in hex. */
const WIDEST_DECIMAL = 13;

const READ_ACTIONS = { clear: "a read clears it", modify: "a read has a side effect" };

/** `[12:8]` or `[31]`. */
export function formatBits({ lsb, width }: FieldLayout): string {
  return width === 1 ? `[${lsb}]` : `[${lsb + width - 1}:${lsb}]`;
}

/** Hex, as wide as the register. */
export function formatWord({ size }: RegisterLayout, word: number): string {
  return hex(word, size * 2);
}

/** A part's registers are numbered within the part, by one byte. */
export function formatAddress({ address, placement }: MappedRegister): string {
  return hex(address, "isPart" in placement ? 2 : 8);
}

/** `17`, `0x4a000`, `1 (DIV_2)` or `28 (1.4 V)`. */
export function formatFieldValue(field: FieldLayout, value: number): string {
  const meaning = meaningOf(field, value)?.name ?? (field as Partial<ScaledField>).quantity?.(value);
  return `${field.width > WIDEST_DECIMAL && value > 9 ? hex(value, 1) : value}${meaning ? ` (${meaning})` : ""}`;
}

/** On one line, the fields that are not zero: `PLL5_ENABLE=1, PLL5_FACTOR_N=30`. */
export function formatFields(layout: RegisterLayout, word: number): string {
  return decode(layout, word)
    .filter(({ value }) => value !== 0)
    .map(({ field, value }) => `${field.name}=${formatFieldValue(field, value)}`)
    .join(", ");
}

/** On one line, the fields that differ: `PLL5_ENABLE 0 -> 1, PLL5_FACTOR_N 17 -> 30`. Empty if none does. */
export function formatChanges(layout: RegisterLayout, from: number, to: number): string {
  const changes = changedFields(layout, from, to).map(
    ({ field, before, after }) =>
      `${field.name} ${formatFieldValue(field, before)} -> ${formatFieldValue(field, after)}`,
  );
  const [before, after] = [reservedBits(layout, from), reservedBits(layout, to)];
  if (before !== after) changes.push(`reserved bits ${hex(before, 1)} -> ${hex(after, 1)}`);
  return changes.join(", ");
}

/** A byte that crossed I2C: the fields that a read found, or that a write set. `was` is the last value known. */
export function explainPartAccess(layout: RegisterLayout, write: boolean, byte: number, was?: number): string {
  const fields = decode(layout, byte);
  if (write && layout.masks["write-1-to-clear"]) {
    const cleared = fields.filter(({ value }) => value !== 0).map(({ field }) => field.name);
    return `clears ${cleared.join(", ") || "nothing"}`;
  }
  if (write && was !== undefined && fields.length > 1) return formatChanges(layout, was, byte) || "no change";
  // Zero is worth saying where it stands for a voltage or a mode.
  return fields
    .filter(({ field, value }) => value !== 0 || field.width > 1)
    .map(({ field, value }) => `${field.name}=${formatFieldValue(field, value)}`)
    .join(", ");
}

/** The register's whole value `word`, then a line for each field; or one line for a selected field. */
export function formatDecoded({ name, register, field }: Selection, word: number): string {
  if (field) return `${name} ${formatBits(field)} = ${formatFieldValue(field, fieldValue(field, word))}`;
  const { layout } = register;
  const rows = decode(layout, word).map(({ field, value, meaning }) => [
    formatBits(field),
    field.name,
    formatFieldValue(field, value),
    meaning?.description ? `${field.description}: ${meaning.description}` : field.description,
  ]);
  const reserved = reservedBits(layout, word);
  if (reserved) rows.push(["", "reserved bits", hex(reserved, 1)]);
  const heading = `${name} at ${formatAddress(register)} = ${formatWord(layout, word)}  ${layout.spec.description}`;
  return [heading, ...columns(rows, "  ")].join("\n");
}

/** All that is declared about a register or a field: access, reset value, enumerated values. */
export function formatDescription({ register, field }: Selection): string {
  const { name, layout } = register;
  const { description, readAction, alternateOf } = layout.spec;
  const facts = [
    `${layout.size * 8} bits`,
    accessOf(layout),
    `reset ${formatWord(layout, layout.reset)}`,
    readAction && READ_ACTIONS[readAction],
    alternateOf && `shares its address with ${alternateOf}`,
  ];
  const rows = (field ? [field] : layout.fields.toReversed()).flatMap(fieldRows);
  const heading = [`${name} at ${formatAddress(register)}  ${description}`, `  ${facts.filter(Boolean).join(", ")}`];
  return [...heading, ...columns(rows, "  ")].join("\n");
}

function fieldRows(field: FieldLayout): string[][] {
  const { name, access, reset, description, unmodelled } = field;
  const values = namedValues(field).map(({ value, name, description }) => [
    ...["", "", "", ""],
    `  ${value} = ${name}${description ? `: ${description}` : ""}`,
  ]);
  const note = unmodelled ? " (not modelled)" : "";
  return [
    [formatBits(field), name, access, `reset ${reset > 9 ? hex(reset, 1) : reset}`, description + note],
    ...values,
  ];
}

/** A line for each: address, name, the value if `read` supplies one, and description. */
export function formatList(selections: readonly Selection[], read?: (register: MappedRegister) => number): string {
  const rows = selections.map(({ name, register, field }) => {
    const show = (word: number) =>
      field ? formatFieldValue(field, fieldValue(field, word)) : formatWord(register.layout, word);
    const { description } = field ?? register.layout.spec;
    return [formatAddress(register), name, ...(read ? [show(read(register))] : []), description];
  });
  return columns(rows).join("\n");
}

/** The access of a register as a whole. Its fields may be more particular. */
export function accessOf({ readable, writable }: RegisterLayout): "read-write" | "read-only" | "write-only" {
  if (!writable) return "read-only";
  return readable ? "read-write" : "write-only";
}
