// The kinds of option, and parsers for their values. A parser throws an Error that says what it expected.
import { missingPrefix } from "../../base/bare-hex.ts";
import { parseNumber } from "../../base/numbers.ts";
import { ramWindowAt } from "../../chip/memories.ts";

export const text = (value: string) => value;

function checked<T>(name: string, parse: (value: string) => T, value: string): T {
  try {
    if (value === "" && name !== "append") throw new Error("expected a value");
    return parse(value);
  } catch (error) {
    throw new Error(`--${name} ${JSON.stringify(value)}: ${(error as Error).message}`);
  }
}

/** An option with one value. If it is given twice the last counts, so that a script's choice can be overridden. */
export function single<T>(name: string, describe: string, parse: (value: string) => T) {
  const coerce = (given: string | string[]) => checked(name, parse, [given].flat().at(-1)!);
  return { type: "string", requiresArg: true, describe, coerce } as const;
}

export function repeated<T>(name: string, describe: string, parse: (value: string) => T) {
  const coerce = (given: string | string[]) => [given].flat().map((value) => checked(name, parse, value));
  return { type: "string", requiresArg: true, describe: `${describe}; may repeat`, coerce } as const;
}

export function flag(describe: string) {
  return { type: "boolean", describe } as const;
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): (value: string) => Choice {
  return (value) => {
    if (!choices.includes(value as Choice)) throw new Error(`expected one of ${choices.join(", ")}`);
    return value as Choice;
  };
}

export function address(value: string): number {
  const remedy = missingPrefix(value, (candidate) => ramWindowAt(candidate) !== undefined);
  if (remedy) throw new Error(`expected an address in RAM. ${remedy}`);
  const number = parseNumber(value);
  if (number === undefined) throw new Error("expected a 32-bit address, such as 0x40000000");
  return number;
}

export function port(value: string): number {
  if (!/^\d+$/.test(value) || Number(value) >= 2 ** 16) throw new Error("expected a port from 0 to 65535");
  return Number(value);
}
