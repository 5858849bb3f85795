// Works out the counts of one compilation unit's lines and functions from those of its instructions.
import { unlessDamaged } from "../dwarf/cursor.ts";
import { isAtZero, lineageOf, namesOf } from "../dwarf/functions.ts";
import { LineTable, ROW, type Sequence } from "../dwarf/line-table.ts";
import { covers, lastAtOrBelow, type Range, rangesOf } from "../dwarf/ranges.ts";
import { type Entry, numberOf, Tag, type Unit } from "../dwarf/unit.ts";
import { UnitLines } from "../dwarf/unit-lines.ts";
import type { Program } from "./coverage.ts";
import type { LcovReport, SourceCounts } from "./lcov.ts";

/** A row of the line table. It has no instructions if the next row has the same address. */
interface Row extends Range {
  readonly file: number;
  readonly line: number;
  /** The column of the statement that begins here, or -1. */
  readonly statement: number;
  /** The copy of a function that it belongs to, whether that is inlined or stands alone. */
  copy: number;
  /** If it marks the start of a function: how often that was called. */
  calls: number | undefined;
}

interface Declaration {
  readonly name: string;
  readonly source: SourceCounts;
  readonly line: number;
  readonly column: number | undefined;
}

/** When GCC optimises, it marks where each statement begins in each copy, even if its instructions have moved. */
function marksStatements(unit: Unit): boolean {
  const producer = unit.string(unit.root.values.producer) ?? "";
  const level = producer.match(/ -O\w*/g)?.at(-1) ?? " -O0";
  return /^GNU (C|GIMPLE)/.test(producer) && level !== " -O0" && !producer.includes("-gno-statement-frontiers");
}

function rowsOf(sequences: readonly Sequence[]): Row[] {
  const result: Row[] = [];
  for (const { rows, end: last } of sequences)
    for (let at = 0; at < rows.length; at += ROW) {
      const line = rows[at + 2]!;
      if (line <= 0) continue;
      const end = at + ROW < rows.length ? rows[at + ROW]! : last;
      result.push({
        start: rows[at]!,
        end,
        file: rows[at + 1]!,
        line,
        statement: rows[at + 3]!,
        copy: 0,
        calls: undefined,
      });
    }
  return result;
}

export class UnitCounts {
  private readonly lines: UnitLines;
  /** By address. */
  private readonly rows: Row[];
  private readonly declarations = new Map<string, Declaration | undefined>();
  private readonly sources: (SourceCounts | undefined)[] = [];
  /** For the other units that entries refer to, as they do after link-time optimisation. */
  private readonly tables = new Map<Unit, LineTable>();

  constructor(
    private readonly unit: Unit,
    private readonly program: Program,
    private readonly report: LcovReport,
  ) {
    this.lines = new UnitLines(unit);
    const code = unit.file.sections.filter(({ isCode }) => isCode);
    const isInCode = ({ start }: Range) => code.some(({ address, size }) => start >= address && start < address + size);
    const sequences = this.lines.keptSequences.filter(isInCode);
    this.rows = rowsOf(sequences.sort((a, b) => a.start - b.start));
  }

  add(): void {
    if (this.rows.length === 0) return;
    unlessDamaged(() => this.addFunctions());
    const byLine = new Map<number, Row[]>();
    for (const row of this.rows) {
      const key = row.line * 2 ** 16 + row.file;
      if (!byLine.get(key)?.push(row)) byLine.set(key, [row]);
    }
    const isMarked = marksStatements(this.unit);
    for (const rows of byLine.values()) {
      const marks = isMarked ? rows.filter(({ statement }) => statement >= 0) : [];
      const code = marks.length > 0 ? [] : rows.filter(({ start, end }) => end > start);
      if (marks.length + code.length === 0) continue;
      const { file, line } = rows[0]!;
      this.sourceAt(file)?.addLine(line, marks.length > 0 ? this.byStatements(marks) : this.byInstructions(code));
    }
  }

  /** Each statement counts in all of its copies, and the line counts as its busiest statement. */
  private byStatements(marks: readonly Row[]): number {
    const { counts } = this.program;
    if (marks.length === 1) return marks[0]!.calls ?? counts.at(marks[0]!.start);
    const byColumn = new Map<number, { total: number; last: number }>();
    for (const { statement, start, calls } of marks) {
      const { total = 0, last = -1 } = byColumn.get(statement) ?? {};
      if (start !== last) byColumn.set(statement, { total: total + (calls ?? counts.at(start)), last: start });
    }
    return [...byColumn.values()].reduce((most, { total }) => Math.max(most, total), 0);
  }

