// Wires the AXP209: to TWI0, the NMI pin, the CPU that it feeds and the board's power.

import type { ClockSignal, Line } from "../../peripherals/kit/index.ts";
import { AXP209_ADDRESS, AXP209_GPIOS, Axp209 } from "../../peripherals/parts/axp209.ts";
import { Contact } from "../../peripherals/parts/contact.ts";
import type { I2cBus } from "../../peripherals/twi/bus.ts";
import type { Wiring } from "../machine/wiring.ts";
import type { Pins } from "./pins.ts";

interface Chip {
  readonly nmi: Line;
  readonly clocks: { readonly cpu: ClockSignal };
  readonly onBootloader: (step: () => void) => void;
}

/** Returns its power key. */
export function wirePmic(wiring: Wiring, bus: I2cBus, chip: Chip, pins: Pins): Contact<true> {
  const powerKey = new Contact<true>(wiring.part("keys/power"));
  const names = Array.from({ length: AXP209_GPIOS }, (_, gpio) => `AXP209.GPIO${gpio}`);
  const pmic: Axp209 = new Axp209(wiring.part("AXP209"), {
    irq: chip.nmi,
    cpuClock: chip.clocks.cpu,
    powerOff: wiring.chassis.powerOff,
    powerKey,
    gpioChanged() {
      for (const [gpio, name] of names.entries()) pins.announce(name, pmic.gpioStatus(gpio).level);
    },
  });
  chip.onBootloader(() => pmic.leaveAsBootloader());
  bus.attach(AXP209_ADDRESS, pmic);
  for (const [gpio, name] of names.entries()) {
    pins.add(name, { status: () => pmic.gpioStatus(gpio), drive: (drive) => pmic.driveGpio(gpio, drive) });
  }
  return powerKey;
}
