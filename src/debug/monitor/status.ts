// Monitor commands that report on the emulation itself.

import { columns } from "../../base/columns.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { COUNTER_MEANINGS, type Counters } from "../../cpu/counters.ts";
import type { MonitorGroup } from "./table.ts";

const NANOSECONDS_PER_SECOND = 1e9;

export function statusCommands({
  machine: { cpu, clock },
}: {
  readonly machine: Pick<Gr8, "clock" | "cpu">;
}): MonitorGroup {
  return {
    title: "Emulation",
    commands: [
      {
        name: "time",
        summary: "Show guest time and the instruction count",
        looks: true,
        run: () => `Guest time ${(clock.now / NANOSECONDS_PER_SECOND).toFixed(9)} s, ${cpu.instructions} instructions`,
      },
      {
        name: "stats",
        summary: "Show the engine's counters, which say why compiled code is left",
        looks: true,
        run: () => {
          const counters = cpu.statistics();
          const names = Object.keys(COUNTER_MEANINGS) as (keyof Counters)[];
          const rows = names.map((name) => [name, `${Math.round(counters[name])}`, COUNTER_MEANINGS[name]]);
          return columns([["instructions", `${cpu.instructions}`, "Instructions retired"], ...rows]).join("\n");
        },
      },
    ],
  };
}
