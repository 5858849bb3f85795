// All that a model sees of the machine: time, saved state, and a way to report. Its wires are constructor arguments.
import type { Switch } from "./revisions.ts";

/** Kinds of guest mistake for which the real chip gives no error. */
export type Misuse =
  | "clock-gated"
  | "pins-not-muxed"
  | "dram-not-ready"
  | "read-only-write"
  | "reserved-write"
  | "no-register"
  | "fifo-overrun"
  | "fifo-underrun"
  | "clock-out-of-range"
  | "endless-poll"
  | "bad-descriptor"
  | "bad-setting"
  | "bad-sequence"
  | "voltage-too-low"
  | "unaligned-access"
  | "dirty-cache"
  | "stale-cache"
  | "stale-instructions"
  | "stale-tlb";

export type ResetCause = "power-on" | "watchdog" | "debugger";

/** Each distinct message is logged once, with PC and symbol. Keep guest-chosen numbers out of it where you can. */
export interface Reporter {
  /** The guest did something that the hardware does not support. */
  misuse(kind: Misuse, problem: string, remedy: string): void;
  /** The guest used something real that we lack. */
  notModelled(feature: string): void;
  /** Something happened that the user may want to know, such as a medium being passed over. Logged every time. */
  note(level: "info" | "warn" | "error", message: string): void;
}

/** A deadline on the virtual clock. It is saved with the machine and cancelled when its part resets. */
export interface Timer {
  /** Nanoseconds of guest time; Infinity when idle. */
  readonly deadline: number;
  readonly pending: boolean;
  at(time: number): void;
  after(nanoseconds: number): void;
  cancel(): void;
}

/** What a snapshot or recording holds of one part, for the part to change in place. */
export interface StoredPart {
  /** By the names that `state` and `words` were given. A timer is `NAME.timer`, and a child's are `CHILD/NAME`. */
  readonly pieces: Record<string, Record<string, unknown> | undefined>;
  /** Every register of a block, by name. */
  readonly registers: Record<string, number>;
  /** True if the file was made without this switch, and the machine will run with it from now on. */
  gains(name: Switch): boolean;
}

/**
 * A model keeps whatever changes in `state`, `words`, registers and timers, and nowhere else: that is what snapshots
 * save. Their names are stored in files, so a part that renames or adds a field must `migrate`.
 */
export interface PartContext {
  /** `UART1`, or `UART1/rx` for a child. */
  readonly name: string;
  readonly report: Reporter;
  /** Nanoseconds of guest time, a whole number. It runs on through resets. */
  now(): number;
  /** Whether a change to the model is in force. Ask at each use: loading a recording or snapshot changes the answer. */
  has(name: Switch): boolean;
  /**
   * Plain data (numbers, strings, booleans, arrays, objects, typed arrays). Reset and restore replace the properties
   * of the returned object, so hold on to the object and never to what is inside it.
   */
  state<T extends object>(name: string, initial: () => T): T;
  /** Like `state`, but a reset leaves it alone: the outside world, battery-backed parts. */
  persistentState<T extends object>(name: string, initial: () => T): T;
  /** A fixed array that reset and restore fill in place. */
  words(name: string, length: number, initial?: (index: number) => number): Uint32Array;
  timer(name: string, expired: () => void): Timer;
  /** Runs at power-on and at each reset, once every part's state is back at its initial value. Drive outputs here. */
  onReset(hook: (cause: ResetCause) => void): void;
  /**
   * Brings older files up to date. The hook runs for every file that is loaded, so it must leave an up-to-date one
   * unchanged.
   */
  migrate(hook: (stored: StoredPart) => void): void;
  /** A context for a component, with names of its own. */
  child(name: string): PartContext;
}
