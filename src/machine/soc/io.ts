// Wires the blocks through which the chip meets the board: pins, serial ports, two-wire buses and inputs.
import { Pio } from "../../../peripherals/pio/pio.ts";
import type { Board } from "../boards.ts";
import { IO } from "../memory-map/io.ts";
import type { Wiring } from "../wiring.ts";
import { wireSerial } from "./serial.ts";
import type { System } from "./system.ts";

export function wireIo(wiring: Wiring, _board: Board, system: System) {
  const pio = new Pio(wiring.block(IO.PIO), wiring.interrupt(IO.PIO));
  return { pio, uarts: wireSerial(wiring, system, pio) };
}
