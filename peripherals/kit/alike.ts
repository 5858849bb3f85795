// Lets one model serve several channels whose fields differ only in name, such as TMR0_EN and TMR1_EN.
import type { FieldSpecs } from "./declare.ts";
import { Field, type Register } from "./register.ts";

/**
 * For each field of `shape`, finds the register's field that starts `shift` bits higher. Returns them under the names
 * that `shape` uses.
 */
export function fieldsLike<Shape extends FieldSpecs>(
  register: Register,
  shape: Shape,
  shift = 0,
): Record<keyof Shape, Field> {
  const entries = Object.entries(shape).map(([role, { lsb }]) => {
    const layout = register.layout.fields.find((field) => field.lsb === lsb + shift);
    if (!layout) throw new Error(`${register.layout.name} has no field at bit ${lsb + shift}`);
    return [role, new Field(register, layout)];
  });
  return Object.fromEntries(entries);
}
