// Tells a missing clean from a store that races with a transfer. A kernel lets its threads change a page while that page
// is on its way to a disk, and writes it again later. DMA could miss such a store even with no cache.

/** Stack pointers this far apart, in words, belong to two threads. */
const STACK_WORDS = 2048;
const BY_ANOTHER_THREAD = -(2 ** 31);

export class Handovers {
  /**
   * For each line. Above 0, it was cleaned for DMA that has yet to read it, and this is the stack pointer then, in
   * words. Below 0, a store followed that clean: `BY_ANOTHER_THREAD`, or else minus the value of `writes` at the time.
   */
  private lines = new Int32Array(0);
  /** Counts the CPU's writes to registers. */
  private writes = 1;
  /** By the block's name in lower case, `writes` after the last write to it. */
  private readonly lastWrites = new Map<string, number>();

  constructor(
    private readonly lineCount: number,
    private readonly stackPointer: () => number,
  ) {}

  forget(): void {
    this.lines = new Int32Array(this.lineCount);
  }

  registerWritten(block: string): void {
    this.lastWrites.set(block.toLowerCase(), ++this.writes);
  }

  cleaned(line: number): void {
    this.lines[line] = this.stackPointer() >>> 2;
  }

  stored(line: number): void {
    const stack = this.lines[line]!;
    if (stack <= 0) return;
    const isSameThread = Math.abs(stack - (this.stackPointer() >>> 2)) < STACK_WORDS;
    this.lines[line] = isSameThread ? -this.writes : BY_ANOTHER_THREAD;
  }

  read(line: number): void {
    if (this.lines[line]! > 0) this.lines[line] = 0;
  }

  /** Whether the line was cleaned for this master, and then changed by another thread or after the transfer began. */
  isRace(line: number, master: string): boolean {
    const state = this.lines[line]!;
    if (state >= 0) return false;
    // A master is named after its block, as ndma0 is after DMA.
    const [, started = 0] = [...this.lastWrites].find(([block]) => master.toLowerCase().includes(block)) ?? [];
    return started <= -state;
  }
}
