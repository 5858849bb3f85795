// A 1-wire bus on one open-drain pin. The guest is the master and times each pulse itself; this reads the pulses as
// bits, and answers for the slaves by holding the wire low.
import type { PartContext } from "../kit/index.ts";
import type { OneWireSlave } from "./slave.ts";

export interface OpenDrain {
  pullLow(isLow: boolean): void;
  onChange(listener: (level: boolean) => void): void;
}

/** In nanoseconds, within the windows that Maxim's data sheets give for standard speed. */
const Time = { SAMPLE: 30_000, HOLD_ZERO: 35_000, RESET: 400_000, BEFORE_PRESENCE: 30_000, PRESENCE: 120_000 };

export class OneWireBus {
  private readonly slaves: OneWireSlave[] = [];

  constructor(context: PartContext, wire: OpenDrain) {
    // `fellAt` is null unless a slot or a reset has begun, which the slaves' own presence pulse is not.
    const state = context.state("slot", () => ({ fellAt: null as number | null, isAnswering: false }));
    const release = context.timer("release", () => {
      wire.pullLow(false);
      state.isAnswering = false;
    });
    const presence = context.timer("presence", () => {
      state.isAnswering = true;
      wire.pullLow(true);
      release.after(Time.PRESENCE);
    });
    const fell = () => {
      state.fellAt = context.now();
      if (this.slaves.every((slave) => slave.nextBit)) return;
      wire.pullLow(true);
      release.after(Time.HOLD_ZERO);
    };
    const rose = (length: number) => {
      state.fellAt = null;
      if (length < Time.RESET) for (const slave of this.slaves) slave.take(length < Time.SAMPLE);
      else {
        for (const slave of this.slaves) slave.reset();
        presence.after(Time.BEFORE_PRESENCE);
      }
    };
    wire.onChange((level) => {
      if (level && state.fellAt !== null) rose(context.now() - state.fellAt);
      else if (!level && !state.isAnswering) fell();
    });
    context.onReset(() => wire.pullLow(false));
  }

  attach(slave: OneWireSlave): void {
    this.slaves.push(slave);
  }
}
