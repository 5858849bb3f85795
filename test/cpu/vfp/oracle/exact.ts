// Error-free steps on the host's doubles: exponents, powers of two, and what a rounded sum or product lost.

const LOWEST_EXPONENT = -1074;
const EXPONENT_BIAS = 1023;
const SUBNORMAL_LIFT = 64;

// A table, since the language does not promise that `**` is exact.
const POWERS = new Float64Array(EXPONENT_BIAS - LOWEST_EXPONENT + 1);
for (let index = 0, power = Number.MIN_VALUE; index < POWERS.length; index++, power *= 2) POWERS[index] = power;

const asDouble = new Float64Array(1);
const asWords = new Uint32Array(asDouble.buffer);

/** For exponents from -1074 to 1023. */
export function powerOfTwo(exponent: number): number {
  return POWERS[exponent - LOWEST_EXPONENT]!;
}

/** The floor of the base-2 logarithm of the magnitude of a finite, non-zero value. */
export function exponentOf(value: number): number {
  asDouble[0] = Math.abs(value);
  const biased = asWords[1]! >>> 20;
  return biased ? biased - EXPONENT_BIAS : exponentOf(value * powerOfTwo(SUBNORMAL_LIFT)) - SUBNORMAL_LIFT;
}

/** a + b - sum, where sum is the host's finite a + b (Dekker). */
export function sumError(a: number, b: number, sum: number): number {
  return Math.abs(a) >= Math.abs(b) ? b - (sum - a) : a - (sum - b);
}

const SPLITTER = (1 << 27) + 1;

function upperHalf(value: number): number {
  const spread = value * SPLITTER;
  return spread - (spread - value);
}

/** a × b less the host's product, for factors far from overflow and underflow (Veltkamp and Dekker). */
export function productError(a: number, b: number): number {
  const upperA = upperHalf(a);
  const upperB = upperHalf(b);
  const lowerA = a - upperA;
  const lowerB = b - upperB;
  return upperA * upperB - a * b + upperA * lowerB + lowerA * upperB + lowerA * lowerB;
}
