// Whether the host's sums and products of singles were exact. Each result is non-zero in the lanes that were not.
import { FRACTION_BITS, SMALLEST_NORMAL } from "./conversions.ts";
import type { Vector } from "./vector.ts";

export const minus = (a: Vector, b: Vector) => a.wasm("f32x4.sub", b);
export const differs = (a: Vector, b: Vector | 0) => a.wasm("f32x4.ne", b);

/** Taking the larger term from a rounded sum is exact, so it gives the other term only if the sum was exact too. */
export function lostBySum(a: Vector, b: Vector, sum: Vector): Vector {
  return differs(minus(sum, a), b).or(differs(minus(sum, b), a));
}

/**
 * For normal numbers. Rounding drops the low 23 or 24 bits of the significands' product. If only the 24th is set, it is
 * either kept as the result's last bit or it was a tie, which rounds to even.
 */
export function lostByProduct(a: Vector, b: Vector, product: Vector): Vector {
  const low = a.or(SMALLEST_NORMAL).mul(b.or(SMALLEST_NORMAL));
  return low.without(product.shl(FRACTION_BITS)).shl(31 - FRACTION_BITS);
}
