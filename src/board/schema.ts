// The rules for a board file, as JSON Schema. boards/board.schema.json is a copy for editors, which a test keeps true.
import { NAND_NAMES } from "../../peripherals/parts/nand-models.ts";
import { BOARD_VERSION, DRAM_SIZES } from "./board.ts";
import { PART_TYPES, type PartType } from "./parts/types.ts";
import { PIN_DRIVES } from "./pins.ts";

const MOST_ENTRIES = 64;
const PANEL_SIDE = { description: "In pixels", type: "integer", minimum: 1, maximum: 2048 };

const refer = (definition: string) => ({ $ref: `#/definitions/${definition}` });
const closed = (properties: object, required: readonly string[] = []) => ({
  type: "object",
  ...(required.length > 0 && { required }),
  additionalProperties: false,
  properties,
});
const each = (keys: readonly string[], rule: object) => closed(Object.fromEntries(keys.map((key) => [key, rule])));
const byName = (rule: object) => ({
  type: "object",
  maxProperties: MOST_ENTRIES,
  propertyNames: refer("name"),
  additionalProperties: rule,
});

function partRule(type: string, { description, socket, keys }: PartType) {
  const all = Object.entries({ ...keys, ...socket.keys });
  const properties = { type: { const: type }, ...Object.fromEntries(all.map(([name, { schema }]) => [name, schema])) };
  const required = all.flatMap(([name, { isOptional }]) => (isOptional ? [] : name));
  return { description, ...closed(properties, required) };
}

const boardRules = () => ({
  $schema: { type: "string" },
  version: { description: "The version of this format", const: BOARD_VERSION },
  name: refer("name"),
  description: { type: "string", maxLength: 200 },
  console: { description: "The UART that carries the console", enum: [0, 1, 2, 3] },
  dram: { description: "The size of DRAM, in MiB", enum: DRAM_SIZES, default: DRAM_SIZES[0] },
  pmic: { description: "The power manager, on TWI0 and the NMI pin", enum: ["axp209", "none"], default: "none" },
  nand: {
    description: "The NAND chip, which is erased and held in memory unless an image is given",
    enum: [...NAND_NAMES, "none"],
    default: "none",
  },
  battery: {
    description: "A lithium cell on the power manager",
    ...closed({ percent: { description: "Its charge at first", type: "integer", minimum: 0, maximum: 100 } }, [
      "percent",
    ]),
  },
  panel: {
    description: "The LCD panel",
    ...closed(
      {
        width: PANEL_SIDE,
        height: PANEL_SIDE,
        backlight: {
          description: "The pins that must be high for it to be lit",
          ...each(["pwm", "enable"], { type: "string" }),
        },
        touch: {
          description: "The axes whose readings fall from the top left corner",
          ...each(["invertX", "invertY"], { type: "boolean" }),
        },
      },
      ["width", "height"],
    ),
  },
  pins: {
    description: "What the board does to pins, by their names",
    type: "object",
    additionalProperties: { enum: PIN_DRIVES },
  },
  leds: byName(refer("onPin")),
  keys: {
    description: "Keys on a pin, or on a resistor ladder of the LRADC",
    // biome-ignore lint/suspicious/noThenProperty: it is JSON Schema's keyword
    ...byName({ type: "object", if: { required: ["pin"] }, then: refer("onPin"), else: refer("onLadder") }),
  },
  parts: {
    type: "array",
    maxItems: MOST_ENTRIES,
    items: {
      type: "object",
      required: ["type"],
      discriminator: { propertyName: "type" },
      oneOf: Object.keys(PART_TYPES).map(refer),
    },
  },
  cardDetect: {
    description: "The pin that a socket's switch drives while a card is in it, by controller",
    ...each(["MMC0", "MMC1", "MMC2"], refer("onPin")),
  },
  usb: {
    description: "The pins that serve the USB sockets",
    ...closed({
      id: { description: "Low while a device is in the OTG socket", type: "string" },
      vbusDetect: { description: "High while anything is in the OTG socket", type: "string" },
      hostPower: { description: "The host socket has power only while this is high", type: "string" },
    }),
  },
  media: {
    description: "Image files, relative to this one, for when the command line names none",
    ...each(["sd", "emmc", "nand", "spi-nor"], { type: "string", minLength: 1 }),
  },
});

export function boardSchema() {
  return {
    $schema: "http://json-schema.org/draft-07/schema#",
    title: "A GR8 board",
    ...closed(boardRules(), ["version", "name", "console"]),
    definitions: {
      name: {
        description: "a name of up to 40 lower-case letters, digits and hyphens",
        type: "string",
        pattern: "^[a-z0-9][a-z0-9-]{0,39}$",
      },
      onPin: closed({ pin: { type: "string" }, activeLow: { type: "boolean", default: false } }, ["pin"]),
      onLadder: closed({ lradc: { enum: [0, 1] }, millivolts: { type: "integer", minimum: 0, maximum: 2000 } }, [
        "lradc",
        "millivolts",
      ]),
      ...Object.fromEntries(Object.entries(PART_TYPES).map(([type, part]) => [type, partRule(type, part)])),
    },
  };
}
