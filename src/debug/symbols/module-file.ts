// A Linux module's .ko file. Its symbols have no addresses until a kernel loads it, and it may be rebuilt at any time.
import { statSync } from "node:fs";
import { basename, resolve } from "node:path";
import { UserError } from "../../base/user-error.ts";
import { cString, unpacked } from "../../boot/formats/checks.ts";
import { type ElfSection, type ElfSymbol, readElfSectionHeaders, readElfSymbols } from "../../boot/formats/elf.ts";
import { type InputFile, readInputFile } from "../../host/input-file.ts";
import { SymbolFile } from "./file.ts";

/** What the file held at one time. */
export interface ModuleBuild {
  readonly file: InputFile;
  /** Absolute. */
  readonly path: string;
  /** Those that ask for memory, even empty ones, in the file's order. */
  readonly sections: readonly ElfSection[];
  /** Each one's address is an offset into its section. */
  readonly symbols: readonly (ElfSymbol & { readonly sectionName: string })[];
  /** The whole note that holds its build ID, if it has one. */
  readonly id: Buffer | undefined;
}

export const BUILD_ID_SECTION = ".note.gnu.build-id";
/** It holds the `struct module`. */
export const STRUCTURE_SECTION = ".gnu.linkonce.this_module";
const NAME = { offset: 12, length: 60 };
/** An earlier build may still be loaded, or be met again in history. */
const KEPT_BUILDS = 4;

/** The kernel makes no difference between `-` and `_`. */
export const asModuleName = (text: string) => text.replace(/\.ko(\.\w+)?$/, "").replaceAll("-", "_");

/** `blink:probe` is the symbol `probe` of the module `blink`. */
export function splitModuleSymbol(text: string): { readonly module?: string; readonly name: string } {
  const [, module, name] = /^([\w-]+):([^:]+)$/.exec(text) ?? [];
  return module && name ? { module: asModuleName(module), name } : { name: text };
}

function readBuild(file: InputFile): ModuleBuild {
  const headers = readElfSectionHeaders(file);
  const sections = headers.filter(({ isAllocated }) => isAllocated);
  return {
    file,
    path: resolve(file.name),
    sections,
    symbols: readElfSymbols(file).map((symbol) => ({ ...symbol, sectionName: headers[symbol.section]?.name ?? "" })),
    id: sections.find(({ name }) => name === BUILD_ID_SECTION)?.data,
  };
}

/** Changes when a file is rewritten. Undefined if it is not one that can be read again. */
function stampOf(path: string): string | undefined {
  try {
    const status = statSync(path);
    return status.isFile() ? `${status.ino} ${status.size} ${status.ctimeMs}` : undefined;
  } catch {
    return undefined;
  }
}

/** As a SymbolFile it names no address. The module's names come from the kernel's side, while it is loaded. */
export class ModuleFile extends SymbolFile {
  private known: ModuleBuild[];
  private stamp: string | undefined;

  private constructor(
    build: ModuleBuild,
    readonly moduleName: string,
  ) {
    super([], build.file.name);
    this.known = [build];
    this.stamp = stampOf(build.path);
  }

  /** Undefined for an object file that is no module. */
  static of(file: InputFile): ModuleFile | undefined {
    const build = readBuild(file);
    const structure = build.sections.find(({ name }) => name === STRUCTURE_SECTION);
    if (!structure) return undefined;
    // A file of debugging information alone keeps the section's header, but not its bytes.
    const name = structure.data && cString(structure.data, NAME.offset, NAME.length);
    return new ModuleFile(build, name || asModuleName(basename(file.name)));
  }

  override get count(): number {
    return this.known[0]!.symbols.length;
  }

  /** The newest first, which is what the file holds now if that can be read. */
  builds(): readonly ModuleBuild[] {
    const { path } = this.known[0]!;
    const stamp = stampOf(path);
    if (stamp === undefined || stamp === this.stamp) return this.known;
    this.stamp = stamp;
    try {
      this.known = [readBuild(unpacked(readInputFile(path))), ...this.known].slice(0, KEPT_BUILDS);
    } catch (error) {
      // The linker may be half way through it. The stamp will change again when it has finished.
      if (!(error instanceof UserError)) throw error;
    }
    return this.known;
  }
}
