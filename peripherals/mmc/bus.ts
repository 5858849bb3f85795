// What an SD/MMC controller sees of the card on its wires.

export interface Response {
  /** One word, or four with the most significant first. */
  readonly words: readonly number[];
  /** The operating conditions come without one. */
  readonly hasCrc: boolean;
}

export interface MmcDevice {
  readonly isPresent: boolean;
  /** Holding DAT0 low. */
  readonly isBusy: boolean;
  /** The number of data lines that it uses. */
  readonly busWidth: number;
  /** Undefined when the card stays silent. */
  command(index: number, argument: number): Response | undefined;
  /** Fills `into` with whole blocks. False if the card has none to send. */
  send(into: Uint8Array): boolean;
  /** False unless the card has stored these blocks. */
  receive(from: Uint8Array): boolean;
  /** Runs after a card was put in or taken out. */
  onChange(listener: () => void): void;
}

export const STOP_TRANSMISSION = 12;
