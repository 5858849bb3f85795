// Works out the counts of one compilation unit's lines and functions from those of its instructions.
import { unlessDamaged } from "../dwarf/cursor.ts";
import { Form } from "../dwarf/forms.ts";
import { isAtZero, lineageOf, namesOf } from "../dwarf/functions.ts";
import { LineTable } from "../dwarf/line-table.ts";
import { covers, type Range, rangesOf } from "../dwarf/ranges.ts";
import { type Entry, numberOf, Tag, type Unit } from "../dwarf/unit.ts";
import { UnitLines } from "../dwarf/unit-lines.ts";
import type { Program } from "./coverage.ts";
import type { LcovReport, SourceCounts } from "./lcov.ts";
import { Rows } from "./rows.ts";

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

export class UnitCounts {
  private readonly lines: UnitLines;
  private readonly rows: Rows;
  /** For each row that marks the start of a function: how often that was called. For the others, -1. */
  private readonly calls: Float64Array;
  private readonly declarations = new Map<number, Declaration | undefined>();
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
    this.rows = new Rows(sequences.sort((a, b) => a.start - b.start));
    this.calls = new Float64Array(this.rows.count).fill(-1);
  }

  add(): void {
    const { count, starts, ends, files, lines, statements } = this.rows;
    if (count === 0) return;
    unlessDamaged(() => this.addFunctions());
    const isMarked = marksStatements(this.unit);
    this.rows.forEachLine((rows) => {
      const marks = isMarked ? rows.filter((row) => statements[row]! >= 0) : [];
      const code = marks.length > 0 ? [] : rows.filter((row) => ends[row]! > starts[row]!);
      if (marks.length + code.length === 0) return;
      const runs = marks.length > 0 ? this.byStatements(marks) : this.byInstructions(code);
      this.sourceAt(files[rows[0]!]!)?.addLine(lines[rows[0]!]!, runs);
    });
  }

  /** Each statement counts in all of its copies, and the line counts as its busiest statement. */
  private byStatements(marks: readonly number[]): number {
    const { starts, statements } = this.rows;
    const runsOf = (row: number) => (this.calls[row]! < 0 ? this.program.counts.at(starts[row]!) : this.calls[row]!);
    if (marks.length === 1) return runsOf(marks[0]!);
    if (!marks.some(runsOf)) return 0;
    const byColumn = new Map<number, { total: number; last: number }>();
    for (const row of marks) {
      const { total = 0, last = -1 } = byColumn.get(statements[row]!) ?? {};
      if (starts[row] !== last) byColumn.set(statements[row]!, { total: total + runsOf(row), last: starts[row]! });
    }
    return [...byColumn.values()].reduce((most, { total }) => Math.max(most, total), 0);
  }

  /**
   * In each copy, a line counts as its busiest part. Loops that lie wholly within the line add each of their turns, which
   * is gcov's rule too.
   */
  private byInstructions(rows: readonly number[]): number {
    const { counts } = this.program;
    const { starts, ends, copies } = this.rows;
    const byCopy = new Map<number, { busiest: number; turns: number }>();
    for (const row of rows) {
      const count = counts.firstIn(starts[row]!, ends[row]!);
      if (count === 0) continue;
      const copy = copies[row]!;
      const { busiest = 0, turns = count } = byCopy.get(copy) ?? {};
      const isInLine = ({ from }: { from: number }) =>
        rows.some((other) => copies[other] === copy && from >= starts[other]! && from < ends[other]!);
      const loops = byCopy.has(copy) ? counts.branchesTo(starts[row]!).filter(isInLine) : [];
      byCopy.set(copy, { busiest: Math.max(busiest, count), turns: loops.reduce((n, loop) => n + loop.count, turns) });
    }
    return [...byCopy.values()].reduce((total, { busiest, turns }) => total + Math.max(busiest, turns), 0);
  }

  private addFunctions(): void {
    const { unit, rows } = this;
    let copy = 0;
    let isKept = false;
    unit.visitCode(unit.root, [Tag.subprogram, Tag.inlined], (entry) => {
      const ranges = rangesOf(entry);
      if (entry.tag === Tag.subprogram) {
        const start = ranges[0]?.start ?? -1;
        isKept = start === 0 ? isAtZero(entry) : start > 0 && (rows.ends[rows.firstFrom(start + 1) - 1] ?? 0) >= start;
      }
      if (!isKept || ranges.length === 0) return;
      copy++;
      // An entry comes before those inside it, so the innermost copy has the last word.
      for (const { start, end } of ranges)
        for (let row = rows.firstFrom(start); row < rows.count && rows.starts[row]! < end; row++)
          rows.copies[row] = copy;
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
    const { starts, lines, count } = this.rows;
    for (let row = this.rows.firstFrom(start); row < count && starts[row] === start; row++) {
      const isFirstOfLine = starts[row - 1] !== start || lines[row - 1] !== lines[row];
      if (lines[row] === declared.line && isFirstOfLine) this.calls[row] = calls;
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
    const key = typeof origin?.raw === "number" ? origin.raw * 2 + Number(origin.form === Form.refAddr) : -entry.end;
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
