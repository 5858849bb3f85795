// Joins a guest's semihosting console to the session's, and its exit to the session's end.
import { installSemihosting } from "../debug/index.ts";
import type { Session } from "./session.ts";

const EXIT_CODES = 256;

export function enableSemihosting(session: Session, folder: string | undefined): void {
  const line = () => session.terminal ?? session.console;
  const close = installSemihosting(session.machine, {
    folder,
    write(bytes) {
      for (const byte of bytes) line().emit(byte);
    },
    read: (most) => line().take(most),
    isReplaying: () => session.debugger.history.replaying,
    // A failure must not turn into success by being a multiple of 256.
    exit: (status) =>
      session.guestEnded(status && ((status >>> 0) % EXIT_CODES || 1), `The guest exited with ${status}`),
  });
  session.onClose(close);
}
