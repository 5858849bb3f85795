// Every pin on the board that can be seen and driven from outside, by name, and the LEDs that hang on them.
import type { PinDrive, PinStatus } from "../../peripherals/pio/pio.ts";
import { suggestion } from "../base/suggestion.ts";
import { UserError } from "../base/user-error.ts";
import type { Wiring } from "../machine/wiring.ts";
import { type Board, boardError } from "./board.ts";

export const PIN_DRIVES: readonly PinDrive[] = ["high", "low", "pull-up", "pull-down", "open"];

/** The part's end of a pin. */
export interface PinEnd {
  status(): PinStatus;
  drive(drive: PinDrive): void;
}

export interface Led {
  readonly name: string;
  readonly pin: string;
  readonly isOn: boolean;
}

export class Pins {
  private readonly ends = new Map<string, PinEnd>();
  private readonly listeners = new Set<(name: string, level: boolean) => void>();
  /** As last told to the listeners. */
  private readonly levels: Record<string, boolean>;
  /** The host's drives, which override the board's. */
  private readonly driven: Record<string, PinDrive>;
  /** What the board does to its pins, by their proper names. */
  private readonly resting = new Map<string, PinDrive>();
  private readonly input: (change: { name: string; drive: PinDrive | null }) => void;

  constructor(
    wiring: Wiring,
    private readonly board: Board,
  ) {
    const context = wiring.part("pins");
    this.levels = context.persistentState("levels", () => ({}));
    this.driven = context.persistentState("driven", () => ({}));
    this.input = wiring.chassis.inputs.define("pin.drive", ({ name, drive }) => this.apply(name, drive));
    context.onReset(() => {
      for (const name of this.resting.keys()) this.apply(name, this.driven[name] ?? null);
    });
  }

  get names(): string[] {
    return [...this.ends.keys()];
  }

  get leds(): Led[] {
    return Object.entries(this.board.leds ?? {}).map(([name, { pin, activeLow = false }]) => {
      const status = this.status(pin);
      // Nothing flows through an LED whose pin floats.
      return { name, pin: this.find(pin), isOn: status.level !== activeLow && status.function === "OUTPUT" };
    });
  }

  /** Takes a name in any letter case. Throws a UserError if there is no such pin. */
  status(name: string): PinStatus {
    return this.ends.get(this.find(name))!.status();
  }

  /** An input. With no drive, the pin goes back to how the board has it. */
  drive(name: string, drive?: PinDrive): void {
    if (drive && !PIN_DRIVES.includes(drive)) {
      throw new UserError(`A pin can be ${PIN_DRIVES.join(", ")}, not "${drive}"`);
    }
    this.input({ name: this.find(name), drive: drive ?? null });
  }

  /** What overrides the board's own drive of a pin, if anything does. */
  driveOf(name: string): PinDrive | undefined {
    return this.driven[this.find(name)];
  }

  /** Runs when a pin's level changes. Returns the function that ends it. */
  onChange(listener: (name: string, level: boolean) => void): () => void {
    this.listeners.add(listener);
    return () => void this.listeners.delete(listener);
  }

  /** The pin's proper name. */
  find(name: string): string {
    if (this.ends.has(name.toUpperCase())) return name.toUpperCase();
    throw new UserError(`There is no pin ${JSON.stringify(name.slice(0, 40))}${suggestion(name, this.names)}`);
  }

  // The rest is for wiring.

  add(name: string, end: PinEnd): void {
    this.ends.set(name, end);
  }

  has(name: string): boolean {
    return this.ends.has(name);
  }

  /** A part says what a pin's level is now. */
  announce(name: string, level: boolean): void {
    if (level === (this.levels[name] ?? false)) return;
    this.levels[name] = level;
    for (const listener of this.listeners) listener(name, level);
  }

  /** Drives a pin from within the machine, as a key or a card's switch does. */
  apply(name: string, drive: PinDrive | null): void {
    if (drive) this.driven[name] = drive;
    else delete this.driven[name];
    this.ends.get(name)?.drive(drive ?? this.resting.get(name) ?? "open");
  }

  /** Like `find`, for a name at this key of the board's file. */
  named(key: string, name: string): string {
    try {
      return this.find(name);
    } catch (error) {
      throw error instanceof UserError ? boardError(this.board, key, error.message) : error;
    }
  }

  /** Says what the board does to a pin that nothing else drives. */
  rest(name: string, drive: PinDrive): void {
    this.resting.set(name, drive);
  }

  /** Call once every pin has been added. */
  fitBoard(): void {
    const { pins = {}, leds = {} } = this.board;
    for (const [name, drive] of Object.entries(pins)) this.rest(this.named("pins", name), drive);
    for (const [name, { pin }] of Object.entries(leds)) this.named(`leds.${name}.pin`, pin);
  }
}
