// Wires the UARTs, and gives the host its end of each.

import { BREAK, type ModemInputs, SerialPort } from "../../../peripherals/uart/port.ts";
import { Uart } from "../../../peripherals/uart/uart.ts";
import type { Connector } from "../connector.ts";

const UART_NUMBERS = [0, 1, 2, 3] as const;

/** The methods that change the machine are inputs: call them only between runs. */
export interface HostSerial {
  /** Bytes that the guest has yet to read. */
  readonly waiting: number;
  /** How many more to send before waiting for the guest. More are still kept. */
  readonly room: number;
  readonly modem: Readonly<ModemInputs>;
  /** Runs as the guest sends each byte. Returns the function that ends it. */
  onTransmit(listener: (byte: number) => void): () => void;
  receive(bytes: Uint8Array): void;
  receiveBreak(): void;
  setModem(lines: Partial<ModemInputs>): void;
}

export function wireSerial(chip: Connector): readonly HostSerial[] {
  const { inputs } = chip.wiring.chassis;
  return UART_NUMBERS.map((number) => {
    const { context, irq, gate, dma, pins } = chip.connect(`UART${number}`);
    const port = new SerialPort(context.child("port"));
    const txServer = chip.serverOf(`uart${number}-tx`);
    new Uart(context, { irq, clock: gate, port, pins, rxRequest: dma.rx, txRequest: dma.tx, txServer });
    const receive = inputs.define(`uart${number}.receive`, (characters: number[]) => port.send(characters));
    return {
      get waiting() {
        return port.waiting;
      },
      get room() {
        return port.room;
      },
      modem: port.modem,
      onTransmit: (listener) => port.onTransmit(listener),
      receive: (bytes) => receive([...bytes]),
      receiveBreak: () => receive([BREAK]),
      setModem: inputs.define(`uart${number}.modem`, (lines: Partial<ModemInputs>) => port.setModem(lines)),
    };
  });
}
