// Finds loaded modules and their symbol tables by structure, since most kernels keep no names for their variables.
import { PAGE_SIZE } from "../cpu/layout.ts";
import { BUILD_ID_SECTION, type ModuleBuild, type ModuleFile } from "../debug/symbols/module-file.ts";
import { Image, type ImageSymbol } from "./image.ts";
import type { KernelMemory } from "./memory.ts";
import { isStartUpSection, placeBySymbols, readSections, type Sections } from "./module-sections.ts";

/** Modules go just below the kernel's view of RAM, until that is full. */
export const MODULE_AREA = 16 * 2 ** 20;
/** How `struct module` begins, in every version and configuration. */
const Field = { STATE: 0, NEXT: 4, PREVIOUS: 8, NAME: 12 };
/** The last of its states: it is being set up or taken apart. */
const UNFORMED = 3;
const NAME_LENGTH = 60;
const STRUCTURE_ALIGNMENT = 32;
const LARGEST_STRUCTURE = 2048;
/** `struct mod_kallsyms`, and the ELF symbols that it points to. */
const Table = { SYMBOLS: 0, COUNT: 4, STRINGS: 8 };
const ElfSymbol = { NAME: 0, VALUE: 4, SIZE: 8, INFO: 12, SECTION: 14, LENGTH: 16 };
const FUNCTION = 2;
const FIRST_SPECIAL_SECTION = 0xff00;
const LONGEST_SYMBOL = 512;
/** In the note, the identifier follows three words and the name "GNU". */
const BUILD_ID_OFFSET = 16;
const MOST_MODULES = 1000;
/** Of all modules together. */
const MOST_SYMBOLS = 200_000;

/** Where a module's parts are, and the build in the user's file that it was loaded from. */
interface Placement {
  readonly sections: Sections;
  readonly build: ModuleBuild | undefined;
}

/** A module as it was when it was found. Its symbols and sections are read when they are first needed. */
export class Module extends Image {
  /** It still has its start-up code. */
  readonly isStarting: boolean;
  /** Words of memory that change when it is unloaded or replaced, and their values. */
  private readonly marks = new Map<number, number | undefined>();
  private placed: Placement | undefined;

  constructor(
    readonly memory: KernelMemory,
    /** Of its `struct module`. */
    readonly address: number,
    /** Where that keeps the address of its symbol table. */
    private readonly tablePointer: number,
    private readonly symbolCount: number,
    /** The user's files that have its name. */
    readonly files: readonly ModuleFile[],
  ) {
    super(moduleName(memory, address)!, () => [...this.kernelsSymbols(), ...this.filesSymbols()]);
    this.isStarting = memory.word(tablePointer) !== tablePointer + 4;
    this.mark(
      address,
      address + Field.NAME,
      address + Field.NAME + 8,
      tablePointer,
      tablePointer + 4,
      tablePointer + 8,
    );
  }

  /** The address of each section that is in memory, by name. Empty if the kernel does not tell. */
  get sections(): Sections {
    return new Map([...this.loadedSections].filter(([name]) => this.isStarting || !isStartUpSection(name)));
  }

  /** With the start-up sections, even if they have been freed. */
  get loadedSections(): Sections {
    return this.placement.sections;
  }

  /** The .ko file that the user named, if this module was loaded from that build. */
  get build(): ModuleBuild | undefined {
    return this.placement.build;
  }

  /** False once it has been unloaded, or has dropped its start-up code. */
  isCurrent(): boolean {
    for (const [address, value] of this.marks) if (this.memory.word(address) !== value) return false;
    return true;
  }

  private get placement(): Placement {
    this.placed ??= this.place();
    return this.placed;
  }

  private place(): Placement {
    const { memory, address } = this;
    if (memory.word(address + Field.STATE) === UNFORMED) return { sections: new Map(), build: undefined };
    const listed = readSections(memory, address, LARGEST_STRUCTURE);
    const note = listed?.get(BUILD_ID_SECTION);
    if (note) this.mark(note + BUILD_ID_OFFSET);
    const isLoaded = ({ id }: ModuleBuild) => !note || !id || id.equals(memory.read(note, id.length));
    const build = this.files.flatMap((file) => file.builds()).find(isLoaded);
    return { sections: listed ?? (build ? placeBySymbols(build, this.kernelsSymbols(), address) : new Map()), build };
  }

  private kernelsSymbols(): ImageSymbol[] {
    return readSymbols(this.memory, this.memory.word(this.tablePointer)!, this.symbolCount);
  }

  /** What the kernel lacks, which without CONFIG_KALLSYMS_ALL is every variable. */
  private filesSymbols(): ImageSymbol[] {
    const { build, sections } = this;
    const known = new Set(build && this.kernelsSymbols().map(({ name }) => name));
    return (build?.symbols ?? []).flatMap(({ name, address, size, isFunction, isThumb, sectionName }) => {
      const base = sections.get(sectionName);
      if (base === undefined || size === 0 || known.has(name)) return [];
      return { name, address: (base + address) >>> 0, size, isCode: isFunction, isThumb };
    });
  }

  private mark(...addresses: number[]): void {
    for (const address of addresses) this.marks.set(address, this.memory.word(address));
  }
}

/** Undefined unless a `struct module` is at this address, on a list. */
export function moduleName(memory: KernelMemory, address: number): string | undefined {
  const link = address + Field.NEXT;
  if ((memory.word(address + Field.STATE) ?? Number.POSITIVE_INFINITY) > UNFORMED) return undefined;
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

export function findModules(memory: KernelMemory, pageOffset: number, files: readonly ModuleFile[]): Module[] {
  let allowance = MOST_SYMBOLS;
  return [...findStructures(memory, pageOffset)].flatMap((address) => {
    const pointer = findTablePointer(memory, address);
    if (pointer === undefined) return [];
    const count = Math.min(memory.word(memory.word(pointer)! + Table.COUNT)!, allowance);
    allowance -= count;
    const name = moduleName(memory, address);
    return new Module(
      memory,
      address,
      pointer,
      count,
      files.filter((file) => file.moduleName === name),
    );
  });
}
