// What the rest of the program uses of the debugger.

export { defineAnswers } from "../semihosting/answers.ts";
export { commandLineOf } from "../semihosting/command-line.ts";
export { semihostingCommands } from "../semihosting/commands.ts";
export { Semihosting } from "../semihosting/index.ts";
export { GuestCode } from "./crash/code.ts";
export { type Crash, CrashWatcher } from "./crash/watcher.ts";
export { Debugger } from "./debugger.ts";
export type { Driver } from "./execution.ts";
export type { MonitorCommand, MonitorGroup } from "./monitor/table.ts";
export type { Catchable } from "./stops/catches.ts";
export { loadSymbolFile } from "./symbols/files.ts";
export { type SymbolEntry, SymbolTable } from "./symbols/table.ts";
export type { Workbench } from "./workbench.ts";
