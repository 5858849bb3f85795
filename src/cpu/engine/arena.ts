// The memory that holds steps, bytecode and their tables. It is freed all at once.

import { CODE_ARENA, CODE_ARENA_END, ENTRY_TABLE_SIZE, STEPS } from "../layout.ts";
import type { Routine } from "../routine.ts";

export class Arena {
  /** All of the WebAssembly memory, by word. */
  readonly words: Int32Array;
  /** The address where the next step goes. */
  nextStep = STEPS;
  /** The word index where the next bytecode goes. */
  cursor = CODE_ARENA >> 2;
  /** What the bytecode's CALL operations refer to. */
  readonly routines: Routine[] = [];
  /** Constants and entry tables grow down from here. */
  private ceiling = CODE_ARENA_END;
  private readonly freeTables: number[] = [];

  constructor(memory: ArrayBuffer) {
    this.words = new Int32Array(memory);
  }

  get bytesUsed(): number {
    // Each step has a note of the same size.
    return (this.nextStep - STEPS) * 2 + this.cursor * 4 - CODE_ARENA + CODE_ARENA_END - this.ceiling;
  }

  allocate(bytes: number): number {
    this.ceiling -= bytes;
    return this.ceiling;
  }

  allocateEntryTable(): number {
    const table = this.freeTables.pop() ?? this.allocate(ENTRY_TABLE_SIZE);
    this.words.fill(0, table >> 2, (table + ENTRY_TABLE_SIZE) >> 2);
    return table;
  }

  freeEntryTable(table: number): void {
    this.freeTables.push(table);
  }

  clear(): void {
    this.nextStep = STEPS;
    this.cursor = CODE_ARENA >> 2;
    this.ceiling = CODE_ARENA_END;
    this.routines.length = 0;
    this.freeTables.length = 0;
  }
}
