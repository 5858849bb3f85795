// The error for input that the user can put right. It is shown as one line, never with a stack trace.

/** The message names the thing, the cause and, where there is one, the remedy. */
export class UserError extends Error {
  override readonly name = "UserError";
}
