// The symbols of one piece of kernel code: the kernel proper, or a module.
import { type SymbolEntry, SymbolFile } from "../symbols/table.ts";

export interface ImageSymbol extends SymbolEntry {
  readonly isCode: boolean;
  readonly isThumb: boolean;
}

export class Image {
  private readonly index: SymbolFile;

  /** Of symbols with one name, or at one address, the last wins. */
  constructor(
    readonly name: string,
    readonly symbols: readonly ImageSymbol[],
  ) {
    this.index = new SymbolFile(symbols, name);
  }

  describe(address: number): string | undefined {
    return this.index.describe(address);
  }

  addressOf(name: string): number | undefined {
    return this.symbols.findLast((symbol) => symbol.name === name)?.address;
  }
}
