// Wires the blocks through which the chip meets the board, and the board's power manager, pins and keys.
import { PINS } from "../../../peripherals/pio/pins.ts";
import { Pio } from "../../../peripherals/pio/pio.ts";
import { wireKeys } from "../board/keys.ts";
import { Pins } from "../board/pins.ts";
import { wirePmic } from "../board/pmic.ts";
import type { Board } from "../boards.ts";
import { IO } from "../memory-map/io.ts";
import type { Wiring } from "../wiring.ts";
import { wireSensors } from "./sensors.ts";
import { wireSerial } from "./serial.ts";
import type { System } from "./system.ts";
import { wireTwoWire } from "./two-wire.ts";

export function wireIo(wiring: Wiring, board: Board, system: System) {
  const pio = new Pio(wiring.block(IO.PIO), wiring.interrupt(IO.PIO), (pin, level) => pins.announce(pin.name, level));
  const pins: Pins = new Pins(wiring, board);
  const modulators = new Map(system.pwm.map((channel, number) => [`PWM${number}`, channel]));
  for (const pin of PINS) {
    pins.add(pin.name, {
      status() {
        const status = pio.status(pin);
        return { ...status, level: modulators.get(status.function)?.level ?? status.level };
      },
      drive: (drive) => pio.drive(pin, drive),
    });
  }
  const uarts = wireSerial(wiring, system, pio);
  const i2c = wireTwoWire(wiring, system, pio);
  const { sensors, ladders } = wireSensors(wiring, system, pio);
  const powerKey = board.pmic === "axp209" ? wirePmic(wiring, i2c[0]!, system.nmi, pins) : undefined;
  const keys = wireKeys(wiring, board, { pins, ladders, powerKey });
  pins.fitBoard();
  return { pio, pins, uarts, i2c, sensors, keys };
}
