// Wires the blocks through which the chip meets the board: pins, serial ports, two-wire buses and inputs.
import { AXP209_ADDRESS, Axp209 } from "../../../peripherals/parts/axp209.ts";
import { Contact } from "../../../peripherals/parts/contact.ts";
import { Pio } from "../../../peripherals/pio/pio.ts";
import type { Board } from "../boards.ts";
import { IO } from "../memory-map/io.ts";
import type { Wiring } from "../wiring.ts";
import { wireSerial } from "./serial.ts";
import type { System } from "./system.ts";
import { wireTwoWire } from "./two-wire.ts";

export function wireIo(wiring: Wiring, _board: Board, system: System) {
  const pio = new Pio(wiring.block(IO.PIO), wiring.interrupt(IO.PIO));
  const i2c = wireTwoWire(wiring, system, pio);
  const powerKey = new Contact<true>(wiring.part("power-key"));
  const wires = { irq: system.nmi, powerOff: wiring.chassis.powerOff, powerKey, gpioChanged() {} };
  i2c[0]!.attach(AXP209_ADDRESS, new Axp209(wiring.part("AXP209"), wires));
  return { pio, i2c, uarts: wireSerial(wiring, system, pio) };
}
