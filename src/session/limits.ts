// Ends an unattended run on a text, and explains one that has run out of time.
import { textMatcher } from "../host/serial/text-matcher.ts";
import { Activity, type Observed } from "./activity.ts";
import type { Session } from "./session.ts";

type Consoles = Pick<Session, "console" | "terminal" | "guestConsole">;

/** `seen` runs at the very instruction or event that sends the text's last byte. */
export function onText(session: Consoles, text: string, seen: () => void): void {
  for (const line of new Set([session.console, session.terminal ?? session.console, session.guestConsole.errors])) {
    const completes = textMatcher(text);
    line.watch((byte) => completes(byte) && seen());
  }
}

export function endOnText(session: Consoles & Pick<Session, "end">, text: string): void {
  onText(session, text, () => session.end({ status: 0, cause: "until", message: `Saw ${JSON.stringify(text)}` }));
}

/** If the session ends by timing out, logs what the CPU was doing. */
export function explainTimeout(session: Observed & Pick<Session, "ended" | "crashes" | "log">): void {
  const activity = new Activity(session);
  void session.ended.then(({ cause }) => {
    if (cause !== "timeout") return;
    const place = session.places.name(session.machine.cpu.state.pc);
    const doing = activity.wasRunning ? activity.describe() : `The CPU is halted at ${place}`;
    session.loop.flush();
    session.log.info(session.crashes.current ? `${doing}, after its crash` : doing);
  });
}
