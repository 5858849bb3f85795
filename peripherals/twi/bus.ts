// An I2C bus, and what a part must do to sit on one.
import { hex } from "../kit/index.ts";
import type { PartRegisters } from "./part.ts";

/** A slave, seen a byte at a time. */
export interface I2cDevice {
  /** It was addressed, after a start or a repeated start. False leaves the address unacknowledged. */
  start(read: boolean): boolean;
  /** Takes a byte from the master. False leaves it unacknowledged. */
  write(byte: number): boolean;
  /** Gives the master a byte. */
  read(): number;
  /** The transfer has ended, with a stop or with a start for another address. */
  stop?(): void;
  readonly registers?: PartRegisters;
}

/** A byte that a master has written to a part's register, or read from it. */
export interface PartAccess {
  readonly address: number;
  readonly offset: number;
  readonly write: boolean;
  readonly value: number;
  /** What the register held before, and holds now. */
  readonly old: number;
  readonly result: number;
}

/** The 7-bit addresses that the I2C specification does not reserve. */
export const FIRST_ADDRESS = 0x08;
export const LAST_ADDRESS = 0x77;

export class I2cBus {
  private readonly devices = new Map<number, I2cDevice>();
  private readonly observers = new Set<(access: PartAccess) => void>();

  get attached(): [address: number, device: I2cDevice][] {
    return [...this.devices];
  }

  /** Throws a RangeError if the address is reserved or taken. */
  attach(address: number, device: I2cDevice): void {
    const shown = hex(address, 2);
    if (!Number.isInteger(address) || address < FIRST_ADDRESS || address > LAST_ADDRESS) {
      throw new RangeError(`${shown} is not an I2C address from 0x08 to 0x77`);
    }
    if (this.devices.has(address)) throw new RangeError(`another part on this bus has the address ${shown}`);
    this.devices.set(address, device);
  }

  deviceAt(address: number): I2cDevice | undefined {
    const device = this.devices.get(address);
    return device?.registers && this.observers.size > 0 ? this.observed(address, device, device.registers) : device;
  }

  /** The observer runs after each access to a part's register. Returns the function that ends it. */
  observe(observer: (access: PartAccess) => void): () => void {
    this.observers.add(observer);
    return () => void this.observers.delete(observer);
  }

  private observed(address: number, device: I2cDevice, registers: PartRegisters): I2cDevice {
    const pass = <Result>(write: boolean, move: () => Result, written?: number): Result => {
      const offset = registers.next(write);
      if (offset === undefined) return move();
      const look = () => (write ? registers.held?.(offset) : undefined) ?? registers.peek(offset);
      const old = look();
      const outcome = move();
      const access = { address, offset, write, value: written ?? Number(outcome), old, result: look() };
      for (const observer of this.observers) observer(access);
      return outcome;
    };
    return {
      start: (read) => device.start(read),
      write: (byte) => pass(true, () => device.write(byte), byte),
      read: () => pass(false, () => device.read()),
      stop: () => device.stop?.(),
      registers,
    };
  }
}
