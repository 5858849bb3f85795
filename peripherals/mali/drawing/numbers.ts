// Bit fields, half floats, and the functions that shaders need. Those use only arithmetic that IEEE 754 defines, since
// Math.sin and its kin may differ between versions of Node.

const float = new Float32Array(1);
const floatBits = new Uint32Array(float.buffer);

export const field = (word: number, lowest: number, width: number) => (word >>> lowest) & (2 ** width - 1);
export const signed = (value: number, width: number) => (value << (32 - width)) >> (32 - width);

/** Reads fields in turn from packed words, lowest bit first. None is wider than 31 bits. */
export class BitReader {
  constructor(
    private readonly words: readonly number[],
    public at = 0,
  ) {}

  take(width: number): number {
    const [index, shift] = [this.at >> 5, this.at & 31];
    this.at += width;
    const above = shift === 0 ? 0 : (this.words[index + 1] ?? 0) << (32 - shift);
    return field(((this.words[index] ?? 0) >>> shift) | above, 0, width);
  }

  /** `layout` gives each field's width, in order. */
  fields<Name extends string>(layout: Readonly<Record<Name, number>>): Record<Name, number> {
    const entries = Object.entries<number>(layout).map(([name, width]) => [name, this.take(width)]);
    return Object.fromEntries(entries);
  }
}

export function floatOf(bits: number): number {
  floatBits[0] = bits;
  return float[0]!;
}

/** Every NaN has the same bits, since hosts differ in which they make. */
export function bitsOf(value: number): number {
  float[0] = value;
  return Number.isNaN(value) ? 0x7fc00000 : floatBits[0]!;
}

const LARGEST_POWER = 160;
const POWERS = Float64Array.from(
  { length: 2 * LARGEST_POWER + 1 },
  (_, n) => Number(1n << BigInt(n)) / Number(1n << 160n),
);
const power = (exponent: number) => POWERS[exponent + LARGEST_POWER]!;

export function fromHalf(half: number): number {
  const [exponent, fraction] = [(half >> 10) & 31, half & 0x3ff];
  let size = exponent === 0 ? fraction * power(-24) : (fraction + 0x400) * power(exponent - 25);
  if (exponent === 31) size = fraction === 0 ? Number.POSITIVE_INFINITY : Number.NaN;
  return half & 0x8000 ? -size : size;
}

export function toHalf(value: number): number {
  if (Number.isNaN(value)) return 0x7e00;
  const bits = bitsOf(value);
  const exponent = Math.max(field(bits, 23, 8) - 127, -14);
  const size = Math.min(((exponent + 14) << 10) + Math.round(Math.abs(value) * power(10 - exponent)), 0x7c00);
  return ((bits >>> 16) & 0x8000) | size;
}

export function exp2(x: number): number {
  if (!(Math.abs(x) < LARGEST_POWER)) return x < 0 ? 0 : x * Number.POSITIVE_INFINITY;
  const whole = Math.round(x);
  const y = (x - whole) * Math.LN2;
  const series = 1 + y * (1 + y * (1 / 2 + y * (1 / 6 + y * (1 / 24 + y * (1 / 120 + y * (1 / 720 + y / 5040))))));
  return series * power(whole);
}

export function log2(x: number): number {
  float[0] = x * Math.SQRT2;
  const exponent = (floatBits[0]! >>> 23) - 127;
  if (!(x > 0) || exponent === -127) return x >= 0 ? Number.NEGATIVE_INFINITY : Number.NaN;
  if (exponent === 128) return Number.POSITIVE_INFINITY;
  const fraction = x * power(-exponent);
  const y = (fraction - 1) / (fraction + 1);
  const z = y * y;
  return exponent + 2 * Math.LOG2E * y * (1 + z * (1 / 3 + z * (1 / 5 + z * (1 / 7 + z / 9))));
}

/** The sine of an angle in whole turns, as the chip takes it. */
export function sine(turns: number): number {
  const near = turns - Math.round(turns);
  const y = (near > 0.25 ? 0.5 - near : near < -0.25 ? -0.5 - near : near) * 2 * Math.PI;
  const z = y * y;
  return y * (1 - (z / 6) * (1 - (z / 20) * (1 - (z / 42) * (1 - (z / 72) * (1 - z / 110)))));
}

/** From 0 to 1. A NaN gives 0. */
export const saturate = (x: number) => (x > 0 ? Math.min(x, 1) : 0);