  /**
   * In each copy, a line counts as its busiest part. Loops that lie wholly within the line add each of their turns, which
   * is gcov's rule too.
   */
  private byInstructions(rows: readonly Row[]): number {
    const { counts } = this.program;
    const copies = new Map<number, { busiest: number; turns: number }>();
    for (const { start, end, copy } of rows) {
      const count = counts.firstIn(start, end);
      if (count === 0) continue;
      const { busiest = 0, turns = count } = copies.get(copy) ?? {};
      const isInLine = ({ from }: { from: number }) => rows.some((row) => row.copy === copy && covers(row, from));
      const loops = copies.has(copy) ? counts.branchesTo(start).filter(isInLine) : [];
      copies.set(copy, { busiest: Math.max(busiest, count), turns: loops.reduce((n, loop) => n + loop.count, turns) });
    }
    return [...copies.values()].reduce((total, { busiest, turns }) => total + Math.max(busiest, turns), 0);
  }

  private addFunctions(): void {
    const { unit, rows } = this;
    let copy = 0;
    let isKept = false;
    unit.visit(unit.root, [Tag.subprogram, Tag.inlined], (entry) => {
      if (!(entry.values.low ?? entry.values.ranges)) return;
      const ranges = rangesOf(entry);
      if (entry.tag === Tag.subprogram) {
        const start = ranges[0]?.start ?? -1;
        isKept = start === 0 ? isAtZero(entry) : start > 0 && (rows[lastAtOrBelow(rows, start)]?.end ?? 0) >= start;
      }
      if (!isKept || ranges.length === 0) return;
      copy++;
      // An entry comes before those inside it, so the innermost copy has the last word.
      for (const { start, end } of ranges)
        for (let at = lastAtOrBelow(rows, start - 1) + 1; at < rows.length && rows[at]!.start < end; at++)
          rows[at]!.copy = copy;
      const declared = this.declarationOf(entry);
      declared?.source.addFunction(declared.name, declared.line, this.callsOf(entry, ranges, declared));
    });
  }

  private callsOf(entry: Entry, ranges: readonly Range[], declared: Declaration): number {
    const { counts, symbols } = this.program;
    const address = this.unit.address(entry.values.entry) ?? ranges[0]!.start;
    const start = address - (address % 2);
    const runs = counts.at(start);
    if (runs === 0) return 0;
    // A function may begin with a loop.
    const loops = counts.branchesTo(start).filter(({ from }) => ranges.some((range) => covers(range, from)));
    const calls = Math.max(runs - loops.reduce((total, { count }) => total + count, 0), 1);
    for (let at = lastAtOrBelow(this.rows, start); this.rows[at]?.start === start; at--) {
      const row = this.rows[at]!;
      const isFirstOfLine = this.rows[at - 1]?.start !== start || this.rows[at - 1]!.line !== row.line;
      if (row.line === declared.line && isFirstOfLine) row.calls = calls;
    }
    // GCC may split a function in two, and the call from the first part to the second is none that the source has.
    const isSecondPart =
      entry.tag === Tag.inlined
        ? numberOf(entry, "callLine") === declared.line && numberOf(entry, "callColumn") === declared.column
        : symbols?.symbolAt(start)?.name.includes(".part.");
    return isSecondPart ? 0 : calls;
  }

  private declarationOf(entry: Entry): Declaration | undefined {
    const { origin } = entry.values;
    const key = origin ? `${origin.form} ${origin.raw}` : `at ${entry.end}`;
    if (!this.declarations.has(key)) {
      const lineage = lineageOf(entry);
      const { linkage, plain } = namesOf(entry, lineage);
      const [withFile, withLine] = (["file", "line"] as const).map((name) =>
        lineage.find(({ values }) => values[name]),
      );
      const source = withFile && this.sourceIn(withFile.unit, numberOf(withFile, "file") ?? -1);
      const [name, line] = [linkage ?? plain, withLine && numberOf(withLine, "line")];
      this.declarations.set(
        key,
        name && source && withLine && line ? { name, source, line, column: numberOf(withLine, "column") } : undefined,
      );
    }
    return this.declarations.get(key);
  }

  private sourceAt(file: number): SourceCounts | undefined {
    this.sources[file] ??= this.sourceOf(this.lines.table, file);
    return this.sources[file];
  }

  private sourceIn(unit: Unit, file: number): SourceCounts | undefined {
    if (unit === this.unit) return this.sourceAt(file);
    if (!this.tables.has(unit)) this.tables.set(unit, new LineTable(unit, numberOf(unit.root, "lines") ?? -1));
    return this.sourceOf(this.tables.get(unit)!, file);
  }

  private sourceOf(table: LineTable, file: number): SourceCounts | undefined {
    const path = table.filePath(file);
    return path && !/<[\w -]+>$/.test(path) ? this.report.source(path) : undefined;
  }
}

/** Adds each unit that can be read. */
export function addProgram(program: Program, report: LcovReport): void {
  const { units, file } = program.dwarf!;
  unlessDamaged(() => file.preload("str", "line_str", "str_offsets", "addr", "abbrev", "ranges", "rnglists"));
  for (const { start } of units.all) unlessDamaged(() => new UnitCounts(units.at(start), program, report).add());
}
