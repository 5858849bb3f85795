// Makes the parts that a board lists, and plugs each into its socket.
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

interface Surroundings extends Omit<Buses, "oneWire"> {
  readonly keys: Pick<Keys, "add">;
}

/** Returns the function that makes either the parts that have pins of their own, or all the others. */
export function partMaker(wiring: Wiring, board: Board, pins: Pins) {
  /** For each open-drain line, which parts pull it low. */
  const pullers = new Map<string, Record<string, boolean>>();
  const sharedLine = (pin: string, part: string) => {
    const pulls =
      pullers.get(pin) ?? wiring.part(`line@${pin}`).persistentState("pulls", (): Record<string, boolean> => ({}));
    pullers.set(pin, pulls);
    pins.rest(pin, "pull-up");
    return (isLow: boolean) => {
      if (isLow === (pulls[part] ?? false)) return;
      pulls[part] = isLow;
      pins.apply(pin, Object.values(pulls).includes(true) ? "low" : null);
    };
  };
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
      const {
        socket,
        make,
        hasPins = false,
      } = PART_TYPES[entry.type] ?? refuse("type", `there is no part named "${entry.type}"`);
      if (hasPins !== havePins) return;
      if (names.indexOf(names[index]!) < index) refuse(...socket.taken(entry));
      const openDrain = (key: string) => {
        if (entry[key] === undefined) return () => {};
        return sharedLine(pinAt(key), names[index]!);
      };
      const pin = (key: string) => linkTo(pins, pinAt(key));
      const site: Site = { context: wiring.part(names[index]!), pin, openDrain, pins, keys, refuse };
      socket.plug(make(entry, site), entry, site, { ...buses, oneWire: (key) => oneWireOn(pinAt(key)) });
    });
}
