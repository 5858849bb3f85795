// Leaves out the reports that the user knows of, everywhere or in one function.
import { namesFunction } from "../trace/filter.ts";
import type { Excuse } from "./options/parsers.ts";
import type { Session } from "./session.ts";

export function excuse({ machine, symbols }: Pick<Session, "machine" | "symbols">, given: readonly Excuse[]): void {
  const excuses = given.map(({ kinds, symbol }) => ({ kinds, matches: symbol && namesFunction(symbol) }));
  machine.isExcused = (kind) =>
    excuses.some(({ kinds, matches }) => {
      return kinds.includes(kind) && (!matches || matches(symbols.describe(machine.cpu.state.pc)));
    });
}
