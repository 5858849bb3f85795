// Makes the debugger aware of Linux: its symbols, modules, log and panics, all read from the guest's own memory.
import type { MonitorGroup } from "../debug/monitor/table.ts";
import type { Workbench } from "../debug/workbench.ts";
import { kernelEvents } from "./catches.ts";
import { linuxCommands } from "./commands.ts";
import { KernelTracker } from "./tracker.ts";
import { WaitingKernel } from "./waiting.ts";

/** Returns its monitor commands. `print` reaches the client while a command runs. */
export function addLinuxSupport(workbench: Workbench, print: (text: string) => void): MonitorGroup {
  const { machine, memory, symbols, stops } = workbench;
  const tracker = new KernelTracker(machine, symbols);
  symbols.fallback = tracker;
  memory.lazyMapping = (address) => tracker.lazyMapping(address);
  stops.catches.define(kernelEvents(workbench, tracker));
  return linuxCommands(workbench, tracker, new WaitingKernel(machine, print));
}
