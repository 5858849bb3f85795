// The sync timers: two timer channels whose intervals and counts span two registers.
import { type BlockContext, type ClockSignal, fieldsLike, type Line } from "../kit/index.ts";
import { timerChannel } from "../timer/channel.ts";
import { CONTROL } from "../timer/registers.ts";
import type { syncTimerBlock } from "./registers.ts";

/** Manual 3.9.3.3. */
const LARGEST_PRESCALE = 4;

export class SyncTimers {
  constructor(context: BlockContext<typeof syncTimerBlock>, clock: ClockSignal, interrupts: readonly Line[]) {
    const { regs } = context;
    for (const n of [0, 1] as const) {
      const control = regs[`SYNC_TMR${n}_CTRL_REG`];
      const { prescale, ...fields } = fieldsLike(control, CONTROL);
      const intervalLow = regs[`SYNC_TMR${n}_INTV_LO_REG`];
      const intervalHigh = regs[`SYNC_TMR${n}_INTV_HI_REG`];
      control.onWrite(() => {
        if (!fields.enable.isSet || prescale.value <= LARGEST_PRESCALE) return;
        context.report.misuse("bad-setting", `Timer ${n} was started with a reserved divider`, "Use 0 to 4");
      });
      const counter = timerChannel(
        context.child(`timer${n}`),
        {
          control,
          ...fields,
          intervals: [intervalLow, intervalHigh],
          interruptEnable: regs.SYNC_TMR_IRQ_EN_REG[`STMR${n}_INT_EN`],
          pending: regs.SYNC_TMR_IRQ_STAS_REG[`STMR${n}_IRQ_PEND`],
          clocks: [clock],
          rate: () => clock.hz / (1 << prescale.value),
        },
        interrupts[n]!,
      );
      const setInterval = () => counter.setInterval(intervalHigh.value, intervalLow.value);
      intervalLow.onWrite(setInterval);
      intervalHigh.onWrite(setInterval);
      const low = regs[`SYNC_TMR${n}_CURNT_LO_REG`];
      const high = regs[`SYNC_TMR${n}_CURNT_HI_REG`];
      low.computed(() => counter.low).onWrite((count) => counter.setCount(counter.high, count));
      // Reading the low word latches the high one, so that the pair is consistent.
      low.afterRead(() => {
        high.value = counter.high;
      });
      high.onWrite(() => counter.setCount(high.value, counter.low));
    }
  }
}
