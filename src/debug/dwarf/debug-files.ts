// Finds the DWARF for an address of the running guest, among the files that the user named. Each is opened on first use.
import type { ElfSection } from "../../boot/formats/elf.ts";
import type { SymbolFile } from "../symbols/file.ts";
import type { SymbolTable } from "../symbols/table.ts";
import { unlessDamaged } from "./cursor.ts";
import { Dwarf, type SourceLine } from "./dwarf.ts";
import { ObjectFile } from "./object-file.ts";
import type { Range } from "./ranges.ts";
import type { Rule } from "./rules.ts";
import { Source } from "./source.ts";

/** A section of an object file that the guest has loaded and linked by itself, and where the guest has put it. */
export interface ModuleSection extends Range {
  readonly bytes: Buffer;
  readonly name: string;
}

/** An address as a file's DWARF knows it. */
export interface Described {
  readonly dwarf: Dwarf;
  readonly linked: number;
}

const COMPARED_PIECE = 2 ** 20;
/** Linux's linker script gives the index the second name. */
const ARM_INDEX = /^\.ARM\.(exidx|unwind_idx)$/;

/** Whether the file still holds the code that was read from it at the start, and has not been rebuilt since. */
function hasSameCode({ file }: Dwarf, { sections = [] }: SymbolFile): boolean {
  return sections.every(({ name, address, isCode, data }) => {
    if (!isCode || !data) return true;
    const section = file.sections.find((one) => one.name === name && one.address === address);
    if (section?.size !== data.length) return false;
    for (let at = 0; at < data.length; at += COMPARED_PIECE) {
      const piece = unlessDamaged(() => file.raw(section).read(at, COMPARED_PIECE));
      if (!piece?.equals(data.subarray(at, at + COMPARED_PIECE))) return false;
    }
    return true;
  });
}

export class DebugFiles {
  /** Set by whatever knows where a kernel has put its modules. It gives the sections that reach into a range. */
  moduleSectionsIn: (range: Range) => readonly ModuleSection[] = () => [];
  private readonly opened = new WeakMap<SymbolFile | Buffer, Dwarf | undefined>();

  constructor(private readonly symbols: Pick<SymbolTable, "files" | "moduleFiles" | "presence">) {}

  /** False if no address can have a line, which spares a report the work of unwinding. */
  get hasDwarf(): boolean {
    return this.symbols.moduleFiles.length > 0 || this.symbols.files.some((file) => this.dwarfOf(file));
  }

  /** The instruction's own line, and then the call of each inlined function that it is in. */
  linesAt(address: number): readonly SourceLine[] {
    return this.ask(address, (dwarf, linked) => dwarf.linesAt(linked)) ?? [];
  }

  ruleAt(address: number): Rule | undefined {
    return this.ask(address, (dwarf, linked) => dwarf.ruleAt(linked));
  }

  /** Where the guest's memory holds the index of the ARM tables for an address. */
  armIndexFor(address: number): Range | undefined {
    const { file, offset = 0 } = this.fileAt(address) ?? {};
    const section = file?.sections?.find(({ name }) => ARM_INDEX.test(name));
    const start = ((section?.address ?? 0) + offset) >>> 0;
    return section && { start, end: start + section.size };
  }

  describing(address: number): Described | undefined {
    const found = this.fileAt(address);
    if (found) {
      const dwarf = this.dwarfOf(found.file);
      return dwarf && { dwarf, linked: (address - found.offset) >>> 0 };
    }
    const [section] = this.moduleSectionsIn({ start: address, end: address + 1 });
    const first = section && this.startOf(section);
    return first && { dwarf: first.dwarf, linked: first.linked + address - section.start };
  }

  startOf({ bytes, name }: ModuleSection): Described | undefined {
    const dwarf = this.dwarfOfModule(bytes);
    const linked = dwarf?.file.sections.find((section) => section.name === name)?.address;
    return dwarf && linked !== undefined ? { dwarf, linked } : undefined;
  }

  dwarfOfModule(bytes: Buffer): Dwarf | undefined {
    if (!this.opened.has(bytes))
      this.opened.set(
        bytes,
        unlessDamaged(() => new Dwarf(new ObjectFile(Source.of(bytes)))),
      );
    return this.opened.get(bytes);
  }

  /** Undefined if it has none, or has been rebuilt since it was named. */
  dwarfOf(file: SymbolFile): Dwarf | undefined {
    if (!this.opened.has(file) || this.opened.get(file)?.isOutdated) {
      const dwarf = file.sections && Dwarf.open(file.name);
      this.opened.set(file, dwarf && hasSameCode(dwarf, file) ? dwarf : undefined);
    }
    return this.opened.get(file);
  }

  private ask<Answer>(address: number, question: (dwarf: Dwarf, linked: number) => Answer): Answer | undefined {
    const first = this.describing(address);
    const answer = first && question(first.dwarf, first.linked);
    if (!first?.dwarf.isOutdated) return answer;
    const second = this.describing(address);
    return second && question(second.dwarf, second.linked);
  }

  /** The newest ELF file whose code is at an address now, and how far that code has moved. */
  private fileAt(address: number): { file: SymbolFile; offset: number } | undefined {
    const { files, presence } = this.symbols;
    for (const file of files) {
      for (const offset of new Set([file.offset, 0])) {
        const linked = (address - offset) >>> 0;
        const holds = ({ isCode, address: start, size }: ElfSection) =>
          isCode && linked >= start && linked < start + size;
        if (file.sections?.some(holds) && presence?.has(file, linked, offset) !== false) return { file, offset };
      }
    }
    return undefined;
  }
}
