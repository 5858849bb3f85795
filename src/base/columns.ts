// Lays out tables of text.

/** Rows of cells as lines, with the columns aligned. A cell may hold a name from a file, which must not break them. */
export function columns(cells: readonly (readonly string[])[], indent = ""): string[] {
  const rows = cells.map((row) => row.map((cell) => cell.replaceAll("\n", "\\x0a").replaceAll("\t", "\\x09")));
  const widths: number[] = [];
  for (const row of rows) {
    for (const [index, cell] of row.entries()) widths[index] = Math.max(widths[index] ?? 0, cell.length);
  }
  return rows.map((row) => (indent + row.map((cell, index) => cell.padEnd(widths[index]!)).join("  ")).trimEnd());
}
