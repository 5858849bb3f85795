// The watchdog: unless it is restarted in time, it interrupts or resets the chip.
import { type BlockContext, type ClockSignal, type Line, Ticker, type Timer } from "../kit/index.ts";
import { type timerBlock, WATCHDOG_KEYS, WATCHDOG_SECONDS } from "./registers.ts";

export interface WatchdogWires {
  readonly clock: ClockSignal;
  readonly interrupt: Line;
  readonly reset: () => void;
}

const TICKS_PER_SECOND = 24e6;

export class Watchdog {
  private readonly ticker: Ticker;
  private readonly expiry: Timer;

  constructor(
    private readonly context: BlockContext<typeof timerBlock>,
    private readonly wires: WatchdogWires,
  ) {
    const { WDOG_CTRL_REG: control, WDOG_MODE_REG: mode, ASYNC_TMR_IRQ_STAS_REG, ASYNC_TMR_IRQ_EN_REG } = context.regs;
    this.ticker = new Ticker(context, "watchdog");
    this.expiry = context.timer("watchdog", () => {
      ASYNC_TMR_IRQ_STAS_REG.WDOG_IRQ_PEND.isSet = true;
      if (mode.WDOG_RST_EN.isSet) wires.reset();
      this.update();
    });
    control.WDOG_RESTART.onSet(() => this.restart());
    // Writing the same mode again does not restart it: U-Boot and Linux do that in a loop while they wait for the reset.
    mode.WDOG_EN.onChange(() => this.ticker.restart());
    mode.WDOG_INTV_VALUE.onChange(() => this.ticker.restart());
    mode.onWrite((written, previous) => written !== previous && this.update());
    ASYNC_TMR_IRQ_STAS_REG.WDOG_IRQ_PEND.onSet(() => this.update());
    ASYNC_TMR_IRQ_EN_REG.WDOG_INT_EN.onChange(() => this.update());
    wires.clock.onChange(() => this.update());
  }

  private restart(): void {
    if (WATCHDOG_KEYS.includes(this.context.regs.WDOG_CTRL_REG.KEY_FIELD.value)) {
      this.ticker.restart();
      this.update();
    } else {
      this.context.report.misuse(
        "bad-setting",
        "A watchdog restart without the key was ignored",
        "Put 0xA57 in KEY_FIELD",
      );
    }
  }

  private update(): void {
    const { WDOG_MODE_REG: mode, ASYNC_TMR_IRQ_STAS_REG, ASYNC_TMR_IRQ_EN_REG } = this.context.regs;
    const isPending = ASYNC_TMR_IRQ_STAS_REG.WDOG_IRQ_PEND.isSet;
    const seconds = WATCHDOG_SECONDS[mode.WDOG_INTV_VALUE.value];
    if (seconds === undefined) {
      this.context.report.misuse("bad-setting", "WDOG_INTV_VALUE is reserved, and acts as 16 s", "Use 0 to 11");
    }
    const period = (seconds ?? WATCHDOG_SECONDS.at(-1)!) * TICKS_PER_SECOND;
    this.ticker.hz = mode.WDOG_EN.isSet ? this.wires.clock.hz : 0;
    if (isPending && !mode.WDOG_RST_EN.isSet) this.expiry.cancel();
    else this.expiry.at(this.ticker.timeOf((Math.floor(this.ticker.ticks / period) + 1) * period));
    this.wires.interrupt(isPending && ASYNC_TMR_IRQ_EN_REG.WDOG_INT_EN.isSet);
  }
}
