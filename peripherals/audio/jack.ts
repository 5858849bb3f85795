// Where an audio block's sound goes and comes from. Samples are signed, and fill 32 bits from the top.

export interface SoundFormat {
  /** Frames in a second, as `nominalRate` gives it. */
  readonly rate: number;
  /** How many bits of a sample count. */
  readonly bits: number;
}

/** A recording that never changes, so that a position in saved state is all that replay needs. */
export interface SoundSource {
  readonly rate: number;
  /** Side 0 is the left. Silence past the end. */
  sample(frame: number, side: number): number;
}

/** The host fills these in before power-on. */
export interface Jack {
  /** Takes left and right samples in turn, which are valid only during the call. */
  play?: (samples: Int32Array, format: SoundFormat) => void;
  source?: SoundSource;
}

export const SIDES = 2;
export const LOWEST_RATE = 1000;
export const HIGHEST_RATE = 768_000;

const USUAL_RATES = [8000, 11_025, 12_000].flatMap((rate) => [1, 2, 4, 8, 16].map((factor) => rate * factor));
const TOLERANCE = 0.005;

/** The rate that a clock is meant to give: the audio PLL can only come near the usual ones. */
export function nominalRate(hz: number): number {
  const usual = USUAL_RATES.find((rate) => Math.abs(hz / rate - 1) < TOLERANCE);
  return usual ?? Math.min(Math.max(Math.round(hz), LOWEST_RATE), HIGHEST_RATE);
}

/** Keeps the top `bits` of a sample. */
export function truncate(sample: number, bits: number): number {
  return sample & (-1 << (32 - bits));
}
