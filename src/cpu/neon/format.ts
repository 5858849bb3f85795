// NEON's encodings. Most share a layout with many others, so a table's line gives only the bits that pick it.
import { type Encoding, encoding, type Fields } from "../isa/encoding.ts";
import { requireEnabled } from "../vfp/access.ts";
import { Unit } from "./unit.ts";

export type Meaning<Layout extends string> = (unit: Unit, fields: Fields<Layout>) => void;

export function neon<Pattern extends string>(pattern: Pattern, name: string, meaning: Meaning<Pattern>): Encoding {
  return encoding(pattern, name, (op, fields) => {
    requireEnabled(op);
    const unit = new Unit(op);
    meaning(unit, fields);
    unit.finish();
  });
}

/**
 * `columns` are letters of `layout`. A line spells those bits out, in the layout's order and with a letter for each one
 * that it leaves open. Its meaning sees every field of the layout, fixed or not.
 */
export function format<Layout extends string>(layout: Layout, columns: string) {
  return (bits: string, name: string, meaning: Meaning<Layout>): Encoding => {
    const given = [...bits.replaceAll(" ", "")];
    const pattern = [...layout].map((symbol) => (columns.includes(symbol) ? given.shift() : symbol)).join("");
    if (given.length > 0) throw new Error(`${name}: ${bits} is too long for ${layout}`);
    const { mask, match } = encoding(pattern, name, () => {});
    return { ...neon(layout, name, meaning), pattern, mask, match };
  };
}

/** The lane sizes that an instruction has, by their initials: byte, halfword, word, doubleword. */
export type Sizes = "B" | "BH" | "BHW" | "BHWD" | "HW" | "W";

/** Makes the instruction undefined unless it has this size. */
export function requireSize(unit: Unit, sizes: Sizes, size: number): boolean {
  return unit.require(sizes.includes("BHWD".charAt(size)));
}
