// Monitor commands for bus watchpoints.
import type { WatchKind } from "../../../gdbstub/index.ts";
import { columns } from "../../base/columns.ts";
import { hex, parseNumber } from "../../base/numbers.ts";
import { listed } from "../../base/suggestion.ts";
import { UserError } from "../../base/user-error.ts";
import type { Machine } from "../../machine/machine.ts";
import type { BusWatchpoint } from "../stops/bus-watchpoints.ts";
import { placeOf } from "../stops/fitted-parts.ts";
import type { Workbench } from "../workbench.ts";
import type { MonitorCommand, MonitorGroup } from "./table.ts";

const ACCESSES = { write: "writes to", read: "reads of", access: "accesses to" } as const;

const DETAILS = `WHAT is a register, field, glob, block, I2C part or memory by name, or a physical ADDRESS, START+LENGTH or
START-LAST; commas join several. COND is an expression over value, old, FIELD and old.FIELD.`;

function describe({ kind, targets, request }: BusWatchpoint): string {
  const names = targets.map(({ selection, part, address, length }) =>
    selection
      ? `${selection.name} (${part ? placeOf(part) : hex(address)})`
      : `${hex(address)}-${hex(address + length - 1)}`,
  );
  return `${ACCESSES[kind]} ${listed(names, 3)}${/\sif\b.*/is.exec(request)?.[0] ?? ""}`;
}

/** Remarks on each address that was typed as a number, and that the MMU takes somewhere else. */
function virtualAddresses(
  { cpu, bus, memories }: Pick<Machine, "bus" | "cpu" | "memories">,
  { targets }: BusWatchpoint,
): string[] {
  return targets.flatMap(({ typed }) => {
    const physical = typed === undefined || bus.deviceAt(typed) ? undefined : cpu.mmu.inspect(typed);
    if (physical === undefined || memories.canonical(physical) === memories.canonical(typed!)) return [];
    return `${hex(typed!)} looks virtual, and is ${hex(physical)} now. A bus watchpoint takes physical addresses`;
  });
}

export function watchCommands({
  machine,
  stops: { busWatchpoints },
}: Pick<Workbench, "machine" | "stops">): MonitorGroup {
  const setter = (name: string, kind: WatchKind, examples: string[]): MonitorCommand => ({
    name,
    arguments: "WHAT [if COND]",
    summary: `Stop on ${ACCESSES[kind]} registers or physical memory, by any bus master`,
    details: () => DETAILS,
    examples,
    run: (request) => {
      const watchpoint = busWatchpoints.add(kind, request);
      return [
        `Bus watchpoint ${watchpoint.id}: ${describe(watchpoint)}`,
        ...virtualAddresses(machine, watchpoint),
      ].join("\n");
    },
  });
  return {
    title: "Stops",
    commands: [
      setter("watch", "write", [
        "watch uart1.thr",
        "watch axp209.dcdc2_voltage",
        "watch ccm.pll1_cfg if PLL1_FACTOR_N > 20",
      ]),
      setter("rwatch", "read", ["rwatch 0x40000000+0x100 if value == 0"]),
      setter("awatch", "access", ["awatch ccm.pll*"]),
      {
        name: "watch list",
        summary: "List the bus watchpoints",
        looks: true,
        run: () => {
          const rows = busWatchpoints.all.map((one) => [`${one.id}`, describe(one), `hits: ${one.hits}`]);
          return columns(rows).join("\n") || "No bus watchpoints";
        },
      },
      {
        name: "unwatch",
        arguments: "ID|all",
        summary: "Remove a bus watchpoint",
        run: (text) => {
          const ids = text === "all" ? busWatchpoints.all.map(({ id }) => id) : [parseNumber(text)];
          for (const id of ids) {
            if (id === undefined) throw new UserError(`"${text}" is not a bus watchpoint's number, or "all"`);
            busWatchpoints.remove(id);
          }
          return ids.map((id) => `Removed bus watchpoint ${id}`).join("\n");
        },
      },
    ],
  };
}
