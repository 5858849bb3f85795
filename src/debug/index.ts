// What the rest of the program uses of the debugger.
export { Debugger } from "./debugger.ts";
export type { Driver } from "./execution.ts";
export type { MonitorCommand, MonitorGroup } from "./monitor/table.ts";
export { installSemihosting, type SemihostingOptions } from "./semihosting/index.ts";
export type { Catchable } from "./stops/catches.ts";
export { loadSymbolFile } from "./symbols/files.ts";
export { type SymbolEntry, SymbolTable } from "./symbols/table.ts";
export type { Workbench } from "./workbench.ts";
