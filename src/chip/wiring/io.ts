// Wires the blocks through which the chip meets the board, and the board's power manager, pins and keys.

import { PINS } from "../../../peripherals/pio/pins.ts";
import { Pio } from "../../../peripherals/pio/pio.ts";
import type { Board } from "../../board/board.ts";
import { wireKeys } from "../../board/keys.ts";
import { partMaker } from "../../board/parts/index.ts";
import { Pins } from "../../board/pins.ts";
import { wirePmic } from "../../board/pmic.ts";
import type { Connector } from "../connector.ts";
import { wireSensors } from "./sensors.ts";
import { wireSerial } from "./serial.ts";
import type { System } from "./system.ts";
import { wireTwoWire } from "./two-wire.ts";

export function wireIo(chip: Connector, board: Board, system: Pick<System, "pwm" | "nmi" | "clocks" | "onBootloader">) {
  const { wiring } = chip;
  const { context, irq } = chip.connect("PIO");
  const pio = new Pio(context, irq, (pin, level) => pins.announce(pin.name, level));
  chip.pio = pio;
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
  const uarts = wireSerial(chip);
  const i2c = wireTwoWire(chip);
  const { sensors, ladders } = wireSensors(chip, board);
  const { powerKey, battery } = wirePmic(wiring, board, i2c[0]!, system, pins);
  const keys = wireKeys(wiring, board, { pins, ladders, powerKey });
  const makeParts = partMaker(wiring, board, pins);
  makeParts(true, { i2c, spi: [], keys });
  keys.fitBoard();
  pins.fitBoard();
  return { pio, pins, uarts, i2c, sensors, keys, battery, makeParts };
}
