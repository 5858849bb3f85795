// ELF files for 32-bit little-endian ARM: their loadable segments and their symbols.
import { fileError, type InputFile } from "../../host/input-file.ts";
import { cString, damaged, hasMagic, slice, wrongArchitecture } from "./checks.ts";

export interface ElfSegment {
  readonly physical: number;
  readonly virtual: number;
  readonly data: Buffer;
  /** In memory; what lies past `data` is zero. */
  readonly size: number;
}

/** One that takes up memory when the program runs. */
export interface ElfSection {
  readonly name: string;
  readonly address: number;
  readonly size: number;
  readonly isCode: boolean;
  /** Undefined if the file has no bytes for it. */
  readonly data: Buffer | undefined;
}

export interface Elf {
  /** Virtual, and odd for Thumb. */
  readonly entry: number;
  readonly segments: readonly ElfSegment[];
  readonly sections: readonly ElfSection[];
}

export interface ElfSymbol {
  readonly name: string;
  /** Without the Thumb bit. */
  readonly address: number;
  readonly size: number;
  readonly isFunction: boolean;
  readonly isThumb: boolean;
  /** The index of its section's header. */
  readonly section: number;
}

/** Any section, whether or not it is loaded. */
export interface ElfSectionHeader extends ElfSection {
  readonly isAllocated: boolean;
  /** The zeroes of thread-local variables have an address, but take up no room there. */
  readonly takesRoom: boolean;
}

const Header = { CLASS: 4, DATA: 5, TYPE: 16, MACHINE: 18, ENTRY: 24, SECTION_NAMES: 50, SIZE: 52 };
/** Where the header keeps each table's offset, entry size and count. */
const SEGMENT_TABLE = { what: "its program header table", offset: 28, entrySize: 42, count: 44, smallest: 32 };
const SECTION_TABLE = { what: "its section header table", offset: 32, entrySize: 46, count: 48, smallest: 40 };
const SECTION_ADDRESS = 12;
const SYMBOL_SIZE = 16;
const LONGEST_NAME = 4096;

const ELFCLASS32 = 1;
const ELFDATA2MSB = 2;
const ET_REL = 1;
const EM_ARM = 40;
const PT_LOAD = 1;
const PT_INTERP = 3;
const SHT_SYMTAB = 2;
const SHT_NOBITS = 8;
const SHT_REL = 9;
const SHF_ALLOC = 2;
const SHF_EXECINSTR = 4;
const SHF_TLS = 0x400;
const STT_FUNC = 2;
const SHN_LORESERVE = 0xff00;
const MACHINES: Readonly<Record<number, string>> = {
  3: "x86",
  8: "MIPS",
  20: "PowerPC",
  21: "64-bit PowerPC",
  62: "x86-64",
  183: "AArch64",
  243: "RISC-V",
};

export function isElf(bytes: Buffer): boolean {
  return hasMagic(bytes, 0, "\x7fELF");
}

function readHeader(file: InputFile): Buffer {
  const header = slice(file, 0, Header.SIZE, "the ELF header");
  const bigEndian = header[Header.DATA] === ELFDATA2MSB;
  const machine = bigEndian ? header.readUInt16BE(Header.MACHINE) : header.readUInt16LE(Header.MACHINE);
  if (machine !== EM_ARM) throw wrongArchitecture(file, "an ELF file", MACHINES[machine] ?? `machine type ${machine}`);
  if (bigEndian) throw wrongArchitecture(file, "an ELF file", "big-endian ARM");
  if (header[Header.CLASS] !== ELFCLASS32) throw damaged(file, "its ELF header is not the 32-bit kind");
  return header;
}

/** Each entry as a function from a word's index to its value. */
function readTable(file: InputFile, table: typeof SEGMENT_TABLE): ((word: number) => number)[] {
  const header = readHeader(file);
  const count = header.readUInt16LE(table.count);
  const entrySize = header.readUInt16LE(table.entrySize);
  if (count === 0) return [];
  if (entrySize < table.smallest) throw damaged(file, `${table.what} is malformed`);
  const bytes = slice(file, header.readUInt32LE(table.offset), count * entrySize, table.what);
  return Array.from({ length: count }, (_, index) => (word) => bytes.readUInt32LE(index * entrySize + word * 4));
}

function readSections(file: InputFile) {
  return readTable(file, SECTION_TABLE).map((word) => ({
    nameAt: word(0),
    type: word(1),
    flags: word(2),
    address: word(3),
    allocated: (word(2) & SHF_ALLOC) !== 0,
    offset: word(4),
    size: word(5),
    link: word(6),
    info: word(7),
  }));
}

/** By index. */
export function readElfSectionHeaders(file: InputFile): ElfSectionHeader[] {
  const sections = readSections(file);
  const names = sections[readHeader(file).readUInt16LE(Header.SECTION_NAMES)];
  return sections.map(({ nameAt, type, flags, address, allocated, offset, size }) => ({
    name: names ? cString(file.bytes, names.offset + nameAt, LONGEST_NAME) : "",
    address,
    size,
    isCode: (flags & SHF_EXECINSTR) !== 0,
    isAllocated: allocated,
    takesRoom: allocated && size > 0 && !(type === SHT_NOBITS && flags & SHF_TLS),
    data: type === SHT_NOBITS ? undefined : file.bytes.subarray(offset, offset + size),
  }));
}

