// What a session does when one of our own models throws: it halts, says so in one line, and loses nothing.

import type { Places } from "../debug/places.ts";
import type { Stops } from "../debug/stops/index.ts";
import type { History } from "../history/history.ts";
import type { Log } from "../host/log.ts";
import type { Machine } from "../machine/machine.ts";
import { type Ending, ExitCode } from "./ending.ts";

interface Parts {
  readonly machine: Pick<Machine, "cpu" | "on">;
  readonly history: Pick<History, "replaying">;
  readonly log: Log;
  readonly places: Places;
  readonly stops: Pick<Stops, "hits">;
}

/** The source of the stop that a fault causes. */
export const FAULT = {};
const REMEDY = "This is a bug in gr8, not in the guest; --log-level debug shows where";

/** `failed` gets the ending that the session should have, unless someone is there to look at the machine. */
export function haltOnFaults({ machine, history, log, places, stops }: Parts, failed: (ending: Ending) => void): void {
  machine.on("fault", ({ part, error }) => {
    const cause = error instanceof Error ? error.message : String(error);
    const message = `${part} failed at ${places.name(machine.cpu.state.pc)}: ${cause}. ${REMEDY}`;
    stops.hits.after({ source: FAULT, explain: () => message });
    if (history.replaying) return;
    log.error({ part }, message);
    for (const line of (error as Error | undefined)?.stack?.split("\n") ?? []) log.debug(line);
    failed({ status: ExitCode.INTERNAL_ERROR, cause: "error", message: "Failed" });
  });
}
