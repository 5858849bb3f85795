// Counts by source file, and their text in LCOV's format.

export class SourceCounts {
  readonly lines = new Map<number, number>();
  readonly functions = new Map<string, { readonly line: number; calls: number }>();

  addLine(line: number, count: number): void {
    this.lines.set(line, (this.lines.get(line) ?? 0) + count);
  }

  addFunction(name: string, line: number, calls: number): void {
    const known = this.functions.get(name);
    if (known) known.calls += calls;
    else this.functions.set(name, { line, calls });
  }
}

/** Names come from a file that may hold anything, and must not start a record or a field of their own. */
const oneLine = (text: string) => text.replace(/\p{Cc}/gu, "?");
const asName = (text: string) => oneLine(text).replaceAll(",", ";");

export interface Totals {
  lines: number;
  linesHit: number;
  functions: number;
  functionsHit: number;
}

export class LcovReport {
  private readonly sources = new Map<string, SourceCounts>();

  source(path: string): SourceCounts {
    if (!this.sources.has(path)) this.sources.set(path, new SourceCounts());
    return this.sources.get(path)!;
  }

  /** Writes a record for each source file, in the order of their paths. */
  write(write: (text: string) => void): Totals {
    const totals = { lines: 0, linesHit: 0, functions: 0, functionsHit: 0 };
    for (const path of [...this.sources.keys()].sort()) {
      const source = this.sources.get(path)!;
      // gcov counts the line that names a function too, though it has no code if the brace comes below it.
      const headings = new Map<number, number>();
      for (const { line, calls } of source.functions.values()) headings.set(line, (headings.get(line) ?? 0) + calls);
      const countOf = (line: number) => source.lines.get(line) ?? headings.get(line)!;
      const extra = [...headings.keys()].filter((line) => !source.lines.has(line));
      const lines = [...Float64Array.from([...source.lines.keys(), ...extra]).sort()];
      if (lines.length === 0) continue;
      const functions = [...source.functions].sort((a, b) => a[1].line - b[1].line);
      const functionsHit = functions.filter(([, { calls }]) => calls > 0).length;
      const linesHit = lines.filter((line) => countOf(line) > 0).length;
      const record = [
        `TN:\nSF:${oneLine(path)}\n`,
        functions.map(([name, { line }]) => `FN:${line},${asName(name)}\n`).join(""),
        functions.map(([name, { calls }]) => `FNDA:${calls},${asName(name)}\n`).join(""),
        `FNF:${functions.length}\nFNH:${functionsHit}\n`,
        lines.map((line) => `DA:${line},${countOf(line)}\n`).join(""),
        `LF:${lines.length}\nLH:${linesHit}\nend_of_record\n`,
      ];
      write(record.join(""));
      totals.lines += lines.length;
      totals.linesHit += linesHit;
      totals.functions += functions.length;
      totals.functionsHit += functionsHit;
    }
    return totals;
  }
}
