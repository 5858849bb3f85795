// Monitor commands that show the clock tree and the interrupt controller.

import type { ClockStatus } from "../../../peripherals/ccm/ccm.ts";
import { SOURCES } from "../../../peripherals/intc/registers.ts";
import { columns } from "../../base/columns.ts";
import { suggestion } from "../../base/suggestion.ts";
import { UserError } from "../../base/user-error.ts";
import { PLACEMENTS } from "../../chip/blocks.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import type { System } from "../../chip/wiring/system.ts";
import type { MonitorGroup } from "./table.ts";

function frequency(hz: number): string {
  if (hz === 0) return "off";
  return hz >= 1e6 ? `${hz / 1e6} MHz` : `${hz / 1e3} kHz`;
}

function clockTree({ ccm }: Pick<System, "ccm">, filter: string): string {
  const all = ccm.status();
  const sourceOf = (clock: ClockStatus) => all.find(({ name }) => name === clock.source);
  const isWanted = ({ name, hz }: ClockStatus) => filter === "" || (filter === "on" ? hz > 0 : name.includes(filter));
  const shown = new Set<ClockStatus>();
  for (const wanted of all.filter(isWanted)) {
    for (let clock: ClockStatus | undefined = wanted; clock; clock = sourceOf(clock)) shown.add(clock);
  }
  if (shown.size === 0) {
    const hint = suggestion(
      filter,
      all.map(({ name }) => name),
    );
    throw new UserError(`No clock is named "${filter}"${hint || '; "monitor clocks" lists them'}`);
  }
  const rows = (source: string | undefined, indent: string): string[][] =>
    all
      .filter((clock) => clock.source === source && shown.has(clock))
      .flatMap(({ name, hz, gate }) => [
        [indent + name, frequency(hz), gate ? `${gate.name}=${Number(gate.isOpen)}` : ""],
        ...rows(name, `${indent}  `),
      ]);
  return columns([["Clock", "Rate", "Gate"], ...rows(undefined, "")]).join("\n");
}

function interrupts({ intc }: Pick<System, "intc">, filter: string): string {
  if (filter !== "" && filter !== "all") throw new UserError("Usage: monitor irq [all]");
  const known = PLACEMENTS.flatMap((placement) => placement.interrupts);
  const rows = Array.from({ length: SOURCES }, (_, source) => {
    const { isEnabled, isMasked, isRaised, isPending, isFiq, priority, count } = intc.status(source);
    const names = known.filter(({ number }) => number === source).map(({ name }) => name);
    if (!(isEnabled || isRaised || count > 0 || (filter === "all" && names.length > 0))) return [];
    const state = Object.entries({ enabled: isEnabled, masked: isMasked, raised: isRaised, pending: isPending });
    const words = [...(isEnabled ? [] : ["disabled"]), ...state.flatMap(([word, holds]) => (holds ? [word] : []))];
    return [[`${source}`, names.join(", "), isFiq ? "FIQ" : "IRQ", `${priority}`, `${count}`, words.join(", ")]];
  }).flat();
  if (rows.length === 0) return 'No interrupt is enabled or has been raised; "monitor irq all" lists the sources';
  return columns([["Source", "Name", "To", "Priority", "Count", "State"], ...rows]).join("\n");
}

export function systemCommands({ machine }: { readonly machine: Pick<Gr8, "ccm" | "intc"> }): MonitorGroup {
  return {
    title: "Clocks and interrupts",
    commands: [
      {
        name: "clocks",
        arguments: "[on|NAME]",
        summary: "Show the clock tree with rates and gates: all of it, what runs, or the way to a clock",
        examples: ["clocks uart1"],
        looks: true,
        run: (args) => clockTree(machine, args.toLowerCase()),
      },
      {
        name: "irq",
        arguments: "[all]",
        summary: "Show which interrupts are enabled and pending, and how often each was raised",
        looks: true,
        run: (args) => interrupts(machine, args.toLowerCase()),
      },
    ],
  };
}
