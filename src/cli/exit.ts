// How the process ends on an error, and with which code.

import { printable } from "../base/printable.ts";
import { UserError } from "../base/user-error.ts";
import { WriteFailure } from "../host/files/errors.ts";
import { ExitCode } from "../session/ending.ts";

export const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Writes an error to standard error, before there is a log or in a command that has none. */
export function say(message: string): void {
  // The flag is looked for by hand, since the error may be that the arguments could not be parsed.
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

/** Whether a write failed because its reader, such as `head`, has closed the pipe. */
export const isReaderGone = (error: unknown) =>
  ["EPIPE", "ECONNRESET"].includes((error as NodeJS.ErrnoException)?.code ?? "");

export function exitOnError(error: unknown): never {
  process.exit(isReaderGone(error) ? 0 : reportError(error));
}

export function exitOnFailedOutput(error: unknown): never {
  exitOnError(isReaderGone(error) ? error : new WriteFailure("Standard output", error));
}
