// The boards: what is attached to the chip.

export interface Board {
  readonly name: string;
  readonly description: string;
  /** The number of the UART that carries the console. */
  readonly console: number;
}

export const BOARDS = {
  "chip-pro": { name: "chip-pro", description: "Next Thing C.H.I.P. Pro", console: 1 },
  "gr8-evb": { name: "gr8-evb", description: "Next Thing GR8 evaluation board", console: 1 },
} as const satisfies Record<string, Board>;
