// A count of frames or microframes that is worked out when asked for, so that an idle bus needs no timer.
import type { PartContext, Timer } from "../kit/index.ts";

/**
 * Makes sure that a timer fires by this time, or stops it for Infinity. It is never put off, or a guest that kept
 * writing to the controller across each frame's start would starve it.
 */
export function wakeBy(timer: Timer, time: number): void {
  if (time === Number.POSITIVE_INFINITY) timer.cancel();
  else if (time < timer.deadline) timer.at(time);
}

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
