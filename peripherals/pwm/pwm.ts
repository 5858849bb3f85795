// A pulse-width modulator. Its output is a function of time, so its edges need no events.
import { type BlockContext, type ClockSignal, fieldsLike, NEVER, SECOND, Ticker, type Timer } from "../kit/index.ts";
import { CHANNEL, CHANNEL_SHIFT, PRESCALERS, type pwmBlock } from "./registers.ts";

export class PwmChannel {
  private readonly fields;
  private readonly period;
  private readonly ticker: Ticker;
  private readonly pulseEnd: Timer;
  private readonly listeners = new Set<() => void>();

  constructor(
    private readonly context: BlockContext<typeof pwmBlock>,
    n: 0 | 1,
    private readonly clock: ClockSignal,
  ) {
    const control = context.regs.PWM_CTRL_REG;
    const fields = fieldsLike(control, CHANNEL, n * CHANNEL_SHIFT);
    this.fields = fields;
    this.period = context.regs[`PWM_CH${n}_PERIOD_REG`];
    this.ticker = new Ticker(context, `ticks${n}`);
    this.pulseEnd = context.timer(`pulse${n}`, () => {
      fields.start.isSet = false;
      this.update();
    });
    for (const field of [fields.enable, fields.start, fields.bypass]) field.onChange(() => this.ticker.restart());
    control.onWrite(() => this.update());
    this.period.onWrite(() => this.update());
    clock.onChange(() => this.update());
    context.onReset(() => this.update());
  }

  get level(): boolean {
    const { bypass, activeHigh } = this.fields;
    const isActive = this.ticker.ticks % this.cycles < this.activeCycles;
    return bypass.isSet ? isActive : isActive === activeHigh.isSet;
  }

  /** The guest time at which the level next changes if no register does; Infinity if it is steady. */
  get nextEdge(): number {
    const { cycles, activeCycles } = this;
    if (activeCycles === 0 || activeCycles >= cycles) return NEVER;
    const { ticks } = this.ticker;
    const phase = ticks % cycles;
    return this.ticker.timeOf(ticks - phase + (phase < activeCycles ? activeCycles : cycles));
  }

  /** The wave's period and its time spent high, in nanoseconds; undefined while it does not repeat. */
  get wave(): { period: number; high: number } | undefined {
    const { cycles, activeCycles, fields, ticker } = this;
    if (cycles === NEVER || this.nextEdge === NEVER) return undefined;
    const high = fields.bypass.isSet || fields.activeHigh.isSet ? activeCycles : cycles - activeCycles;
    return { period: (cycles * SECOND) / ticker.hz, high: (high * SECOND) / ticker.hz };
  }

  /** Runs when the wave may have changed. Returns the function that ends it. */
  onReshape(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** Bypass is a wave of two cycles at twice the clock's rate, and a pulse is one with an endless period. */
  private get cycles(): number {
    const { bypass, pulses } = this.fields;
    if (bypass.isSet) return 2;
    return pulses.isSet ? NEVER : this.period.PWM_ENT_CYC.value + 1;
  }

  private get activeCycles(): number {
    const { bypass, enable, pulses, start } = this.fields;
    if (bypass.isSet) return 1;
    return enable.isSet && (start.isSet || !pulses.isSet) ? this.period.PWM_ACT_CYC.value : 0;
  }

  private update(): void {
    const { bypass, enable, gate, prescale, pulses, start } = this.fields;
    const divider = PRESCALERS[prescale.value];
    const runs = enable.isSet && gate.isSet;
    if (runs && !divider) {
      const problem = `${prescale.layout.name} is reserved, so the output stands still`;
      this.context.report.misuse("bad-setting", problem, "See `gr8 reg PWM.PWM_CTRL_REG`");
    }
    // Manual 3.7.3.2.
    if (runs && this.activeCycles > this.cycles) {
      const problem = `${this.period.layout.name} has more active cycles than its whole period`;
      this.context.report.misuse("bad-setting", problem, "Keep PWM_ACT_CYC at or below PWM_ENT_CYC + 1");
    }
    this.ticker.hz = bypass.isSet ? this.clock.hz * 2 : runs && divider ? this.clock.hz / divider : 0;
    this.pulseEnd.at(start.isSet && pulses.isSet ? this.ticker.timeOf(this.activeCycles) : NEVER);
    for (const listener of this.listeners) listener();
  }
}
