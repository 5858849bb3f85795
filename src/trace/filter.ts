// Chooses records by patterns such as `ccm.pll*,uart1,write,!function=udelay`.

import { parseNumber } from "../base/numbers.ts";
import { suggestion } from "../base/suggestion.ts";
import { UserError } from "../base/user-error.ts";
import { PLACEMENTS } from "../chip/blocks.ts";
import { RAM_WINDOWS } from "../chip/memories.ts";
import { spellingsOf } from "../host/spellings.ts";
import { REGISTER_MAP } from "../register-map/index.ts";
import { matcher } from "../register-map/names.ts";
import { functionOf, isAccess, type TraceRecord } from "./record.ts";

export type Filter = (record: TraceRecord) => boolean;

/** Terms of one kind are alternatives. An access must suit every kind but "event". */
interface Term {
  readonly kind: "place" | "direction" | "master" | "function" | "event";
  readonly matches: Filter;
}

export const FILTER_HELP = [
  "Patterns are separated by commas or spaces, and ! or - before one leaves its records out:",
  "  uart1  ccm.pll*  dram             a block, registers or a memory",
  "  0x01c20000+0x400  FIRST-LAST      physical addresses",
  "  read  write                       a direction",
  "  master=cpu  function=mmc_*        who made the access",
  "  irq[=NAME]  pin[=NAME]  reset     events",
].join("\n");

const ADDRESS_SPACE = 2 ** 32;
const MOST_REMEMBERED = 10_000;

/** Names recur, and a look-up is much cheaper than a glob. */
function remembering(test: (name: string) => boolean): (name: string | undefined) => boolean {
  const answers = new Map<string, boolean>();
  return (name) => {
    if (name === undefined) return false;
    let answer = answers.get(name);
    if (answer === undefined) {
      if (answers.size === MOST_REMEMBERED) answers.clear();
      answer = test(name);
      answers.set(name, answer);
    }
    return answer;
  };
}

function within(start: number, length: number): Filter {
  return (record) => isAccess(record) && record.address < start + length && record.address + record.size > start;
}

function anyOf(filters: readonly Filter[]): Filter {
  return filters.length === 1 ? filters[0]! : (record) => filters.some((filter) => filter(record));
}

function addresses(text: string): Filter {
  const [, first = "", separator, second = ""] = /^(\w+)(?:(\+|-|\.\.)(\w+))?$/.exec(text) ?? [];
  const start = parseNumber(first) ?? Number.NaN;
  const bound = parseNumber(second) ?? Number.NaN;
  const length = separator === "+" ? bound : separator ? bound - start + 1 : 1;
  if (length > 0 && start + length <= ADDRESS_SPACE) return within(start, length);
  throw new UserError(`"${text}" is not a range of addresses; write START+LENGTH or START-LAST, within 4 GiB`);
}

/** What an optimising compiler adds to the name of a function that it has copied or split, in C++ and in C. */
const CLONE_SUFFIX = / \[clone [^\]]*\]|\.(isra|constprop|part|cold|lto_priv|llvm)\b(\.\d+)?/g;

/** Tests whether a place such as `main+0x14` is in a function that a name or glob stands for. */
export function namesFunction(value: string): (symbol: string | undefined) => boolean {
  const glob = matcher(value);
  const wanted = matcher(spellingsOf(value).exact);
  const names = (name: string) => {
    // A module's symbols are followed by its name.
    if (glob(name.split(" ")[0]!)) return true;
    const { exact, bare, plain } = spellingsOf(name);
    return [exact, bare, plain].some(wanted);
  };
  return remembering((symbol) => {
    const name = functionOf(symbol);
    return names(name) || names(name.replace(CLONE_SUFFIX, ""));
  });
}

/** A whole block brings its interrupts and its waves with it. */
function place(text: string): Filter {
  if (/^\d/.test(text)) return addresses(text);
  const memory = RAM_WINDOWS.find(({ name }) => name === text.toUpperCase());
  if (memory) return within(memory.base, memory.window);
  const blocks = text.includes(".") ? [] : REGISTER_MAP.blocks(text);
  if (blocks.length === 0) {
    const names = new Set(REGISTER_MAP.find(text).map(({ register }) => register.name));
    return (record) => isAccess(record) && names.has(record.reg ?? "");
  }
  const lines = new Set(blocks.flatMap(({ interrupts }) => interrupts.map(({ name }) => name)));
  const hasWaves = blocks.some(({ name }) => name === "PWM");
  return anyOf([
    ...blocks.map(({ base, block }) => within(base, block.size)),
    (record) => (record.op === "irq" ? lines.has(record.name) : record.op === "pwm" && hasWaves),
  ]);
}

function edges(op: "irq" | "pin", pattern = "*"): Term {
  const named = remembering(matcher(pattern));
  const lines = PLACEMENTS.flatMap(({ interrupts }) => interrupts.map(({ name }) => name));
  if (op === "irq" && !lines.some(named)) {
    throw new UserError(`No interrupt is named "${pattern}"${suggestion(pattern, lines)}`);
  }
  return { kind: "event", matches: (record) => record.op === op && named(record.name) };
}

function parseTerm(text: string): Term {
  const [, word = "", value] = /^([^=:]*)(?:[=:](.*))?$/s.exec(text)!;
  const key = word.toLowerCase();
  if (value === "") throw new UserError(`"${text}" needs a name or a glob after the ${text.at(-1)}`);
  if (key === "irq" || key === "pin") return edges(key, value);
  if (value === undefined) {
    if (key === "reset") return { kind: "event", matches: ({ op }) => op === key };
    if (key === "read" || key === "write") return { kind: "direction", matches: ({ op }) => op === key };
    return { kind: "place", matches: place(text) };
  }
  if (key === "master") {
    const named = remembering(matcher(value));
    return { kind: key, matches: (record) => isAccess(record) && named(record.master) };
  }
  if (key === "function" || key === "func") {
    const named = namesFunction(value);
    return { kind: "function", matches: (record) => isAccess(record) && named(record.symbol) };
  }
  throw new UserError(`"${text}" is not a pattern; those with a value are master=, function=, irq= and pin=`);
}

/** Throws a UserError for a pattern that names nothing. With no patterns, all records pass. */
export function parseFilter(patterns: string): Filter {
  const included: Term[] = [];
  const excluded: Filter[] = [];
  for (const word of patterns.split(/[\s,]+/).filter(Boolean)) {
    if (/^[!-]./.test(word)) excluded.push(parseTerm(word.slice(1)).matches);
    else included.push(parseTerm(word));
  }
  const byKind = new Map<Term["kind"], Filter[]>();
  for (const { kind, matches } of included) byKind.set(kind, [...(byKind.get(kind) ?? []), matches]);
  const isWantedEvent = anyOf(byKind.get("event") ?? []);
  const isExcluded = anyOf(excluded);
  byKind.delete("event");
  const conditions = [...byKind.values()].map(anyOf);
  if (included.length === 0) return excluded.length === 0 ? () => true : (record) => !isExcluded(record);
  return (record) =>
    record.op === "rewind" ||
    (!isExcluded(record) &&
      (isWantedEvent(record) || (conditions.length > 0 && conditions.every((condition) => condition(record)))));
}
