// The asynchronous timer block: puts its six timers, watchdog and counters on their registers, clocks and lines.
import { type BlockContext, type ClockSignal, fieldsLike, type Line } from "../kit/index.ts";
import { type ChannelControls, timerChannel } from "./channel.ts";
import { CONTROL, SOURCE, TIMER3_DIVIDERS, TIMERS, type timerBlock } from "./registers.ts";
import { avsCounter, counter64 } from "./up-counters.ts";
import { Watchdog } from "./watchdog.ts";

export interface TimerWires {
  readonly slow: ClockSignal;
  readonly crystal: ClockSignal;
  readonly pll: ClockSignal;
  readonly avs: ClockSignal;
  /** One for each timer. */
  readonly interrupts: readonly Line[];
  readonly reset: () => void;
}

const SHARES_WITH_WATCHDOG = 2;
const FIRST_WITH_INPUT = 4;
const INPUT_SOURCE = 2;

type Controls = Omit<ChannelControls, "intervals" | "interruptEnable" | "pending">;

export class Timers {
  constructor(
    private readonly context: BlockContext<typeof timerBlock>,
    private readonly wires: TimerWires,
  ) {
    const { regs } = context;
    const shared = context.state("shared-line", () => ({ timer: false, watchdog: false }));
    const share = (driver: keyof typeof shared) => (level: boolean) => {
      shared[driver] = level;
      wires.interrupts[SHARES_WITH_WATCHDOG]!(shared.timer || shared.watchdog);
    };
    for (const n of TIMERS) {
      const counter = timerChannel(
        context.child(`timer${n}`),
        {
          ...(n === 3 ? this.timer3Controls() : this.controls(n)),
          intervals: [regs[`ASYNC_TMR${n}_INTV_VALUE_REG`]],
          interruptEnable: regs.ASYNC_TMR_IRQ_EN_REG[`TMR${n}_INT_EN`],
          pending: regs.ASYNC_TMR_IRQ_STAS_REG[`TMR${n}_IRQ_PEND`],
        },
        n === SHARES_WITH_WATCHDOG ? share("timer") : wires.interrupts[n]!,
      );
      regs[`ASYNC_TMR${n}_INTV_VALUE_REG`].onWrite((interval) => counter.setInterval(0, interval));
      if (n === 3) continue;
      regs[`ASYNC_TMR${n}_CURNT_VALUE_REG`]
        .computed(() => counter.low | 0)
        .onWrite((count) => counter.setCount(0, count));
    }
    new Watchdog(context, { clock: wires.crystal, interrupt: share("watchdog"), reset: wires.reset });
    counter64(context, [wires.crystal, wires.pll]);
    avsCounter(context, 0, wires.avs);
    avsCounter(context, 1, wires.avs);
  }

  private controls(n: Exclude<(typeof TIMERS)[number], 3>): Controls {
    const { slow, crystal, pll } = this.wires;
    const control = this.context.regs[`ASYNC_TMR${n}_CTRL_REG`];
    const { source, prescale, ...fields } = fieldsLike(control, { ...CONTROL, source: SOURCE });
    const clocks = n < FIRST_WITH_INPUT ? [slow, crystal, pll] : [slow, crystal];
    source.onChange((value) => {
      if (value === INPUT_SOURCE && !clocks[value]) this.context.report.notModelled("Counting edges on a CLKIN pin");
    });
    // Manual 3.8.3.3.
    control.onWrite(() => {
      const { report } = this.context;
      if (!fields.enable.isSet) return;
      if (source.value > INPUT_SOURCE) {
        const problem = `Timer ${n} was started with a reserved clock source, so it does not count`;
        report.misuse("bad-setting", problem, `Set ${source.layout.name} to 1 for 24 MHz`);
      } else if (clocks[source.value]?.hz === 0) {
        const problem = `Timer ${n} was started with its clock source stopped, so it does not count`;
        report.misuse("clock-gated", problem, "Start that clock first; `monitor clocks` shows it");
      }
    });
    return { control, ...fields, clocks, rate: () => (clocks[source.value]?.hz ?? 0) / (1 << prescale.value) };
  }

  private timer3Controls(): Controls {
    const control = this.context.regs.ASYNC_TMR3_CTRL_REG;
    const clocks = [this.wires.slow, this.wires.crystal];
    const rate = () => clocks[control.TMR3_CLK_SRC.value]!.hz / TIMER3_DIVIDERS[control.TMR3_CLK_PRESCALE.value]!;
    return { control, enable: control.TMR3_EN, single: control.TMR3_MODE, clocks, rate };
  }
}
