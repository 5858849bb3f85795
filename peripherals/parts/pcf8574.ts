// The PCF8574 and PCF8574A: eight pins on I2C. A pin whose latch is 0 is driven low, and one whose latch is 1 is pulled
// up weakly, which makes it an input.
import { bit, type Line, type PartContext, repeat } from "../kit/index.ts";
import type { PinDrive, PinStatus } from "../pio/pio.ts";
import type { I2cDevice } from "../twi/bus.ts";
import { byteRegister, type PartRegisters, type PartSpec } from "../twi/part.ts";

export const PCF8574_PINS = 8;
const ALL_HIGH = 0xff;

export const pcf8574Part: PartSpec = {
  block: {
    name: "PCF8574",
    description: "Eight more pins",
    size: 1,
    level: "functional",
    registers: {
      PORT: byteRegister(
        0,
        "A read gives the pins' levels, and a write sets their latches",
        repeat(PCF8574_PINS, (pin) => [`P${pin}`, bit(pin, "0 drives the pin low, and 1 makes it an input")]),
        { reset: ALL_HIGH },
      ),
    },
  },
};

export interface Pcf8574Wires {
  /** True while the pins differ from how the master last read or wrote them. */
  readonly irq: Line;
  /** Runs after a pin's level may have changed. */
  readonly pinsChanged: () => void;
}

export class Pcf8574 implements I2cDevice {
  readonly registers: PartRegisters = {
    spec: pcf8574Part,
    next: () => 0,
    peek: () => this.levels,
    held: () => this.state.latch,
    poke: (_, byte) => void this.write(byte),
  };
  private readonly state: { latch: number; known: number };
  private readonly outside: Record<number, PinDrive>;

  constructor(
    context: PartContext,
    private readonly wires: Pcf8574Wires,
  ) {
    this.state = context.persistentState("chip", () => ({ latch: ALL_HIGH, known: ALL_HIGH }));
    this.outside = context.persistentState("outside", () => ({}));
    // The watchdog resets only the GR8. Other resets stand for cycling the power.
    context.onReset((cause) => (cause === "watchdog" ? this.update() : void this.write(ALL_HIGH)));
  }

  start(): boolean {
    return true;
  }

  write(byte: number): boolean {
    this.state.latch = byte;
    this.read();
    return true;
  }

  read(): number {
    const { levels } = this;
    this.state.known = levels;
    this.update();
    return levels;
  }

  status(pin: number): PinStatus {
    const isInput = ((this.state.latch >> pin) & 1) !== 0;
    const [level, outside] = [((this.levels >> pin) & 1) !== 0, this.outside[pin] ?? "open"];
    return { function: isInput ? "INPUT" : "OUTPUT", level, pull: isInput ? "up" : "none", outside };
  }

  drive(pin: number, drive: PinDrive): void {
    this.outside[pin] = drive;
    this.update();
  }

  private get levels(): number {
    let levels = this.state.latch;
    for (let pin = 0; pin < PCF8574_PINS; pin++) {
      if (this.outside[pin] === "low" || this.outside[pin] === "pull-down") levels &= ~(1 << pin);
    }
    return levels;
  }

  private update(): void {
    this.wires.irq(this.levels !== this.state.known);
    this.wires.pinsChanged();
  }
}
