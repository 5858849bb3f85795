// Gathers the CPU's counts for each of the user's files, wherever its code has run.
import type { Cpu } from "../../cpu/cpu.ts";
import { type PageRuns, Tally } from "../../cpu/engine/tally.ts";
import { PAGE_SIZE } from "../../cpu/layout.ts";
import type { DebugFiles } from "../dwarf/debug-files.ts";
import type { Dwarf } from "../dwarf/dwarf.ts";
import type { SymbolFile } from "../symbols/file.ts";
import { ModuleFile } from "../symbols/module-file.ts";
import type { SymbolTable } from "../symbols/table.ts";
import { CodeFinder } from "./code-finder.ts";
import { RunCounts } from "./run-counts.ts";

export interface Program {
  readonly name: string;
  /** Undefined if the file has no line tables, or has been rebuilt since its code ran. */
  readonly dwarf: Dwarf | undefined;
  readonly counts: RunCounts;
  readonly symbols?: SymbolFile;
}

const withLines = (dwarf: Dwarf | undefined) => (dwarf?.file.has("line") ? dwarf : undefined);

export class Coverage {
  private readonly tally: Tally;
  private readonly finder = new CodeFinder();
  /** By ELF file, or by the bytes of one build of a module. */
  private readonly counts = new Map<SymbolFile | Buffer, RunCounts>();
  private isCounting = true;

  constructor(
    cpu: Pick<Cpu, "attachTally" | "ram">,
    private readonly symbols: Pick<SymbolTable, "files" | "onMove">,
    private readonly files: DebugFiles,
  ) {
    this.tally = new Tally(cpu.ram.bytes.buffer, (virtualPage) => this.receiverFor(virtualPage * PAGE_SIZE));
    symbols.onMove(() => this.finder.note(symbols.files));
    cpu.attachTally(this.tally);
  }

  /** Says whether what runs from now on counts. Not during a run. */
  setCounting(isCounting: boolean): void {
    if (isCounting !== this.isCounting) this.tally.flush();
    this.isCounting = isCounting;
  }

  /** Every ELF file that the user named, with all that has run so far. Not during a run. */
  programs(): Program[] {
    const { files, finder } = this;
    this.tally.flush();
    finder.note(this.symbols.files);
    return finder.files.flatMap((file): Program[] => {
      const { name } = file;
      if (file instanceof ModuleFile) {
        const builds = file.builds().map((build) => build.file.bytes);
        const loaded = builds.filter((bytes) => this.counts.has(bytes));
        return (loaded.length > 0 ? loaded : builds.slice(0, 1)).map((bytes) => ({
          name,
          dwarf: withLines(files.dwarfOfModule(bytes)),
          counts: this.countsOf(bytes),
        }));
      }
      return file.sections
        ? [{ name, dwarf: withLines(files.dwarfOf(file)), counts: this.countsOf(file), symbols: file }]
        : [];
    });
  }

  /** A module is looked up at once, since it may be gone by the time that its counts come. */
  private receiverFor(address: number): (page: PageRuns) => void {
    this.finder.note(this.symbols.files);
    const sections = this.files.moduleSectionsIn({ start: address, end: address + PAGE_SIZE });
    return (page) => {
      if (!this.isCounting) return;
      for (const section of sections) {
        const linked = this.files.startOf(section)?.linked;
        const part = { start: Math.max(section.start - address, 0), end: Math.min(section.end - address, PAGE_SIZE) };
        if (linked !== undefined) this.countsOf(section.bytes).add(page, part, linked + address - section.start);
      }
      if (sections.length > 0) return;
      for (const { file, base, parts } of this.finder.find(address, page))
        for (const part of parts) this.countsOf(file).add(page, part, base);
    };
  }

  private countsOf(key: SymbolFile | Buffer): RunCounts {
    if (!this.counts.has(key)) this.counts.set(key, new RunCounts());
    return this.counts.get(key)!;
  }
}
