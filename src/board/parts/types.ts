// The types of part that a board file can list. Each declares its own keys, and the board's schema is made from them.
import { DS2431_BYTES, Ds2431 } from "../../../peripherals/parts/ds2431.ts";
import { EEPROM_MODELS, Eeprom, type EepromModel } from "../../../peripherals/parts/eeprom.ts";
import { Pcf8563 } from "../../../peripherals/parts/pcf8563.ts";
import { PCF8574_PINS, Pcf8574 } from "../../../peripherals/parts/pcf8574.ts";
import { Tca8418 } from "../../../peripherals/parts/tca8418.ts";
import { TCA8418_COLUMNS, TCA8418_ROWS } from "../../../peripherals/parts/tca8418-registers.ts";
import { type EntryOf, hexBytes, type Keys, keyMatrix, oneOf, optional, pinName, pinPrefix } from "./keys.ts";
import { ON_I2C, ON_ONE_WIRE, type Site, type Socket } from "./sockets.ts";

export interface PartType<K extends Keys = Keys, SocketKeys extends Keys = Keys, Device = unknown> {
  readonly description: string;
  readonly socket: Socket<SocketKeys, Device>;
  readonly keys: K;
  /** It has pins of its own, and so is made before the keys and LEDs that may hang on them. Only for I2C. */
  readonly hasPins?: true;
  /** Returns what its socket takes. */
  make(entry: EntryOf<K>, site: Site): NoInfer<Device>;
}

export function definePart<K extends Keys, SocketKeys extends Keys, Device>(type: PartType<K, SocketKeys, Device>) {
  return type as unknown as PartType;
}

const INTERRUPT = optional(pinName("The pin that its interrupt pulls low. The board pulls it up"));

export const PART_TYPES: Record<string, PartType> = {
  eeprom: definePart({
    description: "A 24Cxx serial EEPROM",
    socket: ON_I2C,
    keys: {
      model: oneOf("Which gives its size", Object.keys(EEPROM_MODELS) as EepromModel[]),
      contents: optional(hexBytes("the first bytes, as pairs of hex digits", EEPROM_MODELS["24c512"].size)),
    },
    make({ model, contents = "" }, site) {
      const bytes = Buffer.from(contents, "hex");
      const { size } = EEPROM_MODELS[model];
      if (bytes.length > size) site.refuse("contents", `has ${bytes.length} bytes, and a ${model} holds ${size}`);
      return new Eeprom(site.context, model, bytes).devices;
    },
  }),
  pcf8563: definePart({
    description: "NXP's real-time clock",
    socket: ON_I2C,
    keys: {},
    make: (_, { context }) => [new Pcf8563(context)],
  }),
  pcf8574: definePart({
    description: "A PCF8574 or PCF8574A, which adds eight pins",
    socket: ON_I2C,
    hasPins: true,
    keys: {
      name: pinPrefix("a name in capitals and digits, such as XIO for the pins XIO-P0 to XIO-P7"),
      interrupt: INTERRUPT,
    },
    make({ name }, { context, pins, openDrain, refuse }) {
      const names = Array.from({ length: PCF8574_PINS }, (_, pin) => `${name}-P${pin}`);
      if (names.some((pin) => pins.has(pin))) refuse("name", "another part's pins have this name");
      const expander: Pcf8574 = new Pcf8574(context, {
        irq: openDrain("interrupt"),
        pinsChanged() {
          for (const [pin, pinName] of names.entries()) pins.announce(pinName, expander.status(pin).level);
        },
      });
      for (const [pin, pinName] of names.entries())
        pins.add(pinName, { status: () => expander.status(pin), drive: (drive) => expander.drive(pin, drive) });
      return [expander];
    },
  }),
  tca8418: definePart({
    description: "Texas Instruments' scanner for a matrix of keys",
    socket: ON_I2C,
    keys: { rows: keyMatrix("The keys of each row, by column", TCA8418_ROWS, TCA8418_COLUMNS), interrupt: INTERRUPT },
    make({ rows }, { context, keys, openDrain, refuse }) {
      const keyAt = (row: number, column: number, names: string) => {
        const contact = keys.add(names.split(" ")) ?? refuse(`rows[${row}][${column}]`, "another key has this name");
        return { row, column, contact };
      };
      const matrix = rows.flatMap((cells, row) =>
        cells.flatMap((names, column) => (names ? keyAt(row, column, names) : [])),
      );
      return [new Tca8418(context, matrix, openDrain("interrupt"))];
    },
  }),
  ds2431: definePart({
    description: "Maxim's EEPROM on 1-wire",
    socket: ON_ONE_WIRE,
    keys: { contents: optional(hexBytes("the first bytes, as pairs of hex digits", DS2431_BYTES)) },
    make: ({ contents = "" }, { context }) => new Ds2431(context, Buffer.from(contents, "hex")),
  }),
};
