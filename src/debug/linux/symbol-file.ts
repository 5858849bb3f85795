// Writes the symbols of a kernel and its modules as an ELF file for GDB's `symbol-file`.
import { closeSync, existsSync, openSync, readSync, rmSync, statSync, writeFileSync } from "node:fs";
import { fileError } from "../../host/input-file.ts";
import { systemCause } from "../../host/system-error.ts";
import { UserError } from "../../machine/user-error.ts";
import type { Image, ImageSymbol } from "./image.ts";

/** Follows the ELF header, so that a later request knows which files it may replace. */
const SIGNATURE = Buffer.from("gr8 kernel symbols, version 1\0\0\0");
const Size = { HEADER: 52, SECTION: 40, SYMBOL: 16 };
const SectionType = { SYMBOLS: 2, STRINGS: 3, NO_BITS: 8 };
const SectionFlags = { CODE: 6, DATA: 3 };
const SymbolInfo = { FUNCTION: 0x12, OBJECT: 0x11 };
const [EXECUTABLE, ARM, EABI_5] = [2, 40, 0x0500_0000];
/** The sections that come before those of the symbols. */
const Index = { SYMBOLS: 1, STRINGS: 2, FIRST_FREE: 3 };
const MOST_SECTIONS = 0xff00;
/** The length given to the last symbol of a section, if it has none. */
const LAST_LENGTH = 4;

interface Section {
  readonly first: ImageSymbol;
  readonly symbols: ImageSymbol[];
}

/** GDB tells functions from variables by their sections, so each run of one kind gets its own. */
function sectionsOf(images: readonly Image[]): Section[] {
  const sections: Section[] = [];
  const all = images.flatMap((image) => image.symbols.map((symbol) => ({ image, symbol })));
  all.sort((a, b) => a.symbol.address - b.symbol.address);
  for (const [index, { image, symbol }] of all.entries()) {
    const last = sections.at(-1);
    const continues = last?.first.isCode === symbol.isCode && all[index - 1]?.image === image;
    if (continues || Index.FIRST_FREE + sections.length === MOST_SECTIONS) last?.symbols.push(symbol);
    else sections.push({ first: symbol, symbols: [symbol] });
  }
  return sections;
}

const words = (...values: number[]) => Buffer.from(Uint32Array.from(values).buffer);
const halves = (low: number, high: number) => low + high * 2 ** 16;

export function symbolFile(images: readonly Image[]): Buffer {
  const names = [""];
  let namesLength = 1;
  const intern = (name: string) => {
    names.push(name);
    namesLength += name.length + 1;
    return namesLength - name.length - 1;
  };
  const sections = sectionsOf(images);
  const entries = [0, 0, 0, 0];
  const headers = sections.map(({ first, symbols }, index) => {
    for (const { name, address, size = 0, isCode, isThumb } of symbols) {
      const info = isCode ? SymbolInfo.FUNCTION : SymbolInfo.OBJECT;
      entries.push(intern(name), address + Number(isThumb), size, halves(info, Index.FIRST_FREE + index));
    }
    const last = symbols.at(-1)!;
    const length = last.address + (last.size || LAST_LENGTH) - first.address;
    const [name, flags] = first.isCode ? [".text", SectionFlags.CODE] : [".bss", SectionFlags.DATA];
    return words(intern(name), SectionType.NO_BITS, flags, first.address, 0, length, 0, 0, 1, 0);
  });
  const [symbolsName, stringsName] = [intern(".symtab"), intern(".strtab")];
  const count = Index.FIRST_FREE + sections.length;
  const headersAt = Size.HEADER + SIGNATURE.length;
  const symbolsAt = headersAt + count * Size.SECTION;
  const symbolsLength = entries.length * 4;
  return Buffer.concat([
    Buffer.from("\x7fELF\x01\x01\x01".padEnd(16, "\0"), "latin1"),
    words(halves(EXECUTABLE, ARM), 1, 0, 0, headersAt, EABI_5),
    words(halves(Size.HEADER, 0), halves(0, Size.SECTION), halves(count, Index.STRINGS)),
    SIGNATURE,
    Buffer.alloc(Size.SECTION),
    words(symbolsName, SectionType.SYMBOLS, 0, 0, symbolsAt, symbolsLength, Index.STRINGS, 1, 4, Size.SYMBOL),
    words(stringsName, SectionType.STRINGS, 0, 0, symbolsAt + symbolsLength, namesLength, 0, 0, 1, 0),
    ...headers,
    Buffer.from(Uint32Array.from(entries).buffer),
    Buffer.from(`${names.join("\0")}\0`, "latin1"),
  ]);
}

function isOurs(path: string): boolean {
  if (!statSync(path).isFile()) return false;
  const [descriptor, found] = [openSync(path, "r"), Buffer.alloc(SIGNATURE.length)];
  try {
    readSync(descriptor, found, 0, found.length, Size.HEADER);
  } finally {
    closeSync(descriptor);
  }
  return found.equals(SIGNATURE);
}

/** Replaces only a file that it wrote itself, and by a new one, since GDB may have the old one open. */
export function writeSymbolFile(path: string, images: readonly Image[]): void {
  try {
    if (existsSync(path)) {
      if (!isOurs(path)) throw fileError({ name: path }, "it exists, and is not from this command", "Name a new file");
      rmSync(path);
    }
    writeFileSync(path, symbolFile(images), { flag: "wx" });
  } catch (error) {
    if (error instanceof UserError) throw error;
    throw fileError({ name: path }, `cannot be written: ${systemCause(error)}`, "Check the path and its permissions");
  }
}
