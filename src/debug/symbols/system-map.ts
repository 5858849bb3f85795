// System.map, which is the output of `nm`: an address, a type letter and a name on each line.
import { stripVTControlCharacters } from "node:util";
import type { SymbolEntry } from "./table.ts";

/** Absolute and debugging symbols are not addresses, and names that start with `$` only mark ARM, Thumb and data. */
const LINE = /^[ \t]*(?:0{8})?([0-9a-fA-F]{8})[ \t]+([BbDdRrTtVvWw])[ \t]+([^\s$]\S*)/gm;

export function parseSystemMap(text: string): SymbolEntry[] {
  return Array.from(stripVTControlCharacters(text).matchAll(LINE), ([, digits, type, name]) => {
    const address = Number.parseInt(digits!, 16);
    const isCode = /t/i.test(type!);
    return { name: name!, address: isCode ? address - (address & 1) : address };
  });
}
