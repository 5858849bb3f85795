// The board's keys by name, whether they are on a pin, a resistor ladder, the power manager or a part.
import { Contact } from "../../peripherals/parts/contact.ts";
import { suggestion } from "../base/suggestion.ts";
import { UserError } from "../base/user-error.ts";
import type { Wiring } from "../machine/wiring.ts";
import { type Board, boardError, type OnLadder, type OnPin } from "./board.ts";
import type { Pins } from "./pins.ts";
import { pressTime } from "./ranges.ts";

/** `press` and `release` are inputs, and throw a UserError for a name that the board lacks. */
export interface Keys {
  readonly names: readonly string[];
  /** With no time, the key stays down. */
  press(name: string, milliseconds?: number): void;
  release(name: string): void;
  /** For wiring: a part's key, which answers to each of `names`. Undefined if one of them is taken. */
  add(names: readonly string[]): Contact<true> | undefined;
}

interface KeyWires {
  readonly pins: Pins;
  readonly ladders: readonly Contact<number>[];
  readonly powerKey: Contact<true> | undefined;
}

interface Key {
  readonly contact: Contact<unknown>;
  /** What the contact holds while this key is down. */
  readonly value: number | true;
}

/** `fitBoard` adds the keys that the board's file lists, once every pin is there. */
export function wireKeys(
  wiring: Wiring,
  board: Board,
  { pins, ladders, powerKey }: KeyWires,
): Keys & { fitBoard(): void } {
  const keyFor = (name: string, entry: OnPin | OnLadder): Key => {
    if ("lradc" in entry) return { contact: ladders[entry.lradc]!, value: entry.millivolts };
    const pin = pins.named(`keys.${name}.pin`, entry.pin);
    const contact = new Contact<true>(wiring.part(`keys/${name}`));
    pins.rest(pin, entry.activeLow ? "pull-up" : "pull-down");
    contact.onChange(() => pins.apply(pin, contact.value && (entry.activeLow ? "low" : "high")));
    return { contact, value: true };
  };
  const keys = new Map<string, Key>(powerKey && [["power", { contact: powerKey, value: true }]]);
  const names = [...keys.keys()];
  const fitBoard = () => {
    for (const [name, entry] of Object.entries(board.keys ?? {})) {
      if (keys.has(name)) throw boardError(board, `keys.${name}`, "the PMIC's key has this name; choose another");
      keys.set(name, keyFor(name, entry));
      names.push(name);
    }
  };
  const find = (name: string): string => {
    if (keys.has(name.toLowerCase())) return name.toLowerCase();
    const hint = suggestion(name, names) || `; it has ${names.join(", ") || "none"}`;
    throw new UserError(`The ${board.name} board has no key "${name}"${hint}`);
  };
  const { inputs } = wiring.chassis;
  const press = inputs.define("key.press", ({ name, time }: { name: string; time: number | undefined }) => {
    const key = keys.get(name);
    key?.contact.press(key.value, time);
  });
  const release = inputs.define("key.release", (name: string) => {
    const key = keys.get(name);
    if (key && key.contact.value === key.value) key.contact.release();
  });
  return {
    names,
    fitBoard,
    press: (name, milliseconds) => press({ name: find(name), time: pressTime(milliseconds) }),
    release: (name) => release(find(name)),
    add(spellings) {
      if (spellings.some((name) => keys.has(name))) return undefined;
      const contact = new Contact<true>(wiring.part(`keys/${spellings.at(-1)}`));
      for (const name of spellings) keys.set(name, { contact, value: true });
      names.push(...spellings);
      return contact;
    },
  };
}
