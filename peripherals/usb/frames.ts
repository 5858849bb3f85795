// A count of frames or microframes that is worked out when asked for, so that an idle bus needs no timer.
import type { PartContext } from "../kit/index.ts";

export class FrameCounter {
  private readonly state;

  constructor(
    private readonly context: PartContext,
    private readonly period: number,
  ) {
    this.state = context.state("frames", () => ({ isRunning: false, base: 0, since: 0, seen: 0 }));
  }

  /** It never wraps round. */
  get count(): number {
    const { isRunning, base, since } = this.state;
    return isRunning ? base + Math.floor((this.context.now() - since) / this.period) : base;
  }

  set count(count: number) {
    Object.assign(this.state, { base: count, seen: count, since: this.context.now() });
  }

  get isRunning(): boolean {
    return this.state.isRunning;
  }

  set isRunning(isRunning: boolean) {
    if (isRunning === this.state.isRunning) return;
    Object.assign(this.state, { base: this.count, since: this.context.now(), isRunning });
  }

  /** When the count next reaches a multiple of `step`. */
  next(step = 1): number {
    const { isRunning, base, since } = this.state;
    if (!isRunning) return Number.POSITIVE_INFINITY;
    return since + ((Math.floor(this.count / step) + 1) * step - base) * this.period;
  }

  /** Whether it has reached a multiple of `step` since `acknowledge`. */
  hasPassed(step: number): boolean {
    return Math.floor(this.count / step) > Math.floor(this.state.seen / step);
  }

  acknowledge(): void {
    this.state.seen = this.count;
  }
}
