// Reports a timer that is enabled again within two of its own cycles (manual 3.8.3.3 and 3.9.3.3; Linux's
// sun4i_clkevt_sync). The emulated counter restarts at once.
import { ACCESS_TIME, type Field, type PartContext, type Register, timeFor } from "../kit/index.ts";
import type { DownCounter } from "./down-counter.ts";

const CYCLES = 2;
/** The chip can take an access in two APB cycles, so the rest of the time that it is charged here is no sure wait. */
const UNSURE_TIME = ACCESS_TIME - 15;

/** Call it before hooking the control register, so that it sees the counter as it was before each write. */
export function checkRestarts(
  context: PartContext,
  counter: DownCounter,
  { control, intervals, enable }: { control: Register; intervals: readonly Register[]; enable: Field },
): void {
  const restart = context.state("checks", () => ({ notBefore: 0 }));
  const discountAccess = () => {
    if (context.now() < restart.notBefore) restart.notBefore += UNSURE_TIME;
  };
  control.afterRead(discountAccess);
  for (const interval of intervals) interval.onWrite(discountAccess);
  control.onWrite(() => {
    if (!enable.isSet) {
      if (counter.isRunning && counter.hz > 0) restart.notBefore = context.now() + timeFor(CYCLES, counter.hz);
      discountAccess();
      return;
    }
    if (context.now() < restart.notBefore) {
      context.report.misuse(
        "bad-sequence",
        "The timer was enabled again within two of its own cycles, so the chip may miss that it was stopped",
        "Wait two cycles of its divided clock after clearing the enable bit, for example by watching another timer",
      );
    }
    restart.notBefore = 0;
  });
}
