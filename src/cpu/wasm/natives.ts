// Natives: operators that are too long to repeat at each use, and so are WebAssembly functions. They have a module of
// their own, and are the first functions of the core too, so one call instruction serves both. Regions import them.
import type { Code } from "./code.ts";
import { add, type Operator, type Type } from "./operators.ts";

export interface Native {
  readonly operator: Operator;
  write(): Code;
}

const CALL = 0x10;
const natives: Native[] = [];
export const NATIVES: readonly Native[] = natives;

/** Call it as a module loads, before any code is generated. The IR takes up to three operands. */
export function defineNative(name: string, operands: Type[], result: Type, write: () => Code): Operator {
  const operator = add(name, [CALL, natives.length], operands, result);
  natives.push({ operator, write });
  return operator;
}

/** The index of a module's other functions: its own imports, and then those that it defines. */
export function functionIndex(place: number): number {
  return natives.length + place;
}
