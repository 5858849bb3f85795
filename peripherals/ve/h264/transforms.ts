// The inverse transforms (8.5.10 to 8.5.13). Those that add to a picture leave `coefficients` zero for the next block.
import { toByte } from "./slice.ts";

/** Row by row. */
export const coefficients = new Int32Array(64);

/** For a 4x4 block with no other coefficient. Pixels are `step` bytes apart. */
export function addDc(bytes: Uint8Array, at: number, stride: number, step: number, dc: number): void {
  const change = (dc + 32) >> 6;
  for (let y = 0, row = at; y < 4; y++, row += stride) {
    for (let to = row; to < row + 4 * step; to += step) bytes[to] = toByte(bytes[to]! + change);
  }
}

export function add4x4(bytes: Uint8Array, at: number, stride: number, step: number): void {
  const c = coefficients;
  c[0]! += 32;
  for (let n = 0; n < 16; n += 4) pass4(n, 1);
  for (let n = 0; n < 4; n++) pass4(n, 4);
  add(bytes, at, stride, step, 4);
}

export function add8x8(bytes: Uint8Array, at: number, stride: number): void {
  coefficients[0]! += 32;
  for (let n = 0; n < 64; n += 8) pass8(n, 1);
  for (let n = 0; n < 8; n++) pass8(n, 8);
  add(bytes, at, stride, 1, 8);
}

function add(bytes: Uint8Array, at: number, stride: number, step: number, size: number): void {
  const c = coefficients;
  for (let y = 0, n = 0; y < size; y++) {
    for (let x = 0, to = at + y * stride; x < size; x++, n++, to += step) {
      bytes[to] = toByte(bytes[to]! + (c[n]! >> 6));
      c[n] = 0;
    }
  }
}

function pass4(at: number, step: number): void {
  const c = coefficients;
  const c0 = c[at]!;
  const c1 = c[at + step]!;
  const c2 = c[at + 2 * step]!;
  const c3 = c[at + 3 * step]!;
  const outer = c1 + (c3 >> 1);
  const inner = (c1 >> 1) - c3;
  c[at] = c0 + c2 + outer;
  c[at + step] = c0 - c2 + inner;
  c[at + 2 * step] = c0 - c2 - inner;
  c[at + 3 * step] = c0 + c2 - outer;
}

function pass8(at: number, step: number): void {
  const c = coefficients;
  const c0 = c[at]!;
  const c1 = c[at + step]!;
  const c2 = c[at + 2 * step]!;
  const c3 = c[at + 3 * step]!;
  const c4 = c[at + 4 * step]!;
  const c5 = c[at + 5 * step]!;
  const c6 = c[at + 6 * step]!;
  const c7 = c[at + 7 * step]!;
  const outer = c2 + (c6 >> 1);
  const inner = (c2 >> 1) - c6;
  const even0 = c0 + c4 + outer;
  const even1 = c0 - c4 + inner;
  const even2 = c0 - c4 - inner;
  const even3 = c0 + c4 - outer;
  const e1 = c5 - c3 - c7 - (c7 >> 1);
  const e3 = c1 + c7 - c3 - (c3 >> 1);
  const e5 = c7 - c1 + c5 + (c5 >> 1);
  const e7 = c3 + c5 + c1 + (c1 >> 1);
  const odd0 = e7 - (e1 >> 2);
  const odd1 = (e3 >> 2) - e5;
  const odd2 = e3 + (e5 >> 2);
  const odd3 = e1 + (e7 >> 2);
  c[at] = even0 + odd0;
  c[at + step] = even1 + odd1;
  c[at + 2 * step] = even2 + odd2;
  c[at + 3 * step] = even3 + odd3;
  c[at + 4 * step] = even3 - odd3;
  c[at + 5 * step] = even2 - odd2;
  c[at + 6 * step] = even1 - odd1;
  c[at + 7 * step] = even0 - odd0;
}

/** The Hadamard transform of four values, in place. */
export function hadamard(values: Int32Array, at: number, step: number): void {
  const firstSum = values[at]! + values[at + step]!;
  const firstDifference = values[at]! - values[at + step]!;
  const lastSum = values[at + 2 * step]! + values[at + 3 * step]!;
  const lastDifference = values[at + 2 * step]! - values[at + 3 * step]!;
  values[at] = firstSum + lastSum;
  values[at + step] = firstSum - lastSum;
  values[at + 2 * step] = firstDifference - lastDifference;
  values[at + 3 * step] = firstDifference + lastDifference;
}
