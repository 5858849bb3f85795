// Makes the parts that a board lists, and plugs each into its socket.
import type { Line } from "../../../peripherals/kit/index.ts";
import { OneWireBus } from "../../../peripherals/one-wire/bus.ts";
import type { Wiring } from "../../machine/wiring.ts";
import { type Board, boardError, type PartEntry } from "../board.ts";
import type { Keys } from "../keys.ts";
import type { Pins } from "../pins.ts";
import type { Buses, PinLink, Site } from "./sockets.ts";
import { PART_TYPES } from "./types.ts";

/** `pcf8563@twi1-0x51`. Files hold a part's state under this name, so it goes by the part's place and not its index. */
export function partName(entry: PartEntry): string {
  return `${entry.type}@${PART_TYPES[entry.type]?.socket.place(entry)}`;
}

function linkTo(pins: Pins, name: string): PinLink {
  return {
    get level() {
      return pins.status(name).level;
    },
    drive: (drive) => pins.apply(name, drive),
    onChange: (listener) => void pins.onChange((changed, level) => changed === name && listener(level)),
  };
}

/** Returns the function that gives a part its output on an open-drain line, which is low while any part pulls it. */
function sharedLines(wiring: Wiring, pins: Pins): (pin: string, part: string) => Line {
  const lines = new Map<string, Record<string, boolean>>();
  return (pin, part) => {
    const pulls: Record<string, boolean> =
      lines.get(pin) ?? wiring.part(`line@${pin}`).persistentState("pulls", () => ({}));
    lines.set(pin, pulls);
    pins.rest(pin, "pull-up");
    return (isLow) => {
      if (isLow === (pulls[part] ?? false)) return;
      pulls[part] = isLow;
      pins.apply(pin, Object.values(pulls).includes(true) ? "low" : null);
    };
  };
}

interface Surroundings extends Omit<Buses, "oneWire"> {
  readonly keys: Pick<Keys, "add">;
}

/** Returns the function that makes either the parts that have pins of their own, or all the others. */
export function partMaker(wiring: Wiring, board: Board, pins: Pins) {
  const sharedLine = sharedLines(wiring, pins);
  const oneWireBuses = new Map<string, OneWireBus>();
  const oneWireOn = (pin: string) => {
    if (!oneWireBuses.has(pin)) {
      const { drive, onChange } = linkTo(pins, pin);
      pins.rest(pin, "pull-up");
      const wire = { pullLow: (isLow: boolean) => drive(isLow ? "low" : null), onChange };
      oneWireBuses.set(pin, new OneWireBus(wiring.part(`one-wire@${pin}`), wire));
    }
    return oneWireBuses.get(pin)!;
  };

  const names = board.parts?.map(partName) ?? [];
  return (havePins: boolean, { keys, ...buses }: Surroundings): void =>
    board.parts?.forEach((entry, index) => {
      const refuse = (key: string, cause: string): never => {
        throw boardError(board, `parts[${index}].${key}`, cause);
      };
      const pinAt = (key: string) => pins.named(`parts[${index}].${key}`, String(entry[key]));
      const type = PART_TYPES[entry.type] ?? refuse("type", `there is no part named "${entry.type}"`);
      if ((type.hasPins ?? false) !== havePins) return;
      const { socket, make } = type;
      if (names.indexOf(names[index]!) < index) refuse(...socket.taken(entry));
      const openDrain = (key: string) => (entry[key] === undefined ? () => {} : sharedLine(pinAt(key), names[index]!));
      const pin = (key: string) => linkTo(pins, pinAt(key));
      const site: Site = { context: wiring.part(names[index]!), pin, openDrain, pins, keys, refuse };
      socket.plug(make(entry, site), entry, site, { ...buses, oneWire: (key) => oneWireOn(pinAt(key)) });
    });
}
