// Puts a unit's line table together with its functions, and those that were inlined into them.
import { demangle } from "../../host/demangle.ts";
import { isAtZero, namesOf } from "./functions.ts";
import { LineTable, type Sequence } from "./line-table.ts";
import { covers, type Range, rangesOf } from "./ranges.ts";
import { type Entry, numberOf, Tag, type Unit } from "./unit.ts";

export interface SourceLine {
  /** Undefined where the DWARF names none, as for most assembly code. */
  readonly function: string | undefined;
  readonly file: string;
  readonly line: number;
}

interface Scope {
  readonly entry: Entry;
  ranges?: readonly Range[];
  name?: string | undefined;
}

function rangesIn(scope: Scope): readonly Range[] {
  scope.ranges ??= rangesOf(scope.entry);
  return scope.ranges;
}

function nameOf(scope: Scope): string | undefined {
  if (scope.name) return scope.name;
  const { linkage, plain } = namesOf(scope.entry);
  scope.name = linkage?.startsWith("_Z") || linkage?.startsWith("_R") ? demangle(linkage) : (plain ?? linkage);
  return scope.name;
}

export class UnitLines {
  private parsed: LineTable | undefined;
  private found: Scope[] | undefined;
  /** What was inlined into each function that has been asked about, outermost first. */
  private readonly inlined = new Map<Scope, Scope[]>();

  constructor(private readonly unit: Unit) {}

  get table(): LineTable {
    this.parsed ??= new LineTable(this.unit, numberOf(this.unit.root, "lines") ?? -1);
    return this.parsed;
  }

  /** The instruction's own line, and then the call of each inlined function that it is in. */
  at(address: number): SourceLine[] {
    const outer = this.functionAt(address);
    const sequence = this.sequenceAt(address, outer);
    if (!sequence) return [];
    const scopes = outer ? [outer, ...this.inlinedAround(address, outer)] : [undefined];
    const lines: SourceLine[] = [];
    let { file, line } = this.table.rowAt(sequence, address);
    for (const scope of scopes.reverse()) {
      const name = this.table.fileName(file);
      if (name && line > 0) lines.push({ function: scope && nameOf(scope), file: name, line });
      file = (scope && numberOf(scope.entry, "callFile")) ?? -1;
      line = (scope && numberOf(scope.entry, "callLine")) ?? 0;
    }
    return lines;
  }

  /** The names of the inlined functions that an instruction is in, outermost first. Undefined if it is in no function. */
  inlinedAt(address: number): string[] | undefined {
    const outer = this.functionAt(address);
    return outer && this.inlinedAround(address, outer).flatMap((scope) => nameOf(scope) ?? []);
  }

  /** The sequences of the code that the linker has kept. */
  get keptSequences(): readonly Sequence[] {
    const hasCodeAtZero = this.unit.file.sections.some(({ address, isCode }) => address === 0 && isCode);
    const first = hasCodeAtZero ? this.sequenceAt(0, this.functionAt(0)) : undefined;
    return this.table.sequences.filter((sequence) => sequence.start > 0 || sequence === first);
  }

  private get functions(): readonly Scope[] {
    if (this.found) return this.found;
    const found: Scope[] = [];
    this.unit.visitCode(this.unit.root, [Tag.subprogram], (entry) => found.push({ entry }));
    this.found = found;
    return found;
  }

  private functionAt(address: number): Scope | undefined {
    return this.functions.findLast((scope) =>
      rangesIn(scope).some((range) => covers(range, address) && (range.start > 0 || isAtZero(scope.entry))),
    );
  }

  private sequenceAt(address: number, outer: Scope | undefined): Sequence | undefined {
    const candidates = this.table.sequences.filter((sequence) => covers(sequence, address));
    const placed = candidates.find(({ start }) => start > 0);
    if (placed) return placed;
    const range = outer && rangesIn(outer).find((one) => covers(one, address));
    if (range) return candidates.filter(({ end }) => end >= range.end).sort((a, b) => a.end - b.end)[0];
    const isDiscarded = this.functions.some((scope) => rangesIn(scope).some((one) => covers(one, address)));
    return isDiscarded ? undefined : candidates[0];
  }

  private inlinedAround(address: number, outer: Scope): Scope[] {
    if (!this.inlined.has(outer)) {
      const scopes: Scope[] = [];
      this.unit.visit(outer.entry, [Tag.inlined], (entry) => scopes.push({ entry }));
      this.inlined.set(outer, scopes);
    }
    return this.inlined.get(outer)!.filter((scope) => rangesIn(scope).some((range) => covers(range, address)));
  }
}
