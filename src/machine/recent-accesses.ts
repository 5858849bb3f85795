// The CPU's last few accesses outside RAM. They lie in a ring and are written over in place, so none is allocated.
import { CPU_MASTER, MmioAccess, type PollTurn } from "./bus.ts";

/** A power of two. */
export const REMEMBERED_ACCESSES = 16;

export class RecentAccesses {
  private readonly ring = Array.from({ length: REMEMBERED_ACCESSES }, () => new MmioAccess(CPU_MASTER));
  private oldest = 0;

  /** Oldest first. They change as the CPU runs. Until it has made enough, some have a negative instruction count. */
  get list(): readonly Readonly<MmioAccess>[] {
    return [...this.ring.slice(this.oldest), ...this.ring.slice(0, this.oldest)];
  }

  /** The entry to fill in for a new access. */
  next(): MmioAccess {
    const { ring, oldest } = this;
    this.oldest = (oldest + 1) & (ring.length - 1);
    return ring[oldest]!;
  }

  /** Leaves the ring as the skipped turns would have. */
  skipped(turn: PollTurn, turns: number): void {
    const reads = this.list.slice(-turn.reads).map((read) => ({ ...read }));
    for (let repeat = Math.max(turns - REMEMBERED_ACCESSES, 0) + 1; repeat <= turns; repeat++) {
      for (const read of reads) {
        const entry = Object.assign(this.next(), read);
        entry.instructions += repeat * turn.instructions;
        entry.time += repeat * turn.nanoseconds;
      }
    }
  }
}
