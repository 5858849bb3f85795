// The parts of the debugger that monitor commands, and features added from outside, work with.

import type { Gr8 } from "../chip/gr8.ts";
import type { History } from "../history/history.ts";
import type { Changes } from "./changes.ts";
import type { Libraries } from "./libraries.ts";
import type { MemoryView } from "./memory.ts";
import type { Places } from "./places.ts";
import type { Stepper } from "./stepper.ts";
import type { Stops } from "./stops/index.ts";
import type { SymbolTable } from "./symbols/table.ts";
import type { Threads } from "./threads.ts";

export interface Settings {
  /** A monitor command that fails is an error in the client. */
  strict: boolean;
  /** A monitor command has told the core to run. The client still takes it for halted, so it runs only when it can. */
  released: boolean;
  /** The next step only reports where the core is. */
  skipsStep: boolean;
}

export interface Workbench {
  readonly machine: Gr8;
  readonly symbols: SymbolTable;
  readonly places: Places;
  /** Memory as the client sees it, which `monitor phys` switches. */
  readonly memory: MemoryView;
  readonly changes: Changes;
  readonly stops: Stops;
  readonly threads: Threads;
  readonly libraries: Libraries;
  readonly stepper: Stepper;
  readonly history: History;
  readonly settings: Settings;
  /** Halts a machine that the client has resumed, and tells it so. Only non-stop mode allows a command at such a time. */
  haltIfResumed(): void;
  /** Shows text to the client, if there is one. */
  print(text: string): void;
}
