// Interrupt sources by name and number, and which of them are asking for the CPU.
import { SOURCES as SOURCE_COUNT } from "../../../peripherals/intc/registers.ts";
import { parseNumber } from "../../base/numbers.ts";
import { suggestion } from "../../base/suggestion.ts";
import { UserError } from "../../base/user-error.ts";
import { PLACEMENTS } from "../../chip/blocks.ts";
import type { Gr8 } from "../../chip/gr8.ts";

const SOURCES = PLACEMENTS.flatMap(({ interrupts }) => interrupts);

export function findInterrupt(text: string): number {
  const number = parseNumber(text) ?? SOURCES.find(({ name }) => name === text.toUpperCase())?.number;
  if (number !== undefined && number < SOURCE_COUNT) return number;
  const names = SOURCES.map(({ name }) => name);
  const hint = suggestion(text, names) || `; give a number below ${SOURCE_COUNT}, or one of ${names.join(", ")}`;
  throw new UserError(`There is no interrupt "${text}"${hint}`);
}

/** `TIMER0 (22)` */
export function nameInterrupt(source: number): string {
  return `${SOURCES.find(({ number }) => number === source)?.name ?? "source"} (${source})`;
}

/** The sources that are pending, enabled and not masked. */
export function activeInterrupts(machine: Pick<Gr8, "intc">): number[] {
  const statuses = Array.from({ length: SOURCE_COUNT }, (_, source) => machine.intc.status(source));
  return statuses.filter(({ isPending, isMasked }) => isPending && !isMasked).map(({ source }) => source);
}
