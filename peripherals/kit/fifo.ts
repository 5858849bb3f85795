// A hardware FIFO of entries up to 32 bits wide, kept in saved state.
import type { PartContext } from "./context.ts";

export class Fifo {
  private readonly entries: Uint32Array;
  private readonly cursor: { head: number; length: number };

  constructor(
    context: PartContext,
    name: string,
    readonly capacity: number,
  ) {
    this.entries = context.words(`${name}.entries`, capacity);
    this.cursor = context.state(name, () => ({ head: 0, length: 0 }));
  }

  get length(): number {
    return this.cursor.length;
  }

  get room(): number {
    return this.capacity - this.cursor.length;
  }

  get isEmpty(): boolean {
    return this.cursor.length === 0;
  }

  get isFull(): boolean {
    return this.cursor.length === this.capacity;
  }

  /** False, with the entry dropped, when full. */
  push(entry: number): boolean {
    if (this.isFull) return false;
    this.entries[(this.cursor.head + this.cursor.length++) % this.capacity] = entry;
    return true;
  }

  /** The entry `depth` places from the front, or 0 if there is none. */
  peek(depth = 0): number {
    return depth < this.cursor.length ? this.entries[(this.cursor.head + depth) % this.capacity]! : 0;
  }

  /** The front entry, or 0 when empty. */
  pop(): number {
    if (this.isEmpty) return 0;
    const entry = this.peek();
    this.cursor.head = (this.cursor.head + 1) % this.capacity;
    this.cursor.length--;
    return entry;
  }

  clear(): void {
    this.cursor.head = 0;
    this.cursor.length = 0;
  }
}
