// The wires that every audio block has, and how its settings follow its registers and its clock.
import type { BlockContext, ClockSignal, Field, Line } from "../kit/index.ts";
import type { Jack } from "./jack.ts";

export interface PlaybackWires {
  readonly clock: ClockSignal;
  readonly interrupt: Line;
  readonly jack: Jack;
  readonly transmitRequest: Line;
}

export interface DuplexWires extends PlaybackWires {
  readonly receiveRequest: Line;
}

/** Call it once the block's streams exist, so that `configure` runs after their own hooks. */
export function followSettings({ file, onReset }: BlockContext, clock: ClockSignal, configure: () => void): void {
  for (const register of file.all) if (register.layout.readable) register.onWrite(configure);
  clock.onChange(configure);
  onReset(configure);
}

/** Returns the function that drives an interrupt from pairs of a flag and its enable. */
export function interruptFrom(line: Line, sources: readonly (readonly [flag: Field, enable: Field])[]): () => void {
  return () => line(sources.some(([flag, enable]) => enable.isSet && flag.isSet));
}

/** Reports a block that is started by this field while its module clock is stopped. */
export function requireClock({ report }: BlockContext, start: Field, clock: ClockSignal, register: string): void {
  start.onChange((starts) => {
    if (!starts || clock.hz > 0) return;
    const remedy = `Start PLL2, and set SCLK_GATING in CCM.${register}`;
    report.misuse("clock-gated", `${start.layout.name} was set with the module clock stopped`, remedy);
  });
}
