// Finds loaded modules and their symbol tables by structure, since most kernels keep no names for their variables.
import { PAGE_SIZE } from "../cpu/layout.ts";
import { Image, type ImageSymbol } from "./image.ts";
import type { KernelMemory } from "./memory.ts";

/** Modules go just below the kernel's view of RAM, until that is full. */
export const MODULE_AREA = 16 * 2 ** 20;
/** How `struct module` begins, in every version and configuration. */
const Field = { STATE: 0, NEXT: 4, PREVIOUS: 8, NAME: 12 };
const LAST_STATE = 3;
const NAME_LENGTH = 60;
const STRUCTURE_ALIGNMENT = 32;
const LARGEST_STRUCTURE = 1024;
/** `struct mod_kallsyms`, and the ELF symbols that it points to. */
const Table = { SYMBOLS: 0, COUNT: 4, STRINGS: 8 };
const ElfSymbol = { NAME: 0, VALUE: 4, SIZE: 8, INFO: 12, SECTION: 14, LENGTH: 16 };
const FUNCTION = 2;
const FIRST_SPECIAL_SECTION = 0xff00;
const LONGEST_SYMBOL = 512;
const MOST_MODULES = 1000;
/** Of all modules together. */
const MOST_SYMBOLS = 200_000;

export class Module extends Image {
  constructor(
    name: string,
    symbols: readonly ImageSymbol[],
    /** False once it has been unloaded, or has dropped its start-up code. */
    readonly isCurrent: () => boolean,
  ) {
    super(name, symbols);
  }
}

/** Undefined unless a `struct module` is at this address, on a list. */
export function moduleName(memory: KernelMemory, address: number): string | undefined {
  const link = address + Field.NEXT;
  if ((memory.word(address + Field.STATE) ?? Number.POSITIVE_INFINITY) > LAST_STATE) return undefined;
  if (memory.word(memory.word(address + Field.PREVIOUS)) !== link || memory.word(link) === link) return undefined;
  const name = memory.string(address + Field.NAME, NAME_LENGTH);
  return /^[\w-]+$/.test(name) ? name : undefined;
}

/** A symbol table starts with a null symbol, and its strings with an empty one. */
function isTable(memory: KernelMemory, table: number | undefined): table is number {
  if (table === undefined) return false;
  const [symbols, count, strings] = Object.values(Table).map((field) => memory.word(table + field));
  if (!symbols || !count || !strings || count > MOST_SYMBOLS || memory.read(strings, 1)[0] !== 0) return false;
  return memory.word(symbols + ElfSymbol.VALUE) === 0 && memory.word(symbols + ElfSymbol.NAME) === 0;
}

/** The pointer to the table in use comes just before the table that outlives start-up. */
function findTablePointer(memory: KernelMemory, address: number): number | undefined {
  for (let at = address + Field.NAME + NAME_LENGTH; at < address + LARGEST_STRUCTURE; at += 4) {
    if (isTable(memory, at + 4) && isTable(memory, memory.word(at))) return at;
  }
  return undefined;
}

function readSymbols(memory: KernelMemory, table: number, count: number): ImageSymbol[] {
  const strings = memory.word(table + Table.STRINGS)!;
  const entries = memory.read(memory.word(table + Table.SYMBOLS)!, count * ElfSymbol.LENGTH);
  const symbols: ImageSymbol[] = [];
  for (let at = 0; at + ElfSymbol.LENGTH <= entries.length; at += ElfSymbol.LENGTH) {
    const section = entries.readUInt16LE(at + ElfSymbol.SECTION);
    const value = entries.readUInt32LE(at + ElfSymbol.VALUE);
    const size = entries.readUInt32LE(at + ElfSymbol.SIZE);
    // Labels have no size, and symbols of sections that were not loaded have no memory.
    if (section === 0 || section >= FIRST_SPECIAL_SECTION || size === 0 || memory.offsetOf(value) < 0) continue;
    const name = memory.string(strings + entries.readUInt32LE(at + ElfSymbol.NAME), LONGEST_SYMBOL, "utf8");
    const isCode = (entries[at + ElfSymbol.INFO]! & 0xf) === FUNCTION;
    const isThumb = isCode && value % 2 === 1;
    // Bytes that are not UTF-8 are a sign of a damaged table.
    if (/^[^\ufffd]+$/.test(name)) symbols.push({ name, address: isThumb ? value - 1 : value, size, isCode, isThumb });
  }
  return symbols;
}

/** Every `struct module` in the module area, and any that the list leads to from there. */
function findStructures(memory: KernelMemory, pageOffset: number): Set<number> {
  const found = new Set<number>();
  const consider = (address: number) => found.size < MOST_MODULES && moduleName(memory, address) && found.add(address);
  for (let page = pageOffset - MODULE_AREA; page < pageOffset; page += PAGE_SIZE) {
    if (memory.offsetOf(page) < 0) continue;
    for (let address = page; address < page + PAGE_SIZE; address += STRUCTURE_ALIGNMENT) consider(address);
  }
  for (const address of found) {
    for (const link of [Field.NEXT, Field.PREVIOUS]) consider((memory.word(address + link) ?? 0) - Field.NEXT);
  }
  return found;
}

export function findModules(memory: KernelMemory, pageOffset: number): Module[] {
  let allowance = MOST_SYMBOLS;
  return [...findStructures(memory, pageOffset)].flatMap((address) => {
    const pointer = findTablePointer(memory, address);
    if (pointer === undefined) return [];
    const table = memory.word(pointer)!;
    const count = Math.min(memory.word(table + Table.COUNT)!, allowance);
    allowance -= count;
    const marks = [pointer, pointer + 4, pointer + 8, address + Field.NAME, address + Field.NAME + 8];
    const expected = marks.map((mark) => memory.word(mark));
    const isCurrent = () => marks.every((mark, index) => memory.word(mark) === expected[index]);
    return [new Module(moduleName(memory, address)!, readSymbols(memory, table, count), isCurrent)];
  });
}
