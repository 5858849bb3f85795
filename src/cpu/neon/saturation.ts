// Arithmetic that stops at the limits of a lane's type, and says so in FPSCR.QC.
import { Fpscr } from "../vfp/fpscr.ts";
import { multiplyLong } from "./integer.ts";
import { Size, VECTOR_BYTES, type Vector } from "./vector.ts";

/**
 * Replaces the lanes of `wrapped` that overflowed with the largest value, or with the smallest where `direction` is
 * signed and negative.
 */
export function saturate(wrapped: Vector, overflowed: Vector, direction: Vector): Vector {
  wrapped.unit.raise(Fpscr.QC, overflowed);
  if (!wrapped.signed) return wrapped.or(overflowed);
  return wrapped.replacing(overflowed, wrapped.largest.xor(direction.topBitSet()));
}

/** Returns `limited`, and sets FPSCR.QC if any lane of it differs from `unlimited`. */
function noting(limited: Vector, unlimited: Vector): Vector {
  limited.unit.raise(Fpscr.QC, limited.xor(unlimited));
  return limited;
}

export function saturatingAdd(a: Vector, b: Vector): Vector {
  const sum = a.add(b);
  if (a.size < Size.WORD) return noting(a.typed("add_sat", b), sum);
  return saturate(sum, a.signed ? a.xor(sum).and(b.xor(sum)).topBitSet() : sum.lt(a), a);
}

export function saturatingSubtract(a: Vector, b: Vector): Vector {
  const difference = a.sub(b);
  if (a.size < Size.WORD) return noting(a.typed("sub_sat", b), difference);
  if (!a.signed) return noting(difference.without(a.lt(b)), difference);
  return saturate(difference, a.xor(b).and(a.xor(difference)).topBitSet(), a);
}

/**
 * Saturates a signed result that can overflow only by one, and whose true value is never the smallest. A lane that
 * holds the smallest value has therefore overflowed.
 */
function saturateOnePast(wrapped: Vector): Vector {
  const overflowed = wrapped.eq(wrapped.smallest);
  wrapped.unit.raise(Fpscr.QC, overflowed);
  return wrapped.xor(overflowed);
}

export const saturatingAbsolute = (a: Vector) => saturateOnePast(a.sized("abs"));
export const saturatingNegate = (a: Vector) => saturateOnePast(a.sized("neg"));

/** Signed lanes as unsigned ones. */
export function saturateToUnsigned(a: Vector): Vector {
  return noting(a.without(a.topBitSet()), a).withSign(false);
}

/** A doubleword of lanes half as wide. */
export function saturatingNarrow(a: Vector, signed = a.signed): Vector {
  if (a.signed && a.size < Size.DOUBLE) {
    const narrowed = a.as(a.size - 1, signed).typed(a.size === Size.HALF ? "narrow_i16x8" : "narrow_i32x4", a);
    noting(narrowed.widen(), a);
    return narrowed;
  }
  const range = 2 ** (a.bits / 2 - (signed ? 1 : 0));
  const raised = a.signed ? a.max(signed ? -range : 0) : a;
  return noting(raised.min(range - 1), a).narrow();
}

export function doublingMultiplyLong(a: Vector, b: Vector): Vector {
  const product = multiplyLong(a, b);
  return saturateOnePast(product.add(product));
}

export function doublingMultiplyHigh(rounds: boolean) {
  return (first: Vector, b: Vector): Vector => {
    const a = first.withSign(true);
    if (rounds && a.size === Size.HALF) {
      a.unit.raise(Fpscr.QC, a.max(b).eq(a.smallest));
      return a.typed("q15mulr_sat", b);
    }
    const products = ["extmul_low", "extmul_high"].map((verb) => {
      const product = a.widening(verb, b);
      const doubled = product.add(product);
      return a.like(rounds ? doubled.add(2 ** (a.bits - 1)) : doubled);
    });
    return saturateOnePast(a.unit.gather(products, VECTOR_BYTES, (lane) => lane * 2 + 1));
  };
}
