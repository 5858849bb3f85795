// What a card remembers between commands.
import { BLOCK } from "./geometry.ts";
import type { Mode } from "./protocol.ts";

export const poweredUp = () => ({
  mode: "idle" as Mode,
  address: 0,
  /** Status bits for the next response, and for the one after it. */
  errors: 0,
  deferredErrors: 0,
  expectsApplicationCommand: false,
  knowsVersion2: false,
  /** It has been told to power up, and has answered that it is busy. */
  isStarting: false,
  busWidth: 1,
  highSpeed: false,
  blockLength: BLOCK,
  /** Set by CMD23 for the next transfer. */
  blockCount: 0,
  /** The transfer: of a register if there is one, otherwise of the image from `offset` to `end`. */
  register: null as Uint8Array | null,
  offset: 0,
  end: 0,
  blocksWritten: 0,
  eraseFirst: null as number | null,
  eraseLast: null as number | null,
  /** The bytes of an eMMC's EXT_CSD that the host has changed. */
  settings: {} as Record<number, number>,
});

export type CardState = ReturnType<typeof poweredUp>;
