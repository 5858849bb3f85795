// The ways in which an unattended run ends: on a text, or after a time.
import { textMatcher } from "../host/serial/text-matcher.ts";
import { Activity } from "./activity.ts";
import { currentCrash } from "./reports.ts";
import { guestConsole } from "./semihosting.ts";
import type { Session } from "./session.ts";

/** As timeout(1). */
const TIMED_OUT = 124;

/** The machine stops on the very instruction or event that sends the text's last byte. */
export function endOnText(session: Session, text: string): void {
  for (const line of new Set([session.console, session.terminal ?? session.console, guestConsole(session).errors])) {
    const completes = textMatcher(text);
    line.watch((byte) => {
      if (completes(byte)) session.end({ status: 0, cause: "until", message: `Saw ${JSON.stringify(text)}` });
    });
  }
}

export function endAfter(session: Session, seconds: number): void {
  const activity = new Activity(session);
  const expire = () => {
    if (session.ending) return;
    const { loop, log, machine } = session;
    const place = session.debugger.places.name(machine.cpu.state.pc);
    const doing = loop.running ? activity.describe() : `The CPU is halted for a debugger at ${place}`;
    loop.flush();
    log.info(currentCrash(session) ? `${doing}, after its crash` : doing);
    session.end({ status: TIMED_OUT, cause: "timeout", message: `Timed out after ${seconds} s` });
  };
  const timer = setTimeout(expire, seconds * 1000);
  session.onClose(() => clearTimeout(timer));
}
