// Wires the SPI controllers, each to a bus on which parts can be attached.

import { SpiBus } from "../../../peripherals/spi/bus.ts";
import { Spi } from "../../../peripherals/spi/spi.ts";
import type { Connector } from "../connector.ts";

export function wireSpi(chip: Connector): readonly SpiBus[] {
  return ([0, 1, 2] as const).map((number) => {
    const { context, irq, gate, clocks, dma, pins } = chip.connect(`SPI${number}`);
    const bus = new SpiBus();
    new Spi(context, {
      bus,
      clock: clocks.module,
      interrupt: irq,
      receiveRequest: dma.rx,
      transmitRequest: dma.tx,
      busClock: gate,
      pins,
      receiveServer: chip.serverOf(`spi${number}-rx`),
      transmitServer: chip.serverOf(`spi${number}-tx`),
    });
    return bus;
  });
}
