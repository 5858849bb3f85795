// Interrupt sources by name and number, and which of them are asking for the CPU.
import type { Machine } from "../../machine/machine.ts";
import { PLACEMENTS } from "../../machine/memory-map/index.ts";
import { parseNumber, REGISTER_MAP, suggestion } from "../../machine/register-map/index.ts";
import { UserError } from "../../machine/user-error.ts";
import { physicalView } from "../memory.ts";

const SOURCES = PLACEMENTS.flatMap(({ interrupts }) => interrupts);
const SOURCE_COUNT = 96;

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
  const memory = physicalView(machine);
  const [irq, fiq, enabled, masked] = ["IRQ_PEND", "FIQ_PEND", "EN", "MASK"].map((bank) => {
    const words = REGISTER_MAP.find(`INTC.INTC_${bank}_REG?`).map(({ register }) =>
      memory.readValue(register.address, 4),
    );
    return (source: number) => ((words[source >> 5] ?? 0) >>> (source & 31)) & 1;
  });
  const sources = Array.from({ length: SOURCE_COUNT }, (_, source) => source);
  return sources.filter((source) => (irq!(source) || fiq!(source)) && enabled!(source) && !masked!(source));
}
