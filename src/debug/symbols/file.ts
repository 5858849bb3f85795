// The symbols from one source, by address and by name.

import { hex } from "../../base/numbers.ts";
import { printable } from "../../base/printable.ts";
import { UserError } from "../../base/user-error.ts";
import type { ElfSection } from "../../boot/formats/elf.ts";
import { demangle } from "../../host/demangle.ts";
import { bestMatches } from "../../host/spellings.ts";

export interface SymbolEntry {
  /** As the source has it, which may be mangled. */
  readonly name: string;
  /** Without the Thumb bit. */
  readonly address: number;
  /** Zero or absent if unknown: the symbol then runs up to the next one. */
  readonly size?: number;
  /** Set by a source that has no sections to tell by. */
  readonly isData?: boolean;
}

/** How far a symbol of unknown size can reach, so that the last one does not claim the rest of memory. */
const UNSIZED_REACH = 0x10000;
const MOST_CHOICES = 5;

export class SymbolFile {
  /** How far its code has moved from the addresses that it was linked for. */
  offset = 0;
  /** What the user should be told when it is added. */
  warning: string | undefined;
  /** Its type information in that format, if it has any. */
  btf: Buffer | undefined;
  private readonly sorted: readonly SymbolEntry[];
  private readonly demangled = new Map<SymbolEntry, string>();
  private byName: Map<string, number> | undefined;

  constructor(
    symbols: readonly SymbolEntry[],
    readonly name: string,
    /** Only an ELF file has them. */
    readonly sections?: readonly ElfSection[],
  ) {
    // At one address the last wins, and a function is a better name than a label.
    this.sorted = symbols.toSorted((a, b) => a.address - b.address || (a.size ?? 0) - (b.size ?? 0));
  }

  get count(): number {
    return this.sorted.length;
  }

  symbolAt(address: number): SymbolEntry | undefined {
    let low = 0;
    for (let high = this.sorted.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.sorted[middle]!.address <= address) low = middle + 1;
      else high = middle;
    }
    const symbol = this.sorted[low - 1];
    if (!symbol || address - symbol.address >= (symbol.size || UNSIZED_REACH)) return undefined;
    // A label, such as `_end`, reaches no further than its section.
    const holdsBoth = (section: ElfSection) =>
      section.address <= symbol.address && address < section.address + section.size;
    return symbol.size || address === symbol.address || (this.sections?.some(holdsBoth) ?? true) ? symbol : undefined;
  }

  describe(address: number): string | undefined {
    const symbol = this.symbolAt(address);
    if (!symbol) return undefined;
    const distance = address - symbol.address;
    return distance ? `${this.nameOf(symbol)}+0x${distance.toString(16)}` : this.nameOf(symbol);
  }

  /** Takes any spelling of a name. Throws a UserError if that fits several functions, as with overloads. */
  addressOf(name: string): number | undefined {
    this.byName ??= new Map(this.sorted.map((symbol) => [symbol.name, symbol.address]));
    const address = this.byName.get(name);
    if (address !== undefined) return address;
    // Of a destructor's variants, which share a name, D0 also frees the object and is the least used.
    const found = bestMatches(this.sorted, name).toSorted((a, b) => +/D0Ev$/.test(b.name) - +/D0Ev$/.test(a.name));
    const choices = new Map(found.map((symbol) => [this.nameOf(symbol), symbol.address]));
    if (new Set(choices.values()).size <= 1) return found.at(-1)?.address;
    const listed = [...choices].slice(0, MOST_CHOICES).map(([choice, at]) => `${choice} at ${hex(at)}`);
    throw new UserError(printable(`"${name}" fits ${choices.size} symbols. Name one in full: ${listed.join("; ")}`));
  }

  private nameOf(symbol: SymbolEntry): string {
    if (!this.demangled.has(symbol)) this.demangled.set(symbol, demangle(symbol.name));
    return this.demangled.get(symbol)!;
  }
}
