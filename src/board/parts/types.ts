// The types of part that a board file can list. Each declares its own keys, and the board's schema is made from them.
import { EEPROM_MODELS, Eeprom, type EepromModel } from "../../../peripherals/parts/eeprom.ts";
import { Pcf8563 } from "../../../peripherals/parts/pcf8563.ts";
import { type EntryOf, hexBytes, type Keys, oneOf, optional } from "./keys.ts";
import { ON_I2C, type Site, type Socket } from "./sockets.ts";

export interface PartType<K extends Keys = Keys, SocketKeys extends Keys = Keys, Device = unknown> {
  readonly description: string;
  readonly socket: Socket<SocketKeys, Device>;
  readonly keys: K;
  /** Returns what its socket takes. */
  make(entry: EntryOf<K>, site: Site): NoInfer<Device>;
}

export function definePart<K extends Keys, SocketKeys extends Keys, Device>(type: PartType<K, SocketKeys, Device>) {
  return type as unknown as PartType;
}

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
};
