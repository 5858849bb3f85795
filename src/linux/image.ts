// The symbols of one piece of kernel code: the kernel proper, or a module.
import { printable } from "../base/printable.ts";
import { type SymbolEntry, SymbolFile } from "../debug/symbols/file.ts";

export interface ImageSymbol extends SymbolEntry {
  readonly isCode: boolean;
  readonly isThumb: boolean;
}

export class Image {
  private contents: { readonly symbols: readonly ImageSymbol[]; readonly index: SymbolFile } | undefined;

  /** Of symbols with one name, or at one address, the last wins. A function is called when they are first needed. */
  constructor(
    readonly name: string,
    private readonly source: readonly ImageSymbol[] | (() => readonly ImageSymbol[]),
  ) {}

  /** Their names come from the guest, so control characters are escaped. */
  get symbols(): readonly ImageSymbol[] {
    return this.read().symbols;
  }

  describe(address: number): string | undefined {
    return this.read().index.describe(address);
  }

  addressOf(name: string): number | undefined {
    return this.symbols.findLast((symbol) => symbol.name === name)?.address ?? this.read().index.addressOf(name);
  }

  private read() {
    if (this.contents) return this.contents;
    const found = typeof this.source === "function" ? this.source() : this.source;
    const symbols = found.map((one) => (/[^ -~]/.test(one.name) ? { ...one, name: printable(one.name) } : one));
    this.contents = { symbols, index: new SymbolFile(symbols, this.name) };
    return this.contents;
  }
}
