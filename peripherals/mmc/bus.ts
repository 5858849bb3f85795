// What an SD/MMC controller sees of the card on its wires.

export interface Response {
  /** One word, or four with the most significant first. */
  readonly words: readonly number[];
  /** The operating conditions come without one. */
  readonly hasCrc: boolean;
}

export interface MmcDevice {
  readonly isPresent: boolean;
  /** Holding DAT0 low, for an erase. */
  readonly isBusy: boolean;
  /** Holding DAT0 low, after a write. It obeys commands all the same. */
  readonly isProgramming: boolean;
  /** The number of data lines that it uses. */
  readonly busWidth: number;
  /** Its state, such as "idle" or "transfer". */
  readonly mode: string;
  /** The fastest clock that it takes once it has been identified. Ask this and the next only while it is present. */
  readonly fastestHz: number;
  /** It would not understand CMD23 now. */
  readonly lacksBlockCount: boolean;
  /** Undefined when the card stays silent. */
  command(index: number, argument: number): Response | undefined;
  /** Fills `into` with whole blocks. False if the card has none to send. */
  send(into: Uint8Array): boolean;
  /** False unless the card has stored these blocks. */
  receive(from: Uint8Array): boolean;
  /** Ends a write, and shows that it is programming for this many nanoseconds. */
  program(nanoseconds: number): void;
  /** Runs after a card was put in or taken out. */
  onChange(listener: () => void): void;
}

/** The commands that matter outside the cards' own tables. */
export const CommandIndex = {
  GO_IDLE_STATE: 0,
  SEND_OP_COND: 1,
  ALL_SEND_CID: 2,
  SEND_RELATIVE_ADDR: 3,
  SELECT_CARD: 7,
  SEND_IF_COND: 8,
  STOP_TRANSMISSION: 12,
  SEND_STATUS: 13,
  GO_INACTIVE_STATE: 15,
  SET_BLOCK_COUNT: 23,
  SD_SEND_OP_COND: 41,
  APP_CMD: 55,
} as const;
