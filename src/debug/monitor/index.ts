// The groups of monitor commands that every debugger has. Others are added with `Debugger.commands.add`.
import type { Workbench } from "../workbench.ts";
import { catchCommands } from "./catches.ts";
import { controlCommands } from "./control.ts";
import { displayCommands } from "./display.ts";
import { dumpCommands } from "./dumps.ts";
import { gpuCommands } from "./gpu.ts";
import { historyCommands } from "./history.ts";
import { memoryCommands } from "./memory.ts";
import { nandCommands } from "./nand.ts";
import { outsideCommands } from "./outside.ts";
import { peripheralCommands } from "./peripherals.ts";
import { probeCommands } from "./probes.ts";
import { stackCommands } from "./stacks.ts";
import { statusCommands } from "./status.ts";
import { storageCommands } from "./storage.ts";
import { systemCommands } from "./system.ts";
import type { MonitorGroup } from "./table.ts";
import { usbCommands } from "./usb.ts";
import { watchCommands } from "./watches.ts";

export const MONITOR_GROUPS: readonly ((workbench: Workbench) => MonitorGroup)[] = [
  controlCommands,
  peripheralCommands,
  systemCommands,
  watchCommands,
  catchCommands,
  memoryCommands,
  dumpCommands,
  outsideCommands,
  storageCommands,
  nandCommands,
  usbCommands,
  historyCommands,
  displayCommands,
  gpuCommands,
  statusCommands,
  probeCommands,
  stackCommands,
];
