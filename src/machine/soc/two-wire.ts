// Wires the two-wire controllers, each to a bus on which parts can be attached.
import type { Pio } from "../../../peripherals/pio/pio.ts";
import { I2cBus } from "../../../peripherals/twi/bus.ts";
import { Twi } from "../../../peripherals/twi/twi.ts";
import { IO } from "../memory-map/io.ts";
import type { Wiring } from "../wiring.ts";
import type { System } from "./system.ts";

const TWI_NUMBERS = [0, 1, 2] as const;

export function wireTwoWire(wiring: Wiring, { clocks }: System, pio: Pio): readonly I2cBus[] {
  return TWI_NUMBERS.map((number) => {
    const placement = IO[`TWI${number}`];
    const bus = new I2cBus();
    new Twi(wiring.block(placement), {
      irq: wiring.interrupt(placement),
      clock: clocks[`apb1-twi${number}`],
      bus,
      pins: [pio.signal(`TWI${number}_SCK`), pio.signal(`TWI${number}_SDA`)],
    });
    return bus;
  });
}
