// How a run ends, and the exit codes that say so.

export const ExitCode = {
  FAILED: 1,
  BAD_INPUT: 2,
  CAUGHT: 3,
  INTERNAL_ERROR: 70,
  TIMED_OUT: 124,
  SIGNALLED: 128,
} as const;

/** How long a run that was told to end waits for readers that have stopped reading. */
export const GRACE_MS = 2000;

export interface Ending {
  /** For the process's exit code. */
  readonly status: number;
  /** `closed` is the library's `close`. */
  readonly cause:
    | "guest"
    | "until"
    | "failure"
    | "timeout"
    | "signal"
    | "user"
    | "debugger"
    | "output-closed"
    | "error"
    | "closed";
  /** A sentence without its full stop. */
  readonly message: string;
  /** For a failure, what happened and where. It has been logged. */
  readonly explanation?: string;
}

export function timedOut(seconds: number): Ending {
  return { status: ExitCode.TIMED_OUT, cause: "timeout", message: `Timed out after ${seconds} s` };
}

/** A guest that ends before it has printed the text of `until` has failed, whatever its own status says. */
export function judged(ending: Ending, until: string | undefined): Ending {
  const { cause, status, message } = ending;
  if (until === undefined || cause !== "guest") return ending;
  return { cause, status: status || ExitCode.FAILED, message: `${message} before printing ${JSON.stringify(until)}` };
}
