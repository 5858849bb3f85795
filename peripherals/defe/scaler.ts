// The front end's scaler: a filter of 32 phases along each line, then one down the lines, with the guest's weights.
import { clamp } from "../video/colour.ts";
import type { Picture } from "../video/picture.ts";
import type { Samples } from "./input.ts";

/** Positions are in 65536ths of a source sample, and weights in 64ths. */
const ONE = 2 ** 16;
const PHASES = 32;
const WEIGHT_SHIFT = 6;

export interface Axis {
  readonly sourceSize: number;
  readonly start: number;
  readonly step: number;
  /** For each phase, the weights of its taps. The last tap of the first half is on the sample itself. */
  readonly filter: readonly (readonly number[])[];
}

/** The source samples that make one output, each with its weight. Those off the edge repeat the edge. */
interface Taps {
  readonly indices: readonly number[];
  readonly weights: readonly number[];
}

function tapsAt({ sourceSize, start, step, filter }: Axis, output: number): Taps {
  const position = start + output * step;
  const whole = Math.floor(position / ONE);
  const weights = filter[Math.floor(((position - whole * ONE) * PHASES) / ONE)]!;
  const first = whole - (weights.length / 2 - 1);
  return { weights, indices: weights.map((_, tap) => clamp(first + tap, 0, sourceSize - 1)) };
}

function level(sum: number): number {
  return clamp((sum + (1 << (WEIGHT_SHIFT - 1))) >> WEIGHT_SHIFT);
}

function filtered(samples: Uint8Array, { indices, weights }: Taps): number {
  let sum = 0;
  for (let tap = 0; tap < weights.length; tap++) sum += samples[indices[tap]!]! * weights[tap]!;
  return level(sum);
}

export function scaled(source: Samples, across: Axis, down: Axis): Picture["row"] {
  const columns: Taps[] = [];
  let held = new Map<number, Uint8Array>();
  return (y) => {
    const { indices, weights } = tapsAt(down, y);
    // Neighbouring rows mostly draw on the same lines.
    held = new Map([...new Set(indices)].map((line) => [line, held.get(line) ?? source(line, across.sourceSize)]));
    const lines = indices.map((line) => held.get(line)!);
    return (x) => {
      columns[x] ??= tapsAt(across, x);
      let sum = 0;
      for (let tap = 0; tap < weights.length; tap++) sum += filtered(lines[tap]!, columns[x]) * weights[tap]!;
      return level(sum);
    };
  };
}
