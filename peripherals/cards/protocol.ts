// The states and status bits that SD cards and eMMC chips have in common.
import type { Response } from "../mmc/bus.ts";

/** In the order of their numbers in the status word. */
const MODES = ["idle", "ready", "identify", "standby", "transfer", "send", "receive", "program"] as const;
const SLEEP_MODE = 10;
const MODE_SHIFT = 9;
export type Mode = (typeof MODES)[number] | "sleep" | "inactive";

export const Status = {
  OUT_OF_RANGE: 1 << 31,
  ADDRESS_ERROR: 1 << 30,
  BLOCK_LEN_ERROR: 1 << 29,
  ERASE_SEQ_ERROR: 1 << 28,
  ERASE_PARAM: 1 << 27,
  WP_VIOLATION: 1 << 26,
  ILLEGAL_COMMAND: 1 << 22,
  ERROR: 1 << 19,
  WP_ERASE_SKIP: 1 << 15,
  READY_FOR_DATA: 1 << 8,
  SWITCH_ERROR: 1 << 7,
  APP_CMD: 1 << 5,
} as const;

/** The operating conditions register. */
export const Ocr = { POWERED_UP: 1 << 31, HIGH_CAPACITY: 1 << 30, VOLTAGES: 0x00ff8000 } as const;

export function statusIn(mode: Mode): number {
  const number = mode === "sleep" ? SLEEP_MODE : MODES.indexOf(mode as (typeof MODES)[number]);
  return (number << MODE_SHIFT) | (mode === "program" ? 0 : Status.READY_FOR_DATA);
}

export function reply(...words: readonly number[]): Response {
  return { words, hasCrc: true };
}
