// The symbols of one piece of kernel code: the kernel proper, or a module.
import { printable } from "../base/printable.ts";
import { type SymbolEntry, SymbolFile } from "../debug/symbols/file.ts";

export interface ImageSymbol extends SymbolEntry {
  readonly isCode: boolean;
  readonly isThumb: boolean;
}

export class Image {
  /** Their names come from the guest, so control characters are escaped. */
  readonly symbols: readonly ImageSymbol[];
  private readonly index: SymbolFile;

  /** Of symbols with one name, or at one address, the last wins. */
  constructor(
    readonly name: string,
    symbols: readonly ImageSymbol[],
  ) {
    this.symbols = symbols.map((one) => (/[^ -~]/.test(one.name) ? { ...one, name: printable(one.name) } : one));
    this.index = new SymbolFile(this.symbols, name);
  }

  describe(address: number): string | undefined {
    return this.index.describe(address);
  }

  addressOf(name: string): number | undefined {
    return this.symbols.findLast((symbol) => symbol.name === name)?.address ?? this.index.addressOf(name);
  }
}
