// Checks the values that a JavaScript caller hands in, since many have no compiler to do it. Each throws a UserError.
import { inspect } from "node:util";
import { suggestion } from "./suggestion.ts";
import { UserError } from "./user-error.ts";

export const LARGEST_WORD = 2 ** 32 - 1;
const NS_PER_MS = 1e6;
/** One month. Guest time is a number of nanoseconds, which stays exact for about three months. */
const LONGEST_MS = 30 * 24 * 3600 * 1000;

export function must(holds: unknown, what: string, expected: string, found: unknown): asserts holds {
  if (holds) return;
  const shown = inspect(found, { depth: 0, maxStringLength: 40, maxArrayLength: 4, breakLength: Infinity });
  throw new UserError(`${what} must be ${expected}, not ${shown}`);
}

export function integer(what: string, value: unknown, least: number, most: number): number {
  const fits = typeof value === "number" && Number.isInteger(value) && value >= least && value <= most;
  must(fits, what, `a whole number from ${least} to ${most}`, value);
  return value;
}

/** JavaScript's bit operators give signed numbers, so those are taken too. */
export function word(what: string, value: unknown): number {
  return integer(what, value, -(2 ** 31), LARGEST_WORD) >>> 0;
}

export function text(what: string, value: unknown): string {
  must(typeof value === "string" && value !== "", what, "a string that is not empty", value);
  return value;
}

export function list<T>(what: string, value: readonly T[]): readonly T[] {
  must(Array.isArray(value), what, "an array", value);
  return value;
}

export function callable(what: string, value: unknown): void {
  must(typeof value === "function", what, "a function", value);
}

export function nanoseconds(what: string, milliseconds: unknown): number {
  const fits = typeof milliseconds === "number" && milliseconds >= 0 && milliseconds <= LONGEST_MS;
  must(fits, what, `milliseconds from 0 to ${LONGEST_MS}`, milliseconds);
  return Math.round(milliseconds * NS_PER_MS);
}

/** A misspelt option would otherwise be passed over in silence. */
export function onlyKeys<T extends object>(what: string, given: T, known: readonly (keyof T & string)[]): T {
  must(typeof given === "object" && given !== null && !Array.isArray(given), what, "an object", given);
  const stray = Object.keys(given).find((key) => !(known as readonly string[]).includes(key));
  if (stray === undefined) return given;
  const hint = suggestion(stray, known) || `; the keys are ${known.join(", ")}`;
  throw new UserError(`${what} cannot have "${stray}"${hint}`);
}

const DEEPEST = 16;

/** What a snapshot can hold. It keeps the key "$" for itself. */
export function plainData(what: string, value: unknown, depth = 0): void {
  if (typeof value !== "object" || value === null) {
    must(typeof value !== "function" && typeof value !== "symbol", what, "plain data", value);
  } else if (!ArrayBuffer.isView(value) || value instanceof DataView) {
    const isPlain = Array.isArray(value) || (Object.getPrototypeOf(value) === Object.prototype && !("$" in value));
    must(isPlain && depth < DEEPEST, what, `plain data, at most ${DEEPEST} deep and with no key "$"`, value);
    for (const [key, item] of Object.entries(value)) plainData(`${what}.${key}`, item, depth + 1);
  }
}
