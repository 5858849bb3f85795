// The two ways in which an output goes wrong: it is refused at the start, or a write to it fails.
import { UserError } from "../../base/user-error.ts";
import { fileError } from "../input-file.ts";
import { systemCause } from "../system-error.ts";

const OUT_OF_ROOM = ["ENOSPC", "EDQUOT", "EFBIG"];

/** Output was lost, through no fault in the command. */
export class WriteFailure extends UserError {
  constructor(name: string, error: unknown) {
    const { code = "" } = error as NodeJS.ErrnoException;
    const otherwise = code === "EPIPE" ? "Let its reader run to the end" : "Check the disk that holds it";
    const remedy = OUT_OF_ROOM.includes(code) ? "Make room on the host's disk" : otherwise;
    super(`${name}: cannot be written: ${systemCause(error)}. ${remedy}`);
  }
}

function rewording<T>(action: () => T, reword: (error: unknown) => UserError): T {
  try {
    return action();
  } catch (error) {
    throw (error as NodeJS.ErrnoException).syscall ? reword(error) : error;
  }
}

/** Turns the system's errors into a refusal. */
export function opening<T>(name: string, action: () => T): T {
  const remedy = "Check the folder and its permissions";
  return rewording(action, (error) => fileError({ name }, `cannot be written: ${systemCause(error)}`, remedy));
}

/** Turns the system's errors into a WriteFailure. */
export function writing<T>(name: string, action: () => T): T {
  return rewording(action, (error) => new WriteFailure(name, error));
}
