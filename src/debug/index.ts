// What the rest of the program uses of the debugger.
export type { Library, Thread } from "../../gdbstub/index.ts";
export { GuestCode } from "./crash/code.ts";
export { type Crash, CrashWatcher } from "./crash/watcher.ts";
export { Debugger } from "./debugger.ts";
export type { Driver } from "./execution.ts";
export { checkCommands } from "./monitor/checks.ts";
export type { MonitorCommand, MonitorGroup } from "./monitor/table.ts";
export { MOST_OBSERVERS } from "./observers.ts";
export type { Catchable } from "./stops/catches.ts";
export type { Filter, Subject } from "./stops/hits.ts";
export type { Note } from "./stops/index.ts";
export { loadSymbolFile } from "./symbols/files.ts";
export { type SymbolEntry, SymbolTable } from "./symbols/table.ts";
export type { ThreadProvider } from "./threads.ts";
export type { Workbench } from "./workbench.ts";
