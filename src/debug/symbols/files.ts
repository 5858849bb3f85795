// Reads the symbols of an ELF or a System.map, told apart by content.
import { isElf, readElfSymbols } from "../../boot/formats/elf.ts";
import { fileError, readInputFile } from "../../host/input-file.ts";
import { decodeText } from "../../host/text.ts";
import { parseSystemMap } from "./system-map.ts";
import type { SymbolTable } from "./table.ts";

/** Several times the size of a large kernel's. */
const LARGEST_MAP = 64 * 2 ** 20;

/** Throws a UserError if the file cannot be read or has no symbols. */
export function loadSymbolFile(table: SymbolTable, path: string): void {
  const file = readInputFile(path);
  const elf = isElf(file.bytes);
  if (!elf && file.bytes.length > LARGEST_MAP) {
    throw fileError(file, "not an ELF file, and too large for a System.map", "Name one of those");
  }
  const symbols = elf ? readElfSymbols(file) : parseSystemMap(decodeText(file.bytes));
  if (symbols.length > 0) table.add(symbols, path);
  else if (elf) throw fileError(file, "an ELF file with no symbols", "Name the copy that was not stripped");
  else throw fileError(file, "neither an ELF file nor a System.map with 32-bit addresses", "Name one of those");
}
