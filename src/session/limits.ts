// Ends an unattended run on a text, and explains one that has run out of time.
import { textMatcher } from "../host/serial/text-matcher.ts";
import { Activity } from "./activity.ts";
import { currentCrash } from "./reports.ts";
import { guestConsole } from "./semihosting.ts";
import type { Session } from "./session.ts";

/** The machine stops on the very instruction or event that sends the text's last byte. */
export function endOnText(session: Session, text: string): void {
  for (const line of new Set([session.console, session.terminal ?? session.console, guestConsole(session).errors])) {
    const completes = textMatcher(text);
    line.watch((byte) => {
      if (completes(byte)) session.end({ status: 0, cause: "until", message: `Saw ${JSON.stringify(text)}` });
    });
  }
}

/** If the session ends by timing out, logs what the CPU was doing. */
export function explainTimeout(session: Session): void {
  const activity = new Activity(session);
  void session.ended.then(({ cause }) => {
    if (cause !== "timeout") return;
    const place = session.debugger.places.name(session.machine.cpu.state.pc);
    const doing = activity.wasRunning ? activity.describe() : `The CPU is halted at ${place}`;
    session.loop.flush();
    session.log.info(currentCrash(session) ? `${doing}, after its crash` : doing);
  });
}
