// The NAND controller's error-correcting code: binary BCH over GF(2^14), shortened to a sector.
// A codeword is a message and then its parity. Each byte goes lowest bit first, and the first bit has the highest degree.

const FIELD_BITS = 14;
/** x^14 + x^12 + x^11 + x + 1 */
const FIELD_POLYNOMIAL = 0x5803;
const ORDER = 2 ** FIELD_BITS - 1;

/** Filled on first use. The powers run twice round, so that a sum of two logarithms needs no reduction. */
const POWER = new Uint16Array(2 * ORDER);
const LOGARITHM = new Uint16Array(ORDER + 1);

function buildField(): void {
  for (let exponent = 0, element = 1; exponent < ORDER; exponent++) {
    POWER[exponent] = POWER[exponent + ORDER] = element;
    LOGARITHM[element] = exponent;
    element <<= 1;
    if (element > ORDER) element ^= FIELD_POLYNOMIAL;
  }
}

const multiply = (a: number, b: number) => (a && b ? POWER[LOGARITHM[a]! + LOGARITHM[b]!]! : 0);
const inverse = (a: number) => POWER[ORDER - LOGARITHM[a]!]!;

/** The coefficients, highest degree first, of the least binary polynomial with the first `2 * strength` powers as roots. */
function generator(strength: number): Uint16Array {
  const product = new Uint16Array(FIELD_BITS * strength + 1).fill(1, 0, 1);
  let degree = 0;
  // At these strengths no two odd powers are conjugates, so each brings FIELD_BITS new roots.
  for (let odd = 1; odd < 2 * strength; odd += 2)
    for (let conjugate = 0; conjugate < FIELD_BITS; conjugate++) {
      const root = POWER[(odd << conjugate) % ORDER]!;
      for (let at = ++degree; at > 0; at--) product[at]! ^= multiply(product[at - 1]!, root);
    }
  return product;
}

/** Berlekamp-Massey. The result is lowest degree first, and its degree is the number of errors. */
function errorLocator(syndromes: Uint16Array): Uint16Array {
  const locator = new Uint16Array(syndromes.length + 1).fill(1, 0, 1);
  let last = { locator: locator.slice(), discrepancy: 1, step: -1 };
  let errors = 0;
  for (let step = 0; step < syndromes.length; step++) {
    let discrepancy = 0;
    for (let term = 0; term <= errors; term++) discrepancy ^= multiply(locator[term]!, syndromes[step - term]!);
    if (discrepancy === 0) continue;
    const current = { locator: locator.slice(), discrepancy, step };
    const scale = multiply(discrepancy, inverse(last.discrepancy));
    const shift = step - last.step;
    for (let term = shift; term < locator.length; term++)
      locator[term]! ^= multiply(scale, last.locator[term - shift]!);
    if (2 * errors > step) continue;
    errors = step + 1 - errors;
    last = current;
  }
  return locator.subarray(0, errors + 1);
}

/** Chien's search: the degrees below `limit` that the locator points to. */
function errorDegrees(locator: Uint16Array, limit: number): number[] {
  const degrees: number[] = [];
  for (let degree = 0; degree < limit && degrees.length < locator.length - 1; degree++) {
    let sum = 0;
    for (let term = 0; term < locator.length; term++)
      sum ^= multiply(locator[term]!, POWER[ORDER - ((degree * term) % ORDER)]!);
    if (sum === 0) degrees.push(degree);
  }
  return degrees;
}

/** The controller rounds up to an even number, and leaves the extra bits zero. */
export function parityBytes(strength: number): number {
  return Math.ceil((FIELD_BITS * strength) / 16) * 2;
}

export class Bch {
  private static readonly known = new Map<number, Bch>();
  private readonly parityBits: number;
  private readonly words: number;
  /** For each of a word's four bytes and each value of it, what dividing it out does to the remainder. */
  private readonly table: Int32Array;
  /** Scratch. The extra word stays zero. */
  private readonly remainder: Int32Array;

