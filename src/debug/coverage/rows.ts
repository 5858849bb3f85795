// The rows of a unit's line table by address, kept in columns, since a kernel has millions of them.
import { ROW, type Sequence } from "../dwarf/line-table.ts";

export class Rows {
  count = 0;
  readonly starts: Uint32Array;
  /** A row has no instructions if the next one has the same address. */
  readonly ends: Uint32Array;
  readonly files: Int32Array;
  readonly lines: Int32Array;
  /** The column of the statement that begins here, or -1. */
  readonly statements: Int32Array;
  /** The copy of a function that each belongs to, whether that is inlined or stands alone. */
  readonly copies: Int32Array;

  /** `sequences` are in order. */
  constructor(sequences: readonly Sequence[]) {
    const most = sequences.reduce((total, { rows }) => total + rows.length / ROW, 0);
    const buffer = new ArrayBuffer(most * 4 * 6);
    this.starts = new Uint32Array(buffer, 0, most);
    this.ends = new Uint32Array(buffer, most * 4, most);
    this.files = new Int32Array(buffer, most * 8, most);
    this.lines = new Int32Array(buffer, most * 12, most);
    this.statements = new Int32Array(buffer, most * 16, most);
    this.copies = new Int32Array(buffer, most * 20, most);
    for (const sequence of sequences) this.append(sequence);
  }

  /** The first row that starts at or above an address, or `count`. */
  firstFrom(address: number): number {
    let low = 0;
    for (let high = this.count; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.starts[middle]! < address) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  /** Calls back with the rows of each source line, in order. */
  forEachLine(found: (rows: readonly number[]) => void): void {
    const { count, files, lines } = this;
    const next = new Int32Array(count);
    // A hash table of each line's first row.
    const firsts = new Int32Array(2 ** (33 - Math.clz32(count))).fill(-1);
    const mask = firsts.length - 1;
    for (let row = count - 1; row >= 0; row--) {
      let slot = (Math.imul(lines[row]! ^ (files[row]! << 16), 0x9e3779b1) >>> 8) & mask;
      for (let other = firsts[slot]!; other >= 0; other = firsts[slot]!) {
        if (lines[other] === lines[row] && files[other] === files[row]) break;
        slot = (slot + 1) & mask;
      }
      next[row] = firsts[slot]!;
      firsts[slot] = row;
    }
    for (let slot = 0; slot <= mask; slot++) {
      if (firsts[slot]! < 0) continue;
      const rows = [];
      for (let row = firsts[slot]!; row >= 0; row = next[row]!) rows.push(row);
      found(rows);
    }
  }

  private append({ rows, end }: Sequence): void {
    for (let at = 0; at < rows.length; at += ROW) {
      if (rows[at + 2]! <= 0) continue;
      const row = this.count++;
      this.starts[row] = rows[at]!;
      this.ends[row] = at + ROW < rows.length ? rows[at + ROW]! : end;
      this.files[row] = rows[at + 1]!;
      this.lines[row] = rows[at + 2]!;
      this.statements[row] = rows[at + 3]!;
    }
  }
}
