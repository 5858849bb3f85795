// Wires the two-wire controllers, each to a bus on which parts can be attached.

import { I2cBus } from "../../../peripherals/twi/bus.ts";
import { Twi } from "../../../peripherals/twi/twi.ts";
import type { Connector } from "../connector.ts";

const TWI_NUMBERS = [0, 1, 2] as const;

export function wireTwoWire(chip: Connector): readonly I2cBus[] {
  return TWI_NUMBERS.map((number) => {
    const { context, irq, gate, pins } = chip.connect(`TWI${number}`);
    const bus = new I2cBus();
    new Twi(context, { irq, clock: gate, bus, pins: Object.values(pins) });
    return bus;
  });
}
