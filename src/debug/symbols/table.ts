// Names for addresses, from any number of files, following code that has copied itself elsewhere.

export interface SymbolEntry {
  readonly name: string;
  /** Without the Thumb bit. */
  readonly address: number;
  /** Zero or absent if unknown: the symbol then runs up to the next one. */
  readonly size?: number;
}

export interface SymbolSource {
  describe(address: number): string | undefined;
  addressOf(name: string): number | undefined;
}

/** How far a symbol of unknown size can reach, so that the last one does not claim the rest of memory. */
const UNSIZED_REACH = 0x10000;

export class SymbolFile {
  /** How far its code has moved from the addresses that it was linked for. */
  offset = 0;
  private readonly sorted: readonly SymbolEntry[];
  private byName: Map<string, number> | undefined;

  constructor(
    symbols: readonly SymbolEntry[],
    readonly name: string,
  ) {
    // At one address the last wins, and a function is a better name than a label.
    this.sorted = symbols.toSorted((a, b) => a.address - b.address || (a.size ?? 0) - (b.size ?? 0));
  }

  get count(): number {
    return this.sorted.length;
  }

  describe(address: number): string | undefined {
    let low = 0;
    for (let high = this.sorted.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.sorted[middle]!.address <= address) low = middle + 1;
      else high = middle;
    }
    const symbol = this.sorted[low - 1];
    if (!symbol) return undefined;
    const distance = address - symbol.address;
    if (distance >= (symbol.size || UNSIZED_REACH)) return undefined;
    return distance ? `${symbol.name}+0x${distance.toString(16)}` : symbol.name;
  }

  addressOf(name: string): number | undefined {
    this.byName ??= new Map(this.sorted.map((symbol) => [symbol.name, symbol.address]));
    return this.byName.get(name);
  }
}

export class SymbolTable {
  /** Asked when no file knows: symbols that are found in the guest itself. */
  fallback: SymbolSource | undefined;
  /** The newest first: it wins where two overlap. */
  private readonly loaded: SymbolFile[] = [];
  private readonly moveListeners = new Set<() => void>();

  get files(): readonly { readonly name: string; readonly count: number; readonly offset: number }[] {
    return this.loaded;
  }

  add(symbols: readonly SymbolEntry[], fileName: string): void {
    this.loaded.unshift(new SymbolFile(symbols, fileName));
  }

  addAll(other: SymbolTable): void {
    this.loaded.unshift(...other.loaded);
  }

  dropOldest(count: number): void {
    this.loaded.length -= count;
  }

  /** Runs after `addressOf` may have changed. Returns the function that ends it. */
  onMove(listener: () => void): () => void {
    this.moveListeners.add(listener);
    return () => void this.moveListeners.delete(listener);
  }

  /** `dramc_init+0x94`. Code that has moved is known at both places. */
  describe(address: number): string | undefined {
    for (const file of this.loaded) {
      const name = file.describe((address - file.offset) >>> 0) ?? (file.offset ? file.describe(address) : undefined);
      if (name) return name;
    }
    return this.fallback?.describe(address);
  }

  /** Where a symbol is now. */
  addressOf(name: string): number | undefined {
    for (const file of this.loaded) {
      const address = file.addressOf(name);
      if (address !== undefined) return (address + file.offset) >>> 0;
    }
    return this.fallback?.addressOf(name);
  }

  /** Records that the program linked around `address` now runs `offset` further on. Returns the files affected. */
  relocate(address: number, offset: number): string[] {
    const moved = this.loaded.filter((file) => file.describe(address));
    this.move(moved, offset);
    return moved.map((file) => file.name);
  }

  forgetRelocations(): void {
    this.move(this.loaded, 0);
  }

  private move(files: readonly SymbolFile[], offset: number): void {
    for (const file of files) file.offset = offset;
    for (const listener of this.moveListeners) listener();
  }
}
