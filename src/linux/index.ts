// Makes the debugger aware of Linux: its symbols, tasks, modules, log and panics, all read from the guest's own memory.

import type { MonitorGroup } from "../debug/monitor/table.ts";
import type { Workbench } from "../debug/workbench.ts";
import { kernelEvents } from "./catches.ts";
import { linuxCommands } from "./commands.ts";
import { onModuleChange, reportModules } from "./libraries.ts";
import { addModuleLines } from "./module-lines.ts";
import { taskCommands } from "./tasks/commands.ts";
import { KernelTracker } from "./tracker.ts";
import { WaitingKernel } from "./waiting.ts";

/** Returns its monitor commands. `print` reaches the client while a command runs. */
export function addLinuxSupport(workbench: Workbench, print: (text: string) => void): MonitorGroup {
  const { machine, memory, symbols, stops } = workbench;
  const tracker = new KernelTracker(machine, symbols);
  symbols.fallback = tracker;
  symbols.onModuleChange = (listener) => onModuleChange(workbench, tracker, listener);
  memory.lazyMapping = (address) => tracker.lazyMapping(address);
  stops.catches.define(kernelEvents(workbench, tracker));
  reportModules(workbench, tracker);
  addModuleLines(workbench, tracker);
  const { title, commands } = linuxCommands(workbench, tracker, new WaitingKernel(machine, print));
  return { title, commands: [...commands, ...taskCommands(workbench, tracker)] };
}
