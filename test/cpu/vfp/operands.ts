// Operands for floating-point instructions, chosen to land on and beside the boundaries of rounding and range.

const scratch = new DataView(new ArrayBuffer(8));

export const SINGLE = {
  fractionBits: 23,
  exponentBits: 8,
  toBits(value) {
    scratch.setFloat32(0, value);
    return BigInt(scratch.getUint32(0));
  },
  toNumber(bits) {
    scratch.setUint32(0, Number(bits));
    return scratch.getFloat32(0);
  },
};

export const DOUBLE = {
  fractionBits: 52,
  exponentBits: 11,
  toBits(value) {
    scratch.setFloat64(0, value);
    return scratch.getBigUint64(0);
  },
  toNumber(bits) {
    scratch.setBigUint64(0, bits);
    return scratch.getFloat64(0);
  },
};

const near = (random, centre, spread) => centre + random.below(2 * spread + 1) - spread;

function fraction(random, bits) {
  const noise = BigInt.asUintN(bits, (BigInt(random.word()) << 32n) | BigInt(random.word()));
  const place = BigInt(random.below(bits));
  // Few significant bits make exact results and ties; runs of ones make carries.
  const choices = [
    0n,
    noise,
    noise,
    noise << place,
    noise << place,
    noise >> place,
    1n << place,
    -1n << place,
    -1n,
    1n,
  ];
  return BigInt.asUintN(bits, random.pick(choices));
}

function exponent(random, { exponentBits, fractionBits }) {
  const highest = 2 ** exponentBits - 1;
  const bias = highest >> 1;
  switch (random.below(12)) {
    case 0:
      return 0;
    case 1:
      return highest - random.below(3);
    case 2:
      return random.below(fractionBits + 3);
    case 3:
      return bias + near(random, random.pick([15, 31]), 1);
    case 4:
      // The limits of single precision.
      return Math.min(Math.max(bias + near(random, random.pick([127, -126, -149]), 2), 0), highest);
    case 5:
      return random.below(highest);
    case 6:
    case 7:
      return near(random, bias, fractionBits + 3);
    default:
      return near(random, bias, 4);
  }
}

function anyFloat(random, format) {
  const { fractionBits, exponentBits } = format;
  if (random.chance(0.1)) return format.toBits(near(random, 0, random.pick([2, 1000])) * random.pick([1, -1, 0.5]));
  const top = (random.below(2) << exponentBits) | exponent(random, format);
  return (BigInt(top) << BigInt(fractionBits)) | fraction(random, fractionBits);
}

/** The bits of an accumulator and two operands. Often one is solved for, so that a result is a hard value too. */
export function operands(random, format) {
  const nudged = (value) =>
    BigInt.asUintN(format.fractionBits + format.exponentBits + 1, format.toBits(value) + BigInt(near(random, 0, 1)));
  const n = anyFloat(random, format);
  const left = format.toNumber(n);
  const goal = format.toNumber(anyFloat(random, format));
  const solved = random.pick([goal - left, left - goal, goal / left, left / goal, left * left, left, -left]);
  const m = random.chance(0.5) ? nudged(solved) : anyFloat(random, format);
  const d = random.chance(0.3) ? nudged(left * format.toNumber(m) * random.pick([1, -1])) : anyFloat(random, format);
  return [d, n, m];
}
