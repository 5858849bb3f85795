// Which rows the list shows: a transaction stands for its accesses until it is opened, and then they follow it.
import { isHeading, type Rows, type Trace } from "./model.ts";

export class Outline {
  private readonly opened = new Set<number>();
  /** By transaction: whether the search found its own row. If it did not, its accesses are listed as any others. */
  private isListed: Uint8Array;
  private found: Rows = new Uint32Array();

  constructor(private readonly trace: Trace) {
    this.isListed = new Uint8Array(trace.transactions.length);
  }

  show(found: Rows): void {
    this.found = found;
    this.isListed.fill(0);
    for (const row of found) if (isHeading(this.trace, row)) this.isListed[this.trace.owner[row]!] = 1;
  }

  isOpen(row: number): boolean {
    return this.opened.has(this.trace.owner[row]!);
  }

  /** Whether it is listed under its transaction. */
  isNested(row: number): boolean {
    return this.isListed[this.trace.owner[row]!] === 1 && !isHeading(this.trace, row);
  }

  /** Opens or closes the transaction that a row heads or is in. */
  setOpen(row: number, isOpen: boolean): void {
    const id = this.trace.owner[row]!;
    if (isOpen && id !== 0) this.opened.add(id);
    else this.opened.delete(id);
  }

  get rows(): Rows {
    const { trace } = this;
    const rows = new Uint32Array(trace.rows);
    let length = 0;
    for (const row of this.found) {
      if (this.isNested(row)) continue;
      rows[length++] = row;
      if (!isHeading(trace, row) || !this.isOpen(row)) continue;
      const [id, end] = [trace.owner[row]!, trace.ns[row]! + trace.duration[row]!];
      for (let member = row + 1; trace.ns[member]! <= end; member++)
        if (trace.owner[member] === id) rows[length++] = member;
    }
    return rows.subarray(0, length);
  }
}
