// Reads that need not reach their device, since they would give the same value again and change nothing but counts.
import type { Bus, MmioAccess, PollTurn } from "./bus.ts";
import type { BusTiming } from "./bus-timing.ts";
import type { Clock } from "./clock.ts";
import type { RecentAccesses } from "./recent-accesses.ts";

export class SteadyReads {
  /** Turning this off changes nothing but the speed. */
  isEnabled = true;

  constructor(
    private readonly bus: Pick<Bus, "mmioObservers">,
    private readonly clock: Clock,
    private readonly timing: BusTiming,
    private readonly recent: RecentAccesses,
  ) {}

  /** Whether this read, made again and again from now on, would always give the same value and take the same time. */
  includes({ core, offset, size }: Readonly<MmioAccess>): boolean {
    if (!this.isEnabled || !core?.holds(offset, size) || core.isFreeRunning || !core.isIdle) return false;
    const { looks } = this.clock;
    core.peek(size);
    return this.clock.looks === looks && this.bus.mmioObservers.every(({ turnsToSpare }) => turnsToSpare);
  }

  /** How many repeats of a turn of such reads the bus's observers can do without. */
  turnsToSpare(turn: PollTurn): number {
    return Math.min(...this.bus.mmioObservers.map((observer) => observer.turnsToSpare?.(turn) ?? 0));
  }

  /** Leaves the devices, and all that remembers reads, as so many repeats of the latest turn would have. */
  makeUpFor(turn: PollTurn, turns: number): void {
    this.timing.skipped(turn, turns);
    this.recent.skipped(turn, turns);
    for (const { core, time } of this.recent.list.slice(-turn.reads)) core!.polling?.skipped?.(turns, time);
    for (const observer of this.bus.mmioObservers) observer.skipped?.(turn, turns);
  }
}
