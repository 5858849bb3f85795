// What an entry in the table of options looks like, and the three kinds of entry: a flag, one value, or a list.
import { UserError } from "../../base/user-error.ts";

export interface Description {
  /** Its heading in the help. */
  readonly group: string;
  /** A short line for `--help`. */
  readonly help: string;
  /** Its row in docs/cli.md, in Markdown. By default the help. */
  readonly manual?: string;
}

export interface Valued<Value> extends Description {
  /** How its value is written, such as `[N=]FILE`. The help starts with this, unless it `namesItsValues` itself. */
  readonly usage: string;
  readonly namesItsValues?: boolean;
  /** It has no flag on the command line: its place there says what it is. */
  readonly isPositional?: boolean;
  readonly mayBeEmpty?: boolean;
  /** Reads the value as the command spells it. Throws an Error that says what it expected. */
  parse(text: string): Value;
  /** The library also takes a number, which is parsed as its digits would be. */
  readonly takesNumber?: boolean;
  /** Reads any other value that the library takes besides a string. `what` names it, for a UserError. */
  convert?(what: string, given: unknown): Value;
  /** The file that it reads whole. No output may replace that file, and it may be a pipe. */
  reads?(value: Value): string;
}

export interface Flag extends Description {
  readonly kind: "flag";
}

export interface Single<Value> extends Valued<Value> {
  readonly kind: "single";
}

export interface Repeated<Value> extends Valued<Value> {
  readonly kind: "repeated";
}

export type Option = Flag | Single<unknown> | Repeated<unknown>;

/** What a configuration holds for an option that was given. */
export type ValueOf<Entry> =
  Entry extends Repeated<infer Value> ? readonly Value[] : Entry extends Single<infer Value> ? Value : boolean;

export const flag = (entry: Description): Flag => ({ ...entry, kind: "flag" });
export const single = <Value>(entry: Valued<Value>): Single<Value> => ({ ...entry, kind: "single" });
export const repeated = <Value>(entry: Valued<Value>): Repeated<Value> => ({ ...entry, kind: "repeated" });

/** Parses one value. The error starts with `what`, which is the option as the user wrote its name. */
export function parseValue<Value>(
  what: string,
  { parse, mayBeEmpty }: Pick<Valued<Value>, "parse" | "mayBeEmpty">,
  text: string,
): Value {
  try {
    if (text === "" && !mayBeEmpty) throw new Error("expected a value");
    return parse(text);
  } catch (error) {
    throw new UserError(`${what} ${JSON.stringify(text)}: ${(error as Error).message}`);
  }
}