export function readElfSections(file: InputFile): ElfSection[] {
  return readElfSectionHeaders(file).filter(({ takesRoom }) => takesRoom);
}

/** A copy of an object file in which every section's address is 0. Of those that ask for memory, only the named remain. */
export function withOnlySections(file: InputFile, names: { has(name: string): boolean }): Buffer {
  const copy = Buffer.from(file.bytes);
  const [table, entrySize] = [copy.readUInt32LE(SECTION_TABLE.offset), copy.readUInt16LE(SECTION_TABLE.entrySize)];
  const isDropped = readElfSectionHeaders(file).map(({ name, isAllocated }) => isAllocated && !names.has(name));
  for (const [index, { type, offset, size, info }] of readSections(file).entries()) {
    const header = table + index * entrySize;
    copy.writeUInt32LE(0, header + SECTION_ADDRESS);
    // A header of zeroes is an unused one, so the others keep their indexes.
    if (isDropped[index] || (type === SHT_REL && isDropped[info])) copy.fill(0, header, header + entrySize);
    const symbols = type === SHT_SYMTAB ? copy.subarray(offset, offset + size) : Buffer.alloc(0);
    for (let at = 0; at + SYMBOL_SIZE <= symbols.length; at += SYMBOL_SIZE) {
      // Relocations may still use the symbol, so it only loses its name.
      if (isDropped[symbols.readUInt16LE(at + 14)]) symbols.writeUInt32LE(0, at);
    }
  }
  return copy;
}

/** An object file or a kernel module, whose symbols are only offsets into its sections. */
export function isUnlinked(file: InputFile): boolean {
  return readHeader(file).readUInt16LE(Header.TYPE) === ET_REL;
}

export function readElf(file: InputFile): Elf {
  const header = readHeader(file);
  if (isUnlinked(file) && file.bytes.includes(".modinfo\0"))
    throw fileError(file, "a Linux kernel module, not a program", "Put it in a Linux guest's initrd, and use insmod");
  if (isUnlinked(file)) throw fileError(file, "an object file, not a program", "Link it");
  const headers = readTable(file, SEGMENT_TABLE);
  if (headers.some((word) => word(0) === PT_INTERP) && !isFreestanding(file))
    throw fileError(file, "a program for an operating system, not bare metal", "Put it in a Linux guest's initrd");
  const sections = readSections(file).filter(({ allocated, size }) => allocated && size > 0);
  const firstContent = sections.reduce((first, { offset }) => Math.min(first, offset), Number.POSITIVE_INFINITY);

  const segments = headers
    .filter((word) => word(0) === PT_LOAD)
    .map((word) => {
      const [offset, virtual, physical, stored, size] = [word(1), word(2), word(3), word(4), word(5)];
      if (stored > size) throw damaged(file, "an ELF segment is larger in the file than in memory");
      const data = stored ? slice(file, offset, stored, "an ELF segment") : Buffer.alloc(0);
      // Linkers stretch the first segment back over the file's headers, often to below the start of RAM.
      const skip = offset === 0 && sections.length > 0 ? Math.min(firstContent, stored) : 0;
      return { physical: physical + skip, virtual: virtual + skip, data: data.subarray(skip), size: size - skip };
    })
    .filter(({ size }) => size > 0);
  if (!segments.some(({ data }) => data.length > 0))
    throw fileError(file, "an ELF file with nothing to load", "Use the linked program, not its debugging information");
  return { entry: header.readUInt32LE(Header.ENTRY), segments, sections: readElfSections(file) };
}

/** Self-relocating firmware, such as U-Boot, names an interpreter too, but needs no C library. */
function isFreestanding({ bytes }: InputFile): boolean {
  return !bytes.includes("\0libc.so");
}

/** The functions, objects and labels that have an address. A stripped file has none. */
export function readElfSymbols(file: InputFile): ElfSymbol[] {
  const sections = readSections(file);
  const table = sections.find(({ type }) => type === SHT_SYMTAB);
  if (!table) return [];
  const strings = sections[table.link];
  if (!strings) throw damaged(file, "its symbol table has no names");
  const names = slice(file, strings.offset, strings.size, "its string table");
  const entries = slice(file, table.offset, table.size, "its symbol table");

  const symbols: ElfSymbol[] = [];
  for (let at = 0; at + SYMBOL_SIZE <= entries.length; at += SYMBOL_SIZE) {
    const type = entries[at + 12]! & 0xf;
    const section = entries.readUInt16LE(at + 14);
    if (type > STT_FUNC || section === 0 || section >= SHN_LORESERVE) continue;
    const name = cString(names, entries.readUInt32LE(at), LONGEST_NAME, "utf8");
    // $a, $t and $d only mark where ARM code, Thumb code and data begin.
    if (name === "" || name.startsWith("$")) continue;
    const value = entries.readUInt32LE(at + 4);
    const isFunction = type === STT_FUNC;
    const address = isFunction ? value - (value & 1) : value;
    symbols.push({
      name,
      address,
      size: entries.readUInt32LE(at + 8),
      isFunction,
      isThumb: address !== value,
      section,
    });
  }
  return symbols;
}
