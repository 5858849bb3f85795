// Counts the ticks of a clock whose rate may change, on demand and without events.
import type { PartContext } from "./context.ts";
import { ticksIn, timeFor } from "./time.ts";

export class Ticker {
  private readonly state: { hz: number; since: number; banked: number };

  constructor(
    private readonly context: PartContext,
    name: string,
  ) {
    this.state = context.state(name, () => ({ hz: 0, since: 0, banked: 0 }));
  }

  get ticks(): number {
    const { hz, since, banked } = this.state;
    return banked + ticksIn(this.context.now() - since, hz);
  }

  get hz(): number {
    return this.state.hz;
  }

  /** 0 pauses the count. */
  set hz(hz: number) {
    if (hz === this.state.hz) return;
    this.restart(this.ticks);
    this.state.hz = hz;
  }

  restart(ticks = 0): void {
    this.state.banked = ticks;
    this.state.since = this.context.now();
  }

  /** The guest time at which the count gets to `ticks` at the present rate; Infinity while paused. */
  timeOf(ticks: number): number {
    const { hz, since, banked } = this.state;
    return since + timeFor(ticks - banked, hz);
  }
}
