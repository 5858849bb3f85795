// The single and double formats as raw bits, which unlike the host's numbers keep a NaN's sign and payload.

export interface Format<Bits> {
  readonly fractionBits: number;
  /** The exponent of the smallest normal number. */
  readonly minimumExponent: number;
  readonly largest: number;
  toNumber(bits: Bits): number;
  /** For a value that the format holds exactly, and that is not a NaN. */
  fromNumber(value: number): Bits;
  negate(bits: Bits): Bits;
  absolute(bits: Bits): Bits;
  readonly defaultNaN: Bits;
  /** Makes a NaN quiet; one that this changes was signalling. */
  quieten(bits: Bits): Bits;
}

const scratch = new ArrayBuffer(8);
const asSingle = new Float32Array(scratch);
const asDouble = new Float64Array(scratch);
const asWords = new Uint32Array(scratch);
const asLong = new BigUint64Array(scratch);

const SINGLE_SIGN = 1 << 31;
const SINGLE_QUIET = 1 << 22;
const DOUBLE_SIGN = 1n << 63n;
const DOUBLE_QUIET = 1n << 51n;

/** Its bits are unsigned 32-bit numbers. */
export const SINGLE_FORMAT: Format<number> = {
  fractionBits: 23,
  minimumExponent: -126,
  largest: 3.4028234663852886e38,
  toNumber(bits) {
    asWords[0] = bits;
    return asSingle[0]!;
  },
  fromNumber(value) {
    asSingle[0] = value;
    return asWords[0]!;
  },
  negate: (bits) => (bits ^ SINGLE_SIGN) >>> 0,
  absolute: (bits) => bits & ~SINGLE_SIGN,
  defaultNaN: 0x7fc00000,
  quieten: (bits) => (bits | SINGLE_QUIET) >>> 0,
};

export const DOUBLE_FORMAT: Format<bigint> = {
  fractionBits: 52,
  minimumExponent: -1022,
  largest: Number.MAX_VALUE,
  toNumber(bits) {
    asLong[0] = bits;
    return asDouble[0]!;
  },
  fromNumber(value) {
    asDouble[0] = value;
    return asLong[0]!;
  },
  negate: (bits) => bits ^ DOUBLE_SIGN,
  absolute: (bits) => BigInt.asUintN(63, bits),
  defaultNaN: 0x7ff8000000000000n,
  quieten: (bits) => bits | DOUBLE_QUIET,
};

const PAYLOAD_SHIFT = BigInt(DOUBLE_FORMAT.fractionBits - SINGLE_FORMAT.fractionBits);

/** A quiet NaN with the same sign and as much of the payload as fits. */
export function narrowNaN(bits: bigint): number {
  const payload = Number(BigInt.asUintN(DOUBLE_FORMAT.fractionBits, bits) >> PAYLOAD_SHIFT);
  return ((bits & DOUBLE_SIGN ? SINGLE_SIGN : 0) | SINGLE_FORMAT.defaultNaN | payload) >>> 0;
}

export function widenNaN(bits: number): bigint {
  const payload = BigInt(bits & (SINGLE_QUIET - 1)) << PAYLOAD_SHIFT;
  return (bits & SINGLE_SIGN ? DOUBLE_SIGN : 0n) | DOUBLE_FORMAT.defaultNaN | payload;
}
