// What a session does when one of our own models throws: it halts, says so in one line, and loses nothing.
import type { Session } from "./session.ts";

/** As sysexits.h. */
const INTERNAL_ERROR = 70;
const REMEDY = "This is a bug in gr8, not in the guest; --log-level debug shows where";

/** With a debugger's port open the machine stays there to be looked at. Without, the session ends. */
export function haltOnFaults(session: Session): void {
  const { machine, loop, log } = session;
  const { places, stops } = session.debugger;
  machine.on("fault", ({ part, error }) => {
    const cause = error instanceof Error ? error.message : String(error);
    const message = `${part} failed at ${places.name(machine.cpu.state.pc)}: ${cause}. ${REMEDY}`;
    stops.hits.after({ source: session, explain: () => message });
    if (loop.subject.replaying) return;
    log.error({ part }, message);
    for (const line of (error as Error | undefined)?.stack?.split("\n") ?? []) log.debug(line);
    if (!session.outlivesFaults) session.end({ status: INTERNAL_ERROR, cause: "error", message: "Failed" });
  });
}