  /** `strength` is the number of wrong bits that it corrects. */
  static of(strength: number): Bch {
    if (Bch.known.size === 0) buildField();
    const code = Bch.known.get(strength) ?? new Bch(strength);
    Bch.known.set(strength, code);
    return code;
  }

  private constructor(private readonly strength: number) {
    this.parityBits = FIELD_BITS * strength;
    const words = Math.ceil(this.parityBits / 32);
    this.words = words;
    this.remainder = new Int32Array(words + 1);
    this.table = new Int32Array(4 * 256 * words);
    const divisor = new Int32Array(words);
    for (const [bit, coefficient] of generator(strength).subarray(1).entries())
      divisor[bit >> 5]! |= coefficient << bit;
    for (let row = 0; row < 4 * 256; row++) {
      const effect = this.table.subarray(row * words, (row + 1) * words);
      effect[0] = row & 0xff;
      for (let step = (row >> 8) * 8; step < 32; step++) {
        const feedback = -(effect[0]! & 1);
        for (let word = 0; word < words; word++) {
          const carry = word + 1 < words ? effect[word + 1]! << 31 : 0;
          effect[word] = ((effect[word]! >>> 1) | carry) ^ (divisor[word]! & feedback);
        }
      }
    }
  }

  /** Fills in the parity at the end of `codeword`. The message is a whole number of 32-bit words. */
  encode(codeword: Uint8Array): void {
    const length = this.divide(codeword);
    for (let byte = 0; length + byte < codeword.length; byte++) codeword[length + byte] = this.remainderByte(byte);
  }

  /** Corrects in place and returns the number of wrong bits. With too many it returns undefined and changes nothing. */
  correct(codeword: Uint8Array): number | undefined {
    const length = this.divide(codeword);
    const syndromes = this.syndromes(codeword.subarray(length));
    if (!syndromes) return 0;
    const locator = errorLocator(syndromes);
    const errors = locator.length - 1;
    if (errors > this.strength) return undefined;
    const bits = length * 8 + this.parityBits;
    const degrees = errorDegrees(locator, bits);
    if (degrees.length !== errors) return undefined;
    for (const degree of degrees) {
      const bit = bits - 1 - degree;
      codeword[bit >> 3]! ^= 1 << (bit & 7);
    }
    return errors;
  }

  /** Sets `remainder` from the message, and returns the message's length. This is all that a clean sector costs. */
  private divide(codeword: Uint8Array): number {
    const { table, remainder, words } = this;
    const length = codeword.length - parityBytes(this.strength);
    remainder.fill(0);
    for (let at = 0; at < length; at += 4) {
      const head = remainder[0]!;
      const a = ((head & 0xff) ^ codeword[at]!) * words;
      const b = (256 + (((head >>> 8) & 0xff) ^ codeword[at + 1]!)) * words;
      const c = (512 + (((head >>> 16) & 0xff) ^ codeword[at + 2]!)) * words;
      const d = (768 + ((head >>> 24) ^ codeword[at + 3]!)) * words;
      for (let word = 0; word < words; word++)
        remainder[word] =
          remainder[word + 1]! ^ table[a + word]! ^ table[b + word]! ^ table[c + word]! ^ table[d + word]!;
    }
    return length;
  }

  private remainderByte(byte: number): number {
    return (this.remainder[byte >> 2]! >>> ((byte & 3) * 8)) & 0xff;
  }

  /** Undefined when the stored parity is what the message calls for. */
  private syndromes(parity: Uint8Array): Uint16Array | undefined {
    let syndromes: Uint16Array | undefined;
    for (let byte = 0; byte < parity.length; byte++) {
      let wrong = parity[byte]! ^ this.remainderByte(byte);
      for (let degree = this.parityBits - 1 - byte * 8; wrong !== 0 && degree >= 0; wrong >>= 1, degree--) {
        if ((wrong & 1) === 0) continue;
        syndromes ??= new Uint16Array(2 * this.strength);
        for (let index = 0; index < syndromes.length; index++)
          syndromes[index]! ^= POWER[((index + 1) * degree) % ORDER]!;
      }
    }
    return syndromes;
  }
}
