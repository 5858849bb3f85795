// Interrupt sources by name and number, and which of them are asking for the CPU.
import { SOURCES as SOURCE_COUNT } from "../../../peripherals/intc/registers.ts";
import type { Machine } from "../../machine/machine.ts";
import { PLACEMENTS } from "../../machine/memory-map/index.ts";
import { parseNumber, suggestion } from "../../machine/register-map/index.ts";
import { UserError } from "../../machine/user-error.ts";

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
export function activeInterrupts(machine: Machine): number[] {
  const statuses = Array.from({ length: SOURCE_COUNT }, (_, source) => machine.soc.system.intc.status(source));
  return statuses.filter(({ isPending, isMasked }) => isPending && !isMasked).map(({ source }) => source);
}
