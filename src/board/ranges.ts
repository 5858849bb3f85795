// Checks the numbers of a stimulus before it becomes an input, so that no recording holds a bad one.
import { SECOND } from "../../peripherals/kit/index.ts";
import { UserError } from "../base/user-error.ts";

const LONGEST_PRESS_MS = 3_600_000;

export function checkRange(what: string, value: number, least: number, most: number): number {
  if (Number.isInteger(value) && value >= least && value <= most) return value;
  throw new UserError(`${what} must be a whole number from ${least} to ${most}, not ${value}`);
}

/** How long a press lasts, in nanoseconds; undefined is until it is released. */
export function pressTime(milliseconds: number | undefined): number | undefined {
  if (milliseconds === undefined) return undefined;
  return (checkRange("The time in milliseconds", milliseconds, 1, LONGEST_PRESS_MS) * SECOND) / 1000;
}
