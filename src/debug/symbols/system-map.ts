// The output of `nm` in each of its formats and radixes. A kernel's System.map and /proc/kallsyms are the plainest.

import { stripVTControlCharacters } from "node:util";
import { DRAM, LARGEST_DRAM, ramWindowAt } from "../../chip/memories.ts";
import type { SymbolEntry } from "./file.ts";

/** On some board. */
const isInRam = (address: number) => ramWindowAt(address) !== undefined && address < DRAM.base + LARGEST_DRAM;

interface Row {
  readonly name: string;
  readonly type: string;
  readonly value: string;
  readonly size?: string;
}

/** `-A` puts the file's name first. */
const FORMATS = [
  // BSD: 00002000 00000024 T main
  /^(?:.*?:)??\s*(?<value>[\da-f]{8,22})\s+(?:(?<size>[\da-f]{8,22})\s+)?(?<type>[a-z?])\s+(?<name>\S.*)$/i,
  // System V: main |00002000| T | FUNC|00000024| |.text
  /^(?:[^\s(<]*[^\s:(<]:(?!:)(?<!\[abi:) ?)?(?<name>\S.*?) *\|(?<value>[\da-f]+)\| +(?<type>[a-z?]) +\|[^|]*\|(?<size>[\da-f]+)? *\|/i,
  // POSIX: main T 2000 24
  /^(?:.*?: )?(?<name>\S.*?) (?<type>[a-z?]) (?<value>[\da-f]+)(?: (?<size>[\da-f]+))? *(?:\t.*)?$/i,
];
/** The others are absolute, undefined, common or for debugging, and have no address. */
const ADDRESS_TYPE = /[bdgirstvw]|u/;
const CODE_TYPE = /[itw]/i;
/** From `-l`, a file and line; from /proc/kallsyms, a module. */
const AFTER_NAME = /\t.*| +(\[[\w-]+\]|\S*[^\s:]:(\d+|\?)( \(discriminator \d+\))?)$/;
const LONGEST_LINE = 8192;

function rowsOf(text: string): Row[] {
  const lines = stripVTControlCharacters(text)
    .split("\n")
    .filter(({ length }) => length <= LONGEST_LINE);
  for (const format of FORMATS) {
    const rows = lines.flatMap((line) => (format.exec(line.trim())?.groups as Row | undefined) ?? []);
    if (rows.length > 0) return rows;
  }
  return [];
}

/**
 * Nothing in the output says that `-t` was given. If no number has a letter, the radix is the one that makes the most
 * addresses aligned, in RAM, and the end of another symbol. A few numbers that look fine prove nothing.
 */
function radixOf(rows: readonly Row[]): number {
  const digits = rows.map(({ value, size = "" }) => value + size).join("");
  const looksFine = rows.every(({ value }) => /^(0{8})?\d{7}[048]$/.test(value));
  if (/[a-f]/i.test(digits) || (looksFine ? rows.length < 8 : rows.length < 3 && digits.length % 8 === 0)) return 16;
  const score = (radix: number) => {
    const addresses = new Set(rows.map(({ value }) => Number.parseInt(value, radix)));
    return rows.reduce((total, { value, size }) => {
      const address = Number.parseInt(value, radix);
      const adjoins = size !== undefined && addresses.has(address + Number.parseInt(size, radix));
      return total + (address < 2 ** 32 ? 2 + 2 * +isInRam(address) + +(address % 4 === 0) + +adjoins : 0);
    }, 0);
  };
  return (/[89]/.test(digits) ? [16, 10] : [16, 8, 10]).reduce((best, radix) =>
    score(radix) > score(best) ? radix : best,
  );
}

function nameIn(text: string): string {
  const name = text.replace(AFTER_NAME, "").trimEnd();
  // Only a demangled name has spaces.
  return /^\S*(\(|::|<)|^operator |\w (for|to) |>\(/.test(name) ? name : name.split(" ")[0]!;
}

export function parseSystemMap(text: string): SymbolEntry[] {
  const all = rowsOf(text);
  // `-a` lists the sections too, among them those that are not loaded.
  const hasSections = all.some(({ name, type }) => name.startsWith(".") && /n/i.test(type));
  // Names that start with `$` only mark ARM, Thumb and data.
  const isName = (name: string) => !name.startsWith("$") && !(hasSections && name.startsWith("."));
  const rows = all.filter(({ name, type }) => type !== "U" && ADDRESS_TYPE.test(type.toLowerCase()) && isName(name));
  const radix = radixOf(rows);
  return rows
    .map(({ name, type, value, size }) => {
      const address = Number.parseInt(value, radix);
      return {
        name: nameIn(name),
        address: /t/i.test(type) ? address - (address & 1) : address,
        ...(size && { size: Number.parseInt(size, radix) }),
        ...(!CODE_TYPE.test(type) && { isData: true }),
      };
    })
    .filter(({ address }) => address < 2 ** 32);
}

/** Whether it lists an object file or a module, in which each section starts at 0. */
export function listsUnlinked(text: string, symbols: readonly SymbolEntry[]): boolean {
  const atZero = symbols.filter(({ address }) => address === 0);
  if (atZero.some(({ name }) => name === "__this_module")) return true;
  return atZero.some(({ isData }) => isData) && atZero.some(({ isData }) => !isData) && /\sU\s/.test(text);
}
