// Lets a model's table of named constants serve as a field's enumerated values too.
import type { Values } from "./declare.ts";

export function namesOf(constants: Readonly<Record<string, number>>): Values {
  return Object.fromEntries(Object.entries(constants).map(([name, value]) => [value, name]));
}
