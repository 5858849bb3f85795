// Where one instance of a block lies on the bus, and which interrupts it raises.
import type { BlockSpec } from "../../peripherals/kit/index.ts";

export interface Interrupt {
  readonly name: string;
  /** Its source number at the interrupt controller. */
  readonly number: number;
}

export interface Placement<B extends BlockSpec = BlockSpec> {
  readonly name: string;
  readonly base: number;
  readonly block: B;
  readonly interrupts: readonly Interrupt[];
}
