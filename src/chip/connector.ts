// Turns a block's row in the table into its context and live wires, for the code that makes its model.
import type { ClockName } from "../../peripherals/ccm/tree.ts";
import type { DmaRequest, DmaRequestLines, DmaServer } from "../../peripherals/dma/requests.ts";
import type { BlockContext, ClockSignal, Line, RegistersOf } from "../../peripherals/kit/index.ts";
import type { Pio } from "../../peripherals/pio/pio.ts";
import type { PinSignal } from "../../peripherals/pio/signal.ts";
import type { sramcBlock } from "../../peripherals/sramc/registers.ts";
import type { Wiring } from "../machine/wiring.ts";
import { BLOCKS, type BlockName } from "./blocks.ts";
import type { Placed, Row } from "./row.ts";

type Each<R, Column extends string, Wire> = R extends Record<Column, infer Cell> ? Record<keyof Cell, Wire> : never;

export interface Connection<R extends Row> {
  readonly context: BlockContext<R["block"]>;
  /** In the row's order. */
  readonly interrupts: readonly Line[];
  /** The first of those. */
  readonly irq: R extends { irq: unknown } ? Line : never;
  readonly gate: R extends { gate: ClockName } ? ClockSignal : never;
  readonly clocks: Each<R, "clocks", ClockSignal>;
  readonly dma: Each<R, "dma", Line>;
  readonly pins: Each<R, "pins", PinSignal>;
}

function each<Name, Wire>(cell: Readonly<Record<string, Name>> | undefined, wire: (name: Name) => Wire) {
  return cell && Object.fromEntries(Object.entries(cell).map(([role, name]) => [role, wire(name)]));
}

export class Connector {
  // Blocks supply these themselves, so the CCM, the DMA controller, the PIO and SRAMC are wired before their users.
  clocks!: Readonly<Record<ClockName, ClockSignal>>;
  requests!: DmaRequestLines;
  serverOf!: (request: DmaRequest) => DmaServer;
  pio!: Pick<Pio, "signal">;
  sramOwners!: RegistersOf<typeof sramcBlock>["SRAM_CFG_REG1"];

  constructor(readonly wiring: Wiring) {}

  /** Puts the block's registers on the bus. Call it once for each block. */
  connect<Name extends BlockName>(name: Name): Connection<(typeof BLOCKS)[Name]>;
  connect(name: BlockName): Record<keyof Connection<Row>, unknown> {
    const row: Placed = BLOCKS[name];
    const interrupts = row.interrupts.map((interrupt) => this.wiring.interrupt(interrupt));
    return {
      context: this.wiring.block(row),
      interrupts,
      irq: interrupts[0],
      gate: row.gate && this.clocks[row.gate],
      clocks: each(row.clocks, (clock) => this.clocks[clock]),
      dma: each(row.dma, (request) => this.requests[request]),
      pins: each(row.pins, (signal) => this.pio.signal(signal)),
    };
  }
}
