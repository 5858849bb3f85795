// Where the pins, serial ports, two-wire buses and input blocks lie, and their interrupts.
import { cirBlock } from "../../../peripherals/cir/registers.ts";
import { lradcBlock } from "../../../peripherals/lradc/registers.ts";
import { pioBlock } from "../../../peripherals/pio/registers.ts";
import { tpBlock } from "../../../peripherals/tp/registers.ts";
import { twiBlock } from "../../../peripherals/twi/registers.ts";
import { uartBlock } from "../../../peripherals/uart/registers.ts";
import { place } from "./placement.ts";

export const IO = {
  PIO: place("PIO", 0x01c20800, pioBlock, 28),
  CIR: place("CIR", 0x01c21800, cirBlock, 5),
  LRADC: place("LRADC", 0x01c22800, lradcBlock, 31),
  TP: place("TP", 0x01c25000, tpBlock, 29),
  UART0: place("UART0", 0x01c28000, uartBlock, 1),
  UART1: place("UART1", 0x01c28400, uartBlock, 2),
  UART2: place("UART2", 0x01c28800, uartBlock, 3),
  UART3: place("UART3", 0x01c28c00, uartBlock, 4),
  TWI0: place("TWI0", 0x01c2ac00, twiBlock, 7),
  TWI1: place("TWI1", 0x01c2b000, twiBlock, 8),
  TWI2: place("TWI2", 0x01c2b400, twiBlock, 9),
};
