// Names for addresses, from any number of files, following code that has copied itself elsewhere.
import { printable } from "../../base/printable.ts";
import { type SymbolEntry, SymbolFile } from "./file.ts";
import { ModuleFile, splitModuleSymbol } from "./module-file.ts";
import type { Presence } from "./presence.ts";

export type { SymbolEntry };

export interface SymbolSource {
  describe(address: number): string | undefined;
  addressOf(name: string): number | undefined;
}

export class SymbolTable {
  /** Asked when no file knows: symbols that are found in the guest itself. */
  fallback: SymbolSource | undefined;
  /** Without it, a file's names are given whatever memory holds. */
  presence: Presence | undefined;
  warn: (message: string) => void = () => {};
  /** The symbols of the ELF file that is booted. */
  program: SymbolFile | undefined;
  /** Calls back whenever a kernel may have loaded or unloaded a module. Returns the function that ends it. */
  onModuleChange: (listener: () => void) => () => void = () => () => {};
  /** The newest first: it wins where two overlap. */
  private loaded: SymbolFile[] = [];
  private readonly moveListeners = new Set<() => void>();

  get files(): readonly SymbolFile[] {
    return this.loaded;
  }

  /** The kernel modules among them. */
  get moduleFiles(): readonly ModuleFile[] {
    return this.loaded.filter((file) => file instanceof ModuleFile);
  }

  add(symbols: readonly SymbolEntry[], fileName: string): void {
    this.addFile(new SymbolFile(symbols, fileName));
  }

  addFile(file: SymbolFile): void {
    this.loaded.unshift(file);
    if (file.warning) this.warn(file.warning);
  }

  /** For a program that was rebuilt, `replaces` drops the symbols of the last one. */
  setProgram(file: SymbolFile | undefined, replaces: boolean): void {
    if (replaces) this.loaded = this.loaded.filter((one) => one !== this.program);
    this.program = file;
    if (file) this.addFile(file);
  }

  addAll(other: SymbolTable): void {
    for (const file of other.loaded.toReversed()) this.addFile(file);
  }

  dropOldest(count: number): void {
    this.loaded.length -= count;
  }

  /** Runs after `addressOf` may have changed. Returns the function that ends it. */
  onMove(listener: () => void): () => void {
    this.moveListeners.add(listener);
    return () => void this.moveListeners.delete(listener);
  }

  /**
   * `dramc_init+0x94`, demangled. Code that has moved is known at both places. Control characters are escaped, unless
   * the caller writes a format that has escapes of its own.
   */
  describe(address: number, verbatim = false): string | undefined {
    const name = this.describeFromFiles(address) ?? this.fallback?.describe(address);
    return name && !verbatim ? printable(name) : name;
  }

  /** Where a symbol is now. Throws a UserError for a C++ or Rust name that fits several. */
  addressOf(name: string): number | undefined {
    for (const file of this.loaded) {
      const address = file.addressOf(name);
      if (address !== undefined) return (address + file.offset) >>> 0;
    }
    return this.fallback?.addressOf(name);
  }

  /** Whether a module has this symbol, or may have, so that it is worth waiting for. `MODULE:NAME` needs no file. */
  isInModule(text: string): boolean {
    const { module, name } = splitModuleSymbol(text);
    const files = this.moduleFiles.filter(({ moduleName }) => !module || moduleName === module);
    if (module && files.length === 0) return true;
    if (files.length === 0 || this.loaded.some((file) => file.addressOf(text) !== undefined)) return false;
    return files.some((file) => file.builds().some(({ symbols }) => symbols.some((symbol) => symbol.name === name)));
  }

  /** Records that the program linked around `address` now runs `offset` further on. Returns the files affected. */
  relocate(address: number, offset: number): string[] {
    const moved = this.loaded.filter((file) => file.symbolAt(address));
    this.move(moved, offset);
    return moved.map((file) => file.name);
  }

  forgetRelocations(): void {
    this.move(this.loaded, 0);
  }

  private describeFromFiles(address: number): string | undefined {
    for (const file of this.loaded) {
      for (const offset of file.offset ? [file.offset, 0] : [0]) {
        const linked = (address - offset) >>> 0;
        if (file.symbolAt(linked) && this.presence?.has(file, linked, offset) !== false) return file.describe(linked);
      }
    }
    return undefined;
  }

  private move(files: readonly SymbolFile[], offset: number): void {
    for (const file of files) file.offset = offset;
    for (const listener of this.moveListeners) listener();
  }
}
