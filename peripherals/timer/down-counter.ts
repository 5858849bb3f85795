// The down-counter inside every timer channel. Its value and its expiry are worked out when somebody looks, so it needs
// an event only to raise an interrupt. Values are two words, since a sync timer's 56 bits do not fit in a number.
import { type Line, type PartContext, Ticker, type Timer } from "../kit/index.ts";

export const WORD = 2 ** 32;

export class DownCounter {
  private readonly ticker: Ticker;
  private readonly expiry: Timer;
  private readonly state;

  constructor(
    context: PartContext,
    private readonly interrupt: Line,
  ) {
    this.ticker = new Ticker(context, "ticks");
    this.expiry = context.timer("expiry", () => {
      this.catchUp();
      this.apply();
    });
    this.state = context.state("counter", () => ({
      /** The tick at which the count was `high` and `low`. The other fields are also as of that tick. */
      origin: 0,
      high: 0,
      low: 0,
      intervalHigh: 0,
      intervalLow: 0,
      hz: 0,
      isRunning: false,
      isSingle: false,
      isPending: false,
      interrupts: false,
    }));
  }

  get low(): number {
    const elapsed = this.elapsed;
    if (this.hasStopped(elapsed)) return 0;
    const since = this.sinceReload(elapsed);
    return (since < 0 ? this.state.low - elapsed : this.state.intervalLow - since) >>> 0;
  }

  get high(): number {
    const { high, low, intervalHigh, intervalLow } = this.state;
    const elapsed = this.elapsed;
    if (this.hasStopped(elapsed)) return 0;
    const since = this.sinceReload(elapsed);
    return since < 0
      ? high + Math.floor((low - elapsed) / WORD)
      : intervalHigh + Math.floor((intervalLow - since) / WORD);
  }

  get hz(): number {
    return this.state.hz;
  }

  get isRunning(): boolean {
    return this.state.isRunning && !this.hasStopped(this.elapsed);
  }

  get isPending(): boolean {
    return this.state.isPending || this.elapsed >= this.untilZero;
  }

  /** Starting resumes from the present count, unless that is zero or `reload` is given. */
  control(run: boolean, single: boolean, reload: boolean): void {
    this.catchUp();
    const { state } = this;
    if (reload || (run && !state.isRunning && state.high === 0 && state.low === 0)) {
      state.high = state.intervalHigh;
      state.low = state.intervalLow;
    }
    state.isRunning = run;
    state.isSingle = single;
    this.apply();
  }

  setRate(hz: number): void {
    if (hz === this.state.hz) return;
    this.catchUp();
    this.state.hz = hz;
    this.apply();
  }

  setInterval(high: number, low: number): void {
    this.catchUp();
    this.state.intervalHigh = high;
    this.state.intervalLow = low;
    this.apply();
  }

  setCount(high: number, low: number): void {
    this.catchUp();
    this.state.high = high;
    this.state.low = low;
    this.apply();
  }

  enableInterrupt(enabled: boolean): void {
    this.catchUp();
    this.state.interrupts = enabled;
    this.apply();
  }

  acknowledge(): void {
    this.catchUp();
    this.state.isPending = false;
    this.apply();
  }

  private get elapsed(): number {
    return this.ticker.ticks - this.state.origin;
  }

  /**
   * The interval plus one, because the count stays at zero for a tick. An interval of all ones then wraps as an
   * unsigned number does.
   */
  private get period(): number {
    return this.state.intervalHigh * WORD + this.state.intervalLow + 1;
  }

  private get untilZero(): number {
    return this.state.high * WORD + this.state.low || this.period;
  }

  private hasStopped(elapsed: number): boolean {
    return this.state.isSingle && elapsed >= this.untilZero;
  }

  /** Ticks since the interval was last loaded; negative if that has not happened since the origin. */
  private sinceReload(elapsed: number): number {
    const since = elapsed - (this.state.high * WORD + this.state.low) - 1;
    const { period } = this;
    // V8 is slow to take the remainder of large numbers.
    return since < period ? since : since - Math.floor(since / period) * period;
  }

  /** Moves the origin to now. Comes before every change to the state. */
  private catchUp(): void {
    const { state, high, low, isRunning, isPending } = this;
    state.high = high;
    state.low = low;
    state.isRunning = isRunning;
    state.isPending = isPending;
    state.origin = this.ticker.ticks;
  }

  /** Sets the event and the line to match the state. */
  private apply(): void {
    const { state } = this;
    this.ticker.hz = state.isRunning ? state.hz : 0;
    if (state.interrupts && !state.isPending) this.expiry.at(this.ticker.timeOf(state.origin + this.untilZero));
    else this.expiry.cancel();
    this.interrupt(state.interrupts && state.isPending);
  }
}
