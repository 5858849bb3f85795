// The table of parts that a board can attach. A new type is an entry here, and a definition in the schema.
import { hex, type PartContext } from "../../../peripherals/kit/index.ts";
import { EEPROM_MODELS, Eeprom, type EepromModel } from "../../../peripherals/parts/eeprom.ts";
import { Pcf8563 } from "../../../peripherals/parts/pcf8563.ts";
import type { I2cBus, I2cDevice } from "../../../peripherals/twi/bus.ts";
import type { Wiring } from "../wiring.ts";
import { type Board, boardError, type PartEntry } from "./board.ts";

/** What parts plug into. */
export interface Sockets {
  readonly i2c: readonly I2cBus[];
}

interface Site extends Sockets {
  readonly context: PartContext;
  /** Refuses one of the entry's keys. */
  readonly refuse: (key: string, cause: string) => never;
}

interface OnI2c {
  readonly twi: number;
  readonly address: number | string;
}

/** A part with several devices takes addresses in a row. */
function attachToI2c({ twi, address }: OnI2c, { i2c, refuse }: Site, devices: readonly I2cDevice[]): void {
  try {
    for (const [index, device] of devices.entries()) i2c[twi]!.attach(Number(address) + index, device);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    refuse("address", error.message);
  }
}

/** Each function gets an entry that has passed the schema. */
export const PART_TYPES: Readonly<Record<string, (entry: never, site: Site) => void>> = {
  eeprom(entry: OnI2c & { readonly model: EepromModel; readonly contents?: string }, site) {
    const contents = Buffer.from(entry.contents ?? "", "hex");
    const { size } = EEPROM_MODELS[entry.model];
    if (contents.length > size)
      site.refuse("contents", `has ${contents.length} bytes, and a ${entry.model} holds ${size}`);
    attachToI2c(entry, site, new Eeprom(site.context, entry.model, contents).devices);
  },
  pcf8563(entry: OnI2c, site) {
    attachToI2c(entry, site, [new Pcf8563(site.context)]);
  },
};

/** `pcf8563@twi1-0x51`. Files hold a part's state under this name, so it goes by the part's place and not its index. */
export function partName(entry: PartEntry): string {
  const { twi, address } = entry as PartEntry & OnI2c;
  return `${entry.type}@twi${twi}-${hex(Number(address), 2)}`;
}

export function attachParts(wiring: Wiring, board: Board, sockets: Sockets): void {
  const names = board.parts?.map(partName) ?? [];
  board.parts?.forEach((entry, index) => {
    const refuse = (key: string, cause: string): never => {
      throw boardError(board, `parts[${index}].${key}`, cause);
    };
    const attach = PART_TYPES[entry.type] ?? refuse("type", `there is no part named "${entry.type}"`);
    const name = names[index]!;
    if (names.indexOf(name) < index) refuse("address", `another part on this bus has the address ${name.slice(-4)}`);
    attach(entry as never, { ...sockets, context: wiring.part(name), refuse });
  });
}
