// The places that a part can plug into. Each adds its own keys to the part's entry, and names the part by them.
import { hex, type Line, type PartContext } from "../../../peripherals/kit/index.ts";
import type { OneWireBus } from "../../../peripherals/one-wire/bus.ts";
import { type OneWireDevice, OneWireSlave } from "../../../peripherals/one-wire/slave.ts";
import type { PinDrive } from "../../../peripherals/pio/pio.ts";
import type { SpiBus, SpiDevice } from "../../../peripherals/spi/bus.ts";
import type { I2cBus, I2cDevice } from "../../../peripherals/twi/bus.ts";
import type { Keys as BoardKeys } from "../keys.ts";
import type { Pins } from "../pins.ts";
import { type EntryOf, hexNumber, type Keys, oneOf, pinName } from "./keys.ts";

/** A part's end of one of the board's pins. */
export interface PinLink {
  readonly level: boolean;
  /** Null leaves the pin as the board has it. */
  drive(drive: PinDrive | null): void;
  onChange(listener: (level: boolean) => void): void;
}

/** What a part is given as it is made. */
export interface Site {
  readonly context: PartContext;
  /** The pin that one of the entry's keys names. */
  pin(key: string): PinLink;
  /** An open-drain output on the pin that a key names, which the board pulls up. With no such key it goes nowhere. */
  openDrain(key: string): Line;
  /** For a part that has pins or keys of its own. */
  readonly pins: Pick<Pins, "add" | "announce" | "has">;
  readonly keys: Pick<BoardKeys, "add">;
  /** Refuses one of the entry's keys. */
  refuse(key: string, cause: string): never;
}

export interface Buses {
  readonly i2c: readonly I2cBus[];
  readonly spi: readonly SpiBus[];
  /** The bus on the pin that one of the entry's keys names. */
  oneWire(key: string): OneWireBus;
}

export interface Socket<K extends Keys = Keys, Device = unknown> {
  readonly keys: K;
  /** Tells this part from others of its type. Files hold its state under this, so it may never change. */
  place(entry: EntryOf<K>): string;
  /** The key and the cause to give for a second part in the same place. */
  taken(entry: EntryOf<K>): [key: string, cause: string];
  plug(device: Device, entry: EntryOf<K>, site: Site, buses: Buses): void;
}

function socket<Device>() {
  return <K extends Keys>(definition: Socket<K, Device>) => definition;
}

/** A part with several devices takes addresses in a row. */
export const ON_I2C = socket<readonly I2cDevice[]>()({
  keys: {
    twi: oneOf("The controller whose bus the part is on", [0, 1, 2]),
    address: hexNumber('a 7-bit address, such as 80 or "0x50"', 2),
  },
  place: ({ twi, address }) => `twi${twi}-${hex(Number(address), 2)}`,
  taken: ({ address }) => ["address", `another part on this bus has the address ${hex(Number(address), 2)}`],
  plug(devices, { twi, address }, site, { i2c }) {
    try {
      for (const [index, device] of devices.entries()) i2c[twi]!.attach(Number(address) + index, device);
    } catch (error) {
      if (!(error instanceof RangeError)) throw error;
      site.refuse("address", error.message);
    }
  },
});

const CHIP_SELECT_TAKEN: [string, string] = ["chipSelect", "another part on this bus has that chip select"];

export const ON_SPI = socket<SpiDevice>()({
  keys: {
    spi: oneOf("The controller whose bus the part is on", [0, 1, 2]),
    chipSelect: oneOf("The chip select that it answers to", [0, 1, 2, 3]),
  },
  place: ({ spi, chipSelect }) => `spi${spi}-${chipSelect}`,
  taken: () => CHIP_SELECT_TAKEN,
  plug(device, { spi, chipSelect }, site, buses) {
    const bus = buses.spi[spi]!;
    if (bus.at(chipSelect)) site.refuse(...CHIP_SELECT_TAKEN);
    bus.attach(chipSelect, device);
  },
});

const SERIAL_DIGITS = 12;

export const ON_ONE_WIRE = socket<OneWireDevice>()({
  keys: {
    oneWire: pinName("The pin that carries the bus. The board pulls it up"),
    serial: hexNumber('a 48-bit serial number, such as 1 or "0x1c0ffee"', SERIAL_DIGITS),
  },
  place: ({ oneWire, serial }) => `${oneWire.toUpperCase()}-${Number(serial).toString(16)}`,
  taken: () => ["serial", "another part on this bus has that serial number"],
  plug(device, entry, site, buses) {
    const serial = Number(entry.serial);
    if (serial < 0 || serial >= 16 ** SERIAL_DIGITS) site.refuse("serial", "does not fit in 48 bits");
    buses.oneWire("oneWire").attach(new OneWireSlave(site.context, serial, device));
  },
});

/** For a part on no bus. It reaches this pin, as any part reaches others, through `site.pin`. */
export const ON_PIN = socket<undefined>()({
  keys: { pin: pinName("The pin that the part is on") },
  place: ({ pin }) => pin.toUpperCase(),
  taken: () => ["pin", "another part of this type is on that pin"],
  plug() {},
});
