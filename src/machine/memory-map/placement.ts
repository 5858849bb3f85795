// The terms in which the memory map is written.
import type { BlockSpec } from "../../../peripherals/kit/index.ts";

export interface Interrupt {
  readonly name: string;
  /** Its source number at the interrupt controller. */
  readonly number: number;
}

/** One instance of a block. */
export interface Placement<B extends BlockSpec = BlockSpec> {
  readonly name: string;
  readonly base: number;
  readonly block: B;
  readonly interrupts: readonly Interrupt[];
}

/** `interrupts` is the source number of a block's only interrupt, or several by name. */
export function place<B extends BlockSpec>(
  name: string,
  base: number,
  block: B,
  interrupts: number | Readonly<Record<string, number>> = {},
): Placement<B> {
  const byName = typeof interrupts === "number" ? { [name]: interrupts } : interrupts;
  return { name, base, block, interrupts: Object.entries(byName).map(([name, number]) => ({ name, number })) };
}
