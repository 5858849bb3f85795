// The library's one kind of error.
import { UserError } from "../base/user-error.ts";
import type { ErrorCode } from "./public.d.ts";

export class Gr8Error extends Error {
  override readonly name: string = "Gr8Error";

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: { cause?: unknown },
  ) {
    super(message, options);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function asGr8Error(error: unknown): Gr8Error {
  if (error instanceof Gr8Error) return error;
  if (error instanceof UserError) return new Gr8Error("bad-input", error.message);
  return new Gr8Error("internal", `A bug in gr8: ${messageOf(error)}`, { cause: error });
}
