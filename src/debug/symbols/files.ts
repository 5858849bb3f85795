// Reads the symbols of an ELF file or of `nm`'s output, or a file of BTF, told apart by content.
import { unpacked } from "../../boot/formats/checks.ts";
import { isElf, isUnlinked, readElfSectionHeaders, readElfSections, readElfSymbols } from "../../boot/formats/elf.ts";
import { fileError, type InputFile, readInputFile } from "../../host/input-file.ts";
import { decodeText } from "../../host/text.ts";
import { isBtf } from "./btf.ts";
import { SymbolFile } from "./file.ts";
import { ModuleFile } from "./module-file.ts";
import { listsUnlinked, parseSystemMap } from "./system-map.ts";
import type { SymbolTable } from "./table.ts";

/** Several times the size of a large kernel's. */
const LARGEST_MAP = 64 * 2 ** 20;

export function elfSymbolFile(file: InputFile): SymbolFile {
  const symbols = new SymbolFile(readElfSymbols(file), file.name, readElfSections(file));
  const btf = readElfSectionHeaders(file).find(({ name }) => name === ".BTF")?.data;
  return Object.assign(symbols, { btf: btf && isBtf(btf) ? btf : undefined });
}

function withoutAddresses({ name }: InputFile): SymbolFile {
  const warning =
    `${name}: the symbols of an object file or kernel module have no addresses, so they are not used. ` +
    "Name the linked program, or a module's .ko file";
  return Object.assign(new SymbolFile([], name), { warning });
}

function fromElf(file: InputFile): SymbolFile {
  if (isUnlinked(file)) return ModuleFile.of(file) ?? withoutAddresses(file);
  const symbols = elfSymbolFile(file);
  if (symbols.count > 0) return symbols;
  throw fileError(file, "an ELF file with no symbols", "Name the copy that was not stripped");
}

function fromList(file: InputFile): SymbolFile {
  if (file.bytes.length > LARGEST_MAP)
    throw fileError(file, "not an ELF file, and too large for a System.map", "Name one of those");
  const text = decodeText(file.bytes);
  if (/^Linker script and memory map$/m.test(text))
    throw fileError(file, "a linker's map, not a list of symbols", "Name the ELF file, or the output of nm for it");
  const symbols = parseSystemMap(text);
  if (symbols.length === 0)
    throw fileError(file, "neither an ELF file nor a System.map with 32-bit addresses", "Name one of those");
  return listsUnlinked(text, symbols) ? withoutAddresses(file) : new SymbolFile(symbols, file.name);
}

/** Throws a UserError if the file cannot be read or has no symbols. */
export function loadSymbolFile(table: SymbolTable, path: string): void {
  const file = unpacked(readInputFile(path));
  if (isBtf(file.bytes)) table.addFile(Object.assign(new SymbolFile([], file.name), { btf: file.bytes }));
  else table.addFile(isElf(file.bytes) ? fromElf(file) : fromList(file));
}
