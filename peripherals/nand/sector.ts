// A sector as the NAND controller stores it: data, four bytes of user data and parity, with the randomizer over all three.
import { Bch, parityBytes } from "./bch.ts";

export const USER_BYTES = 4;
/** Bits corrected in a sector, by ECC_MODE. */
export const STRENGTHS = [16, 24, 28, 32, 40, 48, 56, 60, 64] as const;

export interface SectorFormat {
  /** Bytes of data: 512 or 1024. */
  readonly size: number;
  readonly strength: number;
  /** The randomizer's, if it is on. */
  readonly seed?: number | undefined;
}

const SEED_BITS = 15;

/** What follows the data: user data and parity. */
export function tailBytes({ strength }: SectorFormat): number {
  return USER_BYTES + parityBytes(strength);
}

/** Up to 14 steps of the shift register, whose new bit is the sum of its two oldest. */
function shift(state: number, steps: number): number {
  const fresh = (state ^ (state >> 1)) & ((1 << steps) - 1);
  return (state >> steps) | (fresh << (SEED_BITS - steps));
}

/** Scrambles or unscrambles in place. The sequence starts again from the seed with each call. */
export function scramble(bytes: Uint8Array, seed: number | undefined): void {
  if (seed === undefined) return;
  let state = shift(shift(seed, 8), SEED_BITS - 8);
  for (let at = 0; at < bytes.length; at++) {
    bytes[at]! ^= state;
    state = shift(state, 8);
  }
}

/** Turns data and user data, with room for parity after them, into what goes to the chip. */
export function encodeSector(sector: Uint8Array, { strength, seed }: SectorFormat): void {
  Bch.of(strength).encode(sector);
  scramble(sector, seed);
}

/** The reverse. Returns the number of bits corrected, or undefined if there were too many. */
export function decodeSector(sector: Uint8Array, { strength, seed }: SectorFormat): number | undefined {
  scramble(sector, seed);
  return Bch.of(strength).correct(sector);
}

export function isFilledWith(bytes: Uint8Array, byte: number): boolean {
  for (let at = 0; at < bytes.length; at++) if (bytes[at] !== byte) return false;
  return true;
}
