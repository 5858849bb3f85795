// The state in which a bootloader leaves the chip for the program that follows.
import { PINS } from "../../peripherals/pio/pins.ts";
import type { Gr8 } from "../chip/gr8.ts";

type MachineView = Pick<Gr8, "board" | "bus" | "leaveAsBootloader">;

/** 115200 baud from 24 MHz. */
const CONSOLE_DIVISOR = 13;
const EIGHT_DATA_BITS = 3;

/** Sets one field as the CPU would, but with no bus traffic for watchpoints and traces to see. */
function setField({ bus }: MachineView, block: string, fieldName: string, value: number): void {
  const { file } = bus.devices.find(({ name }) => name === block)!;
  for (const register of file!.all) {
    const { offset, size, fields } = register.layout;
    const field = fields.find(({ name }) => name === fieldName);
    if (field) file!.write(offset, size, (register.value & ~field.mask) | (value << field.lsb));
  }
}

function setUpConsole(machine: MachineView): void {
  const uart = `UART${machine.board.console}`;
  for (const signal of [`${uart}_TX`, `${uart}_RX`]) {
    const routes = PINS.flatMap(({ name, functions }) =>
      Object.entries(functions).flatMap(([select, carried]) => (carried === signal ? [{ name, select }] : [])),
    );
    // Where a UART has a choice, U-Boot takes port G.
    const { name, select } = routes.at(-1)!;
    setField(machine, "PIO", `${name}_SELECT`, Number(select));
  }
  setField(machine, uart, "DLAB", 1);
  setField(machine, uart, "DLL", CONSOLE_DIVISOR);
  setField(machine, uart, "DLAB", 0);
  setField(machine, uart, "DLS", EIGHT_DATA_BITS);
  setField(machine, uart, "FIFOE", 1);
}

export function leaveAsBootloader(machine: MachineView): void {
  machine.leaveAsBootloader(machine.board.console);
  setUpConsole(machine);
}
