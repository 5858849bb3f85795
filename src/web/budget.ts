// Keeps work for the pages to a small share of the thread that also runs the guest.

import { performance } from "node:perf_hooks";

/** Time in which the thread had nothing to do was no use to the guest, so more of it may be spent. */
const SHARE_OF_IDLE_TIME = 0.15;

export class Budget {
  /** Milliseconds of work that have yet to be earned. */
  private debt = 0;
  private since = performance.eventLoopUtilization();

  /** `share` is the part of the thread's busy time that the work may take. */
  constructor(private readonly share: number) {}

  get allowsWork(): boolean {
    const { active, idle } = performance.eventLoopUtilization(this.since);
    return active * this.share + idle * SHARE_OF_IDLE_TIME >= this.debt;
  }

  spend(work: () => void): void {
    const began = performance.now();
    work();
    this.debt = performance.now() - began;
    this.since = performance.eventLoopUtilization();
  }
}
