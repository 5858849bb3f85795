// How the process ends on an error, and with which code.

import { printable } from "../base/printable.ts";
import { UserError } from "../base/user-error.ts";
import { WriteFailure } from "../host/files/errors.ts";

export const ExitCode = { FAILED: 1, BAD_INPUT: 2, INTERNAL_ERROR: 70, TIMED_OUT: 124, SIGNALLED: 128 } as const;
export const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** For when there is no log. */
export function say(message: string): void {
  // The arguments may be what could not be parsed.
  const json = process.argv.includes("--log-json");
  process.stderr.write(
    `${json ? JSON.stringify({ level: "error", time: Date.now(), msg: message }) : `gr8: ${message}`}\n`,
  );
}

/** Says what went wrong, and returns the exit code for it. Only a fault of our own gets a stack trace. */
export function reportError(error: unknown): number {
  const isUsers = error instanceof UserError;
  say(isUsers ? printable(error.message) : `internal error: ${(error as Error)?.stack ?? error}`);
  if (error instanceof WriteFailure) return ExitCode.FAILED;
  return isUsers ? ExitCode.BAD_INPUT : ExitCode.INTERNAL_ERROR;
}

/** A reader such as `head` has seen enough. */
export const isReaderGone = (error: unknown) =>
  ["EPIPE", "ECONNRESET"].includes((error as NodeJS.ErrnoException)?.code ?? "");

export function exitOnError(error: unknown): never {
  process.exit(isReaderGone(error) ? 0 : reportError(error));
}

export function exitOnFailedOutput(error: unknown): never {
  exitOnError(isReaderGone(error) ? error : new WriteFailure("Standard output", error));
}
