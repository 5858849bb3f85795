// Ends a run for reasons outside the guest: a signal, the time limit, a standard stream that fails, or a fault of ours.
// They are heard from the start, while an input pipe is still awaited, until the last output has been flushed.
import { constants } from "node:os";
import { WriteFailure } from "../host/files/errors.ts";
import { type Ending, ExitCode, timedOut } from "../session/ending.ts";
import type { Session } from "../session/session.ts";
import { exitOnError, exitOnFailedOutput, isReaderGone, reportError, SIGNALS, say } from "./exit.ts";

type Followed = Pick<Session, "end" | "ending" | "stdioTaken" | "log">;

const signalStatus = (signal: NodeJS.Signals) => ExitCode.SIGNALLED + constants.signals[signal];

export class Endings {
  /** Set once a write to standard output or standard error has failed. */
  hasLostOutput = false;
  /** Resolves with the first signal or the time limit, even if the run had ended before. */
  readonly interrupted: Promise<Ending>;
  private announce!: (ending: Ending) => void;
  private session: Followed | undefined;

  /** `timeout` is in seconds. */
  constructor(timeout: number | undefined) {
    this.interrupted = new Promise((resolve) => {
      this.announce = resolve;
    });
    for (const signal of SIGNALS) {
      process.on(signal, () => {
        // When GDB has started us, its Ctrl-C may reach us too, and means only "interrupt the guest".
        if (signal === "SIGINT" && this.session?.stdioTaken) return;
        this.interrupt({ status: signalStatus(signal), cause: "signal", message: `Ended by ${signal}` });
      });
    }
    if (timeout !== undefined) setTimeout(() => this.interrupt(timedOut(timeout)), timeout * 1000);
  }

  /** From here on, an ending goes through the session. */
  follow(session: Followed): void {
    this.session = session;
    process.stderr.on("error", (error) => {
      this.hasLostOutput ||= !isReaderGone(error);
    });
    process.stdout.off("error", exitOnFailedOutput).on("error", (error) => this.outputFailed(session, error));
    process.off("uncaughtException", exitOnError).on("uncaughtException", (error) => {
      if (session.ending) exitOnError(error);
      session.end({ status: reportError(error), cause: "error", message: "Failed" });
    });
  }

  private outputFailed(session: Followed, error: Error): void {
    const cause = "output-closed";
    if (isReaderGone(error)) {
      session.end({ status: signalStatus("SIGPIPE"), cause, message: "Standard output closed" });
      return;
    }
    if (!this.hasLostOutput) session.log.error(new WriteFailure("Standard output", error).message);
    this.hasLostOutput = true;
    session.end({ status: ExitCode.FAILED, cause, message: "Failed" });
  }

  private interrupt(ending: Ending): void {
    if (!this.session) {
      say(ending.message);
      process.exit(ending.status);
    }
    this.session.end(ending);
    this.announce(ending);
  }
}
