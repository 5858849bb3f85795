// An I2C bus, and what a part must do to sit on one.
import { hex } from "../kit/index.ts";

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
}

/** The 7-bit addresses that the I2C specification does not reserve. */
export const FIRST_ADDRESS = 0x08;
export const LAST_ADDRESS = 0x77;

export class I2cBus {
  private readonly devices = new Map<number, I2cDevice>();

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
    return this.devices.get(address);
  }
}
