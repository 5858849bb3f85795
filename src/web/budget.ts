// Keeps work for the pages to a small share of the thread that also runs the guest.

import type { performance as nodePerformance } from "node:perf_hooks";

/** The global, since an import would be hoisted in the library's bundle and load a module for every program. */
const { eventLoopUtilization } = performance as unknown as typeof nodePerformance;

/** Time in which the thread had nothing to do was no use to the guest, so more of it may be spent. */
const SHARE_OF_IDLE_TIME = 0.15;
/** One turn that is far slower than the last has met a first use or a busy host. Paying it off would freeze the page. */
const MOST_GROWTH = 4;

export class Budget {
  /** Milliseconds of work that have yet to be earned. */
  private debt = 0;
  /** Milliseconds that the last turn took. */
  private latest = 1;
  private since = eventLoopUtilization();

  /** `share` is the part of the thread's busy time that the work may take. */
  constructor(private readonly share: number) {}

  get allowsWork(): boolean {
    const { active, idle } = eventLoopUtilization(this.since);
    return active * this.share + idle * SHARE_OF_IDLE_TIME >= this.debt;
  }

  spend(work: () => void): void {
    const began = performance.now();
    work();
    const cost = performance.now() - began;
    this.debt = Math.min(cost, Math.max(this.latest, 1) * MOST_GROWTH);
    this.latest = cost;
    this.since = eventLoopUtilization();
  }
}
