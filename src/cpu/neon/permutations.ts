// The instructions that move lanes about without changing them.
import { REGISTER_COUNT, type Unit } from "./unit.ts";
import { DOUBLE_BYTES, Size, type Vector } from "./vector.ts";

const bytesIn = (quad: number) => DOUBLE_BYTES << quad;

/** Two registers end to end, as sources for `gather`. */
function joined(unit: Unit, first: number, second: number, quad: number, size: number): Vector[] {
  return quad ? [unit.read(first, quad, size), unit.read(second, quad, size)] : [unit.pair(first, second).as(size)];
}

/** The even and the odd lanes of two doublewords, which are the operands of a pairwise operation. */
export function adjacentPairs(unit: Unit, n: number, m: number, size: number, signed: boolean): [Vector, Vector] {
  const both = [unit.pair(n, m).as(size, signed)];
  const every = (parity: number) => unit.gather(both, DOUBLE_BYTES, (lane) => lane * 2 + parity);
  return [every(0), every(1)];
}

/** Reverses the lanes within each group of the size `group`. */
export function reverse(group: number) {
  return (a: Vector) => a.unit.gather([a], bytesIn(1), (lane) => lane ^ ((1 << (group - a.size)) - 1));
}

/** Where a lane of the first or second result comes from, among both operands' lanes. Each operand has `count`. */
export type Exchange = (lane: number, result: number, count: number) => number;

export const swap: Exchange = (lane, result, count) => lane + (1 - result) * count;
export const transpose: Exchange = (lane, result, count) => (lane & ~1) + result + (lane & 1) * count;
export const unzip: Exchange = (lane, result) => lane * 2 + result;
export const zip: Exchange = (lane, result, count) => ((lane + result * count) >> 1) + (lane & 1) * count;

export function exchange(unit: Unit, from: Exchange, d: number, m: number, quad: number, size: number): void {
  const sources = joined(unit, d, m, quad, size);
  const bytes = bytesIn(quad);
  // If both operands are the same register, the architecture leaves the result unknown. The register gets the first
  // result, as in QEMU.
  for (const result of [1, 0]) {
    const lanes = unit.gather(sources, bytes, (lane) => from(lane, result, bytes >> size));
    unit.write(result ? m : d, quad, lanes);
  }
}

/** VEXT. */
export function extract(unit: Unit, d: number, n: number, m: number, quad: number, start: number): void {
  if (!unit.require(start < bytesIn(quad))) return;
  const window = unit.gather(joined(unit, n, m, quad, Size.BYTE), bytesIn(quad), (byte) => byte + start);
  unit.write(d, quad, window);
}

/** VTBL and VTBX, in a table of `length` doublewords from `n`. */
export function lookUp(unit: Unit, d: number, n: number, length: number, m: number, keeps: number): void {
  if (n + length > REGISTER_COUNT) {
    unit.op.unpredictable();
    return;
  }
  const indexes = unit.read(m, false);
  const part = (first: number, within: Vector) => {
    const table = first + 1 < length ? unit.pair(n + first, n + first + 1) : unit.read(n + first, false);
    return table.wasm("i8x16.swizzle", within);
  };
  let found = part(0, indexes);
  if (length > 2) found = found.or(part(2, indexes.sub(2 * DOUBLE_BYTES)));
  // A swizzle gives zero beyond its 16 bytes, which is all that VTBL needs if they are all in the table.
  if (keeps || length % 2) found = found.replacing(indexes.ge(length * DOUBLE_BYTES), keeps ? unit.read(d, false) : 0);
  unit.write(d, false, found);
}

/** VDUP from a scalar. The lowest set bit of `position` gives the size, and the bits above it the lane. */
export function duplicate(unit: Unit, d: number, m: number, quad: number, position: number): void {
  if (!unit.require(position & 0b111)) return;
  const size = Math.log2(position & -position);
  unit.write(d, quad, unit.scalar(m, position >> (size + 1), size));
}
