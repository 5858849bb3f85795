// Puts the operating system's refusals into words for one-line errors.
import { getSystemErrorMap } from "node:util";
import { UserError } from "../base/user-error.ts";

/** "no such file or directory", without Node's code, call and path around it. */
export function systemCause(error: unknown): string {
  const { errno, message } = error as NodeJS.ErrnoException;
  return getSystemErrorMap().get(errno ?? 0)?.[1] ?? message;
}

export function listenError(option: string, address: string, error: unknown): UserError {
  const inUse = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
  const cause = inUse ? "the port is in use" : systemCause(error);
  return new UserError(`${option}: cannot listen on ${address}: ${cause}. Choose another port, or 0 for a free one`);
}
