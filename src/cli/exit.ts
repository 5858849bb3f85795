// How the process ends on an error, and with which code.
import { printable } from "../host/printable.ts";
import { UserError } from "../machine/user-error.ts";

export const ExitCode = { FAILED: 1, BAD_INPUT: 2, INTERNAL_ERROR: 70, SIGNALLED: 128 } as const;

/** Says what went wrong, and returns the exit code for it. Only a fault of our own gets a stack trace. */
export function reportError(error: unknown): number {
  const isUsers = error instanceof UserError;
  const message = isUsers ? printable(error.message) : `internal error: ${(error as Error)?.stack ?? error}`;
  // The arguments may be what could not be parsed.
  const json = process.argv.includes("--log-json");
  process.stderr.write(
    `${json ? JSON.stringify({ level: "error", time: Date.now(), msg: message }) : `gr8: ${message}`}\n`,
  );
  return isUsers ? ExitCode.BAD_INPUT : ExitCode.INTERNAL_ERROR;
}

export function exitOnError(error: unknown): never {
  // A reader such as `head` has seen enough.
  if ((error as NodeJS.ErrnoException)?.code === "EPIPE") process.exit(0);
  process.exit(reportError(error));
}
