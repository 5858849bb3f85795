// Kinds of argument that several monitor commands take.
import { missingPrefix } from "../../base/bare-hex.ts";
import { parseNumber } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import { REGISTERS_BY_NAME } from "../registers.ts";
import type { Workbench } from "../workbench.ts";

type WorkbenchView = Pick<Workbench, "machine" | "memory" | "symbols">;

/** A C++ or Rust name is one word, for all the spaces in its brackets or before its `const`. */
function wordsOf(args: string): string[] {
  const words: string[] = [];
  let depth = 0;
  for (const word of args.split(/\s+/)) {
    const last = words.at(-1) ?? "";
    const continues = depth > 0 || /\boperator$/.test(last) || (last.endsWith(")") && /^const\b/.test(word));
    words.push(continues ? `${words.pop()} ${word}` : word);
    const brackets = word.replace(/\boperator[-<>=]+|->/g, "");
    depth += brackets.split(/[(<[]/).length - brackets.split(/[)>\]]/).length;
  }
  return words;
}

/** The words of a command that takes `most` of them at most. */
export function splitWords(args: string, most: number): (string | undefined)[] {
  const words = args ? wordsOf(args) : [];
  if (words.length > most) throw new UserError(`"${words[most]}" is one argument too many`);
  return words;
}

/** `on` or `off`; with no argument, the setting stays as it is. */
export function parseSwitch(text: string, current: boolean): boolean {
  if (!/^(on|off|)$/i.test(text)) throw new UserError(`Expected "on" or "off", not "${text}"`);
  return text ? text.toLowerCase() === "on" : current;
}

/** A symbol as messages show it, which may be in quotes and have an offset: `main+0x14`. */
function symbolAddress(text: string, { symbols }: WorkbenchView): number | undefined {
  const [, name = "", offset = "0"] = /^['"]?(.*?)['"]?(?:\+(0x[\da-f]+|\d+))?$/is.exec(text)!;
  const address = symbols.addressOf(name);
  return address === undefined ? undefined : (address + Number(offset)) >>> 0;
}

/** A number, a symbol, or a CPU register such as `$sp`. */
export function parseAddress(text: string, workbench: WorkbenchView): number {
  const { machine, memory } = workbench;
  const register = text.startsWith("$") ? REGISTERS_BY_NAME.get(text.slice(1)) : undefined;
  const number = parseNumber(text);
  const address = register?.read(machine.cpu) ?? number ?? symbolAddress(text, workbench);
  const remedy = missingPrefix(text, (candidate) => memory.read(candidate, 1).length > 0);
  // A shorter number may well be meant as decimal.
  if (number !== undefined && text.length === 8 && remedy)
    throw new UserError(`There is nothing at ${text}. ${remedy}`);
  if (typeof address === "number") return address;
  const cause = `"${text}" is not a number, a register such as $sp, or a symbol that the server knows`;
  throw new UserError(remedy ? `${cause}. ${remedy}` : cause);
}
