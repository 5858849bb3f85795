// The floating-point instructions with two operands. Each is stated once, and runs inline or, when that cannot be
// proven right, lane by lane in soft float.
import type { RoutineContext } from "../routine.ts";
import { type Arithmetic, InlineArithmetic, SoftArithmetic } from "./float-arithmetic.ts";
import { adjacentPairs } from "./permutations.ts";
import type { Unit } from "./unit.ts";
import { Size, type Vector } from "./vector.ts";

/** `d` is what the destination held. */
export type Operation = <T>(f: Arithmetic<T>, a: T, b: T, d: T) => T;

export const add: Operation = (f, a, b) => f.add(a, b);
export const multiply: Operation = (f, a, b) => f.multiply(a, b);
export const multiplyAdd: Operation = (f, a, b, d) => f.add(d, f.multiply(a, b));
export const multiplySubtract: Operation = (f, a, b, d) => f.subtract(d, f.multiply(a, b));
export const maximum: Operation = (f, a, b) => f.maximum(a, b);
export const minimum: Operation = (f, a, b) => f.minimum(a, b);
export const reciprocalStep: Operation = (f, a, b) => f.subtract(f.constant(2), f.multiplyInStep(a, b));
// The architecture halves before it rounds. The difference is never tiny or huge enough for the order to matter.
export const reciprocalRootStep: Operation = (f, a, b) =>
  f.multiply(f.subtract(f.constant(3), f.multiplyInStep(a, b)), f.constant(0.5));

/** Two ways to read an operand: all of its lanes as IR, or one lane from the words of the extension registers. */
export interface Source {
  vector(unit: Unit): Vector;
  lane(words: Uint32Array, lane: number): number;
}

export function whole(n: number, quad: number): Source {
  return { vector: (unit) => unit.read(n, quad, Size.WORD), lane: (words, lane) => words[n * 2 + lane]! };
}

export function scalar(n: number, index: number): Source {
  return { vector: (unit) => unit.scalar(n, index, Size.WORD), lane: (words) => words[n * 2 + index]! };
}

/** The even or odd lanes of two doublewords. */
export function paired(n: number, m: number, parity: 0 | 1): Source {
  return {
    vector: (unit) => adjacentPairs(unit, n, m, Size.WORD, false)[parity],
    lane: (words, lane) => words[(lane ? m : n) * 2 + parity]!,
  };
}

export const ZERO: Source = { vector: (unit) => unit.constant(0, Size.WORD), lane: () => 0 };

export function compute(unit: Unit, operation: Operation, d: number, quad: number, a: Source, b: Source): void {
  const old = whole(d, quad);
  const inSoftFloat = ({ state }: RoutineContext) => {
    const words = state.extension;
    const soft = new SoftArithmetic();
    const results = [];
    for (let lane = 0; lane < 2 << quad; lane++) {
      results.push(operation(soft, a.lane(words, lane), b.lane(words, lane), old.lane(words, lane)));
    }
    words.set(results, d * 2);
    soft.environment.commit(state);
  };
  const inline = new InlineArithmetic(unit);
  unit.write(d, quad, operation(inline, a.vector(unit), b.vector(unit), old.vector(unit)));
  unit.op.divertIf(inline.unproven(), inSoftFloat);
}
