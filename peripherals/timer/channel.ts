// Connects a down-counter to its control and interrupt fields, which the async and the sync timers have alike.
import type { ClockSignal, Field, Line, PartContext, Register } from "../kit/index.ts";
import { checkRestarts } from "./checks.ts";
import { DownCounter } from "./down-counter.ts";

export interface ChannelControls {
  readonly control: Register;
  readonly intervals: readonly Register[];
  readonly enable: Field;
  readonly single: Field;
  /** Without one, the channel reloads whenever it starts. */
  readonly reload?: Field;
  readonly interruptEnable: Field;
  readonly pending: Field;
  /** The clocks that `rate` depends on. */
  readonly clocks: readonly ClockSignal[];
  readonly rate: () => number;
}

export function timerChannel(context: PartContext, controls: ChannelControls, interrupt: Line): DownCounter {
  const { control, enable, single, reload, interruptEnable, pending, clocks, rate } = controls;
  const counter = new DownCounter(context, interrupt);
  const followRate = () => counter.setRate(rate());
  checkRestarts(context, counter, controls);
  control.onWrite((written) => {
    const reloads = reload ? reload.of(written) === 1 : enable.isSet && !counter.isRunning;
    followRate();
    counter.control(enable.isSet, single.isSet, reloads);
  });
  enable.computed(() => counter.isRunning);
  interruptEnable.onChange((value) => counter.enableInterrupt(value === 1));
  pending.computed(() => counter.isPending);
  pending.onSet(() => counter.acknowledge());
  for (const clock of clocks) clock.onChange(followRate);
  return counter;
}
