// Kinds of argument that several monitor commands take.
import { parseNumber } from "../../machine/register-map/index.ts";
import { UserError } from "../../machine/user-error.ts";
import { REGISTERS_BY_NAME } from "../registers.ts";
import type { Workbench } from "../workbench.ts";

/** The words of a command that takes `most` of them at most. */
export function splitWords(args: string, most: number): (string | undefined)[] {
  const words = args ? args.split(/\s+/) : [];
  if (words.length > most) throw new UserError(`"${words[most]}" is one argument too many`);
  return words;
}

/** `on` or `off`; with no argument, the setting stays as it is. */
export function parseSwitch(text: string, current: boolean): boolean {
  if (!/^(on|off|)$/i.test(text)) throw new UserError(`Expected "on" or "off", not "${text}"`);
  return text ? text.toLowerCase() === "on" : current;
}

/** A number, a symbol, or a CPU register such as `$sp`. */
export function parseAddress(text: string, { machine, symbols }: Workbench): number {
  const register = text.startsWith("$") ? REGISTERS_BY_NAME.get(text.slice(1)) : undefined;
  const address = register?.read(machine.cpu) ?? parseNumber(text) ?? symbols.addressOf(text);
  if (typeof address === "number") return address;
  throw new UserError(`"${text}" is not a number, a register such as $sp, or a symbol that the server knows`);
}
