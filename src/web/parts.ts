// What the live board needs of a session.
import type { Gr8 } from "../chip/gr8.ts";
import type { Debugger } from "../debug/index.ts";
import type { History } from "../history/history.ts";
import type { Log } from "../host/log.ts";
import type { RunLoop } from "../host/run-loop.ts";
import type { SerialLine } from "../host/serial/line.ts";

export interface Parts {
  readonly machine: Gr8;
  readonly loop: RunLoop;
  readonly history: History;
  readonly debugger: Debugger;
  readonly log: Log;
  readonly guestConsole: { readonly line: SerialLine; readonly errors: SerialLine };
  readonly crashes: { listen(listener: (message: string) => void): void };
  readonly ending: { readonly message: string } | undefined;
}
