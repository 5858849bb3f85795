// The shape of a card's command tables, and what a command may do to the card.
import type { Switch } from "../kit/index.ts";
import type { Response } from "../mmc/bus.ts";
import type { Storage } from "../storage/storage.ts";
import type { Mode } from "./protocol.ts";
import type { CardState } from "./state.ts";

/** The facts from which a card's identity registers, such as the CID and CSD, are made. */
export interface CardFacts {
  readonly serial: number;
  /** In bytes. */
  readonly capacity: number;
  readonly isHighCapacity: boolean;
  readonly storage: Pick<Storage, "writeProtected">;
}

/** The card as a command sees it. A command starts a transfer, but moves no data itself. */
export interface CommandTarget extends CardFacts {
  readonly state: CardState;
  has(name: Switch): boolean;
  reset(): void;
  /** The byte offset for a command's address, which counts blocks on a high-capacity card and bytes on any other. */
  offsetOf(address: number): number;
  /** Makes these bytes the next data that the host reads. */
  sendRegister(register: Uint8Array): void;
  startTransfer(mode: "send" | "receive", address: number, isMultiple: boolean): void;
  /** Erases from `state.eraseFirst` to `state.eraseLast`. */
  startErase(): void;
}

export interface Command {
  /** The modes in which it is legal; all of them if left out. */
  readonly in?: readonly Mode[];
  /** The top half of the argument must be this card's address. */
  readonly addressed?: boolean;
  /** With this switch, the card does not know the command. */
  readonly removedBy?: Switch;
  /** Returning nothing answers with the card's status. */
  // biome-ignore lint/suspicious/noConfusingVoidType: most commands return nothing
  run(card: CommandTarget, argument: number): Response | "silent" | void;
}

export type Commands = Readonly<Record<number, Command>>;

/** What makes a card an SD card or an eMMC chip. */
export interface CardType {
  /** The fastest clock that it takes in its present mode. */
  fastestHz(state: CardState): number;
  readonly commands: Commands;
  /** Those that follow CMD55. */
  readonly applicationCommands: Commands;
}
