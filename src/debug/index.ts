// What the rest of the program uses of the debugger.
export { GuestCode } from "./crash/code.ts";
export { type Crash, CrashWatcher } from "./crash/watcher.ts";
export { Debugger } from "./debugger.ts";
export type { Driver } from "./execution.ts";
export { checkCommands } from "./monitor/checks.ts";
export type { MonitorCommand, MonitorGroup } from "./monitor/table.ts";
export type { Catchable } from "./stops/catches.ts";
export { loadSymbolFile } from "./symbols/files.ts";
export { type SymbolEntry, SymbolTable } from "./symbols/table.ts";
export type { Workbench } from "./workbench.ts";
