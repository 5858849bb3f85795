// The lines that IDEs and scripts send to set up a debug probe. None has anything to do here, and each says why.
import { UserError } from "../../base/user-error.ts";
import type { MonitorCommand, MonitorGroup } from "./table.ts";

const REASONS: readonly (readonly [names: string, reason: string])[] = [
  ["adapter adapter_khz jtag_khz speed interface transport reset_config", "there is no probe or cable to set up"],
  ["init poll targets device cortex_a", "the one Cortex-A8 is always connected and ready"],
  ["flash gdb_breakpoint_override", "programs load into RAM, and breakpoints never patch memory"],
  ["clrbp", "the server keeps no breakpoints but the debugger's own"],
  ["swo tpiu itm", "the Cortex-A8 has no SWO trace output"],
  ["shutdown exit", 'the server stays for the next client, unless the debugger\'s "kill" ends it'],
];

function idle(name: string, reason: string): MonitorCommand {
  const summary = `Nothing to do: ${reason}`;
  return { name, arguments: "[...]", summary, minor: true, looks: true, run: () => summary };
}

export function probeCommands(): MonitorGroup {
  const endian = idle("endian", "the debugger always sees the target as little-endian");
  return {
    title: "Accepted from scripts for debug probes, with no effect",
    commands: [
      ...REASONS.flatMap(([names, reason]) => names.split(" ").map((name) => idle(name, reason))),
      {
        ...endian,
        run: (order) => {
          if (!/^(little|)$/i.test(order)) throw new UserError(`The target is little-endian, not "${order}"`);
          return endian.summary;
        },
      },
    ],
  };
}
