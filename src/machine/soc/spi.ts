// Wires the SPI controllers, each to a bus on which parts can be attached.
import type { Pio } from "../../../peripherals/pio/pio.ts";
import { SpiBus } from "../../../peripherals/spi/bus.ts";
import { Spi } from "../../../peripherals/spi/spi.ts";
import { SYSTEM } from "../memory-map/system.ts";
import type { Wiring } from "../wiring.ts";
import type { System } from "./system.ts";

export function wireSpi(wiring: Wiring, { clocks, dmaRequests }: System, pio: Pio): readonly SpiBus[] {
  return ([0, 1, 2] as const).map((number) => {
    const placement = SYSTEM[`SPI${number}`];
    const bus = new SpiBus();
    new Spi(wiring.block(placement), {
      bus,
      clock: clocks[`spi${number}`],
      interrupt: wiring.interrupt(placement),
      receiveRequest: dmaRequests[`spi${number}-rx`],
      transmitRequest: dmaRequests[`spi${number}-tx`],
      clockPin: pio.signal(`SPI${number}_CLK`),
    });
    return bus;
  });
}
