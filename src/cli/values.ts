// Declares the three kinds of option to yargs.
import { parseValue } from "../session/options/kinds.ts";

export { oneOf, text } from "../session/options/parsers.ts";

/** An option with one value. If it is given twice the last counts, so that a script's choice can be overridden. */
export function single<T>(name: string, describe: string, parse: (value: string) => T, mayBeEmpty = false) {
  const coerce = (given: string | string[]) => parseValue(`--${name}`, { parse, mayBeEmpty }, [given].flat().at(-1)!);
  return { type: "string", requiresArg: true, describe, coerce } as const;
}

export function repeated<T>(name: string, describe: string, parse: (value: string) => T, mayBeEmpty = false) {
  const coerce = (given: string | string[]) =>
    [given].flat().map((value) => parseValue(`--${name}`, { parse, mayBeEmpty }, value));
  return { type: "string", requiresArg: true, describe: `${describe}; may repeat`, coerce } as const;
}

export function flag(describe: string) {
  return { type: "boolean", describe } as const;
}
