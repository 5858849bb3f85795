// VP8's arithmetic decoder (RFC 6386, section 7).

export const EVEN_ODDS = 128;
/** Marks an entry of a tree as a value. Any other entry is the index of the next pair. */
export const LEAF = 0x80;
/** An encoder may leave out a partition's last zeros, so a few bytes past its end are no damage. */
const SLACK = 16;

export class BoolDecoder {
  value = 0;
  range = 255;
  /** How many bits of `value` lie below the eight that are compared. */
  spare = -8;
  position = 0;

  constructor(private readonly bytes: Uint8Array) {}

  get isExhausted(): boolean {
    return this.position > this.bytes.length + SLACK;
  }

  /** `probability` is the chance of a 0, in 256ths. */
  bit(probability: number): number {
    if (this.spare < 0) this.refill();
    const split = 1 + (((this.range - 1) * probability) >> 8);
    const scaled = split << this.spare;
    let range = split;
    let bit = 0;
    if (this.value >= scaled) {
      range = this.range - split;
      this.value -= scaled;
      bit = 1;
    }
    const shift = Math.clz32(range) - 24;
    this.range = range << shift;
    this.spare -= shift;
    return bit;
  }

  literal(count: number, probability = EVEN_ODDS): number {
    let value = 0;
    for (let left = count; left > 0; left--) value = (value << 1) | this.bit(probability);
    return value;
  }

  /** Walks a tree to a leaf. Its pairs take the probabilities from `at` on. */
  leaf(tree: Uint8Array, probabilities: Uint8Array, at: number): number {
    let entry = 0;
    do entry = tree[entry + this.bit(probabilities[at + (entry >> 1)]!)]!;
    while (entry < LEAF);
    return entry - LEAF;
  }

  private refill(): void {
    const { bytes } = this;
    const at = this.position++;
    this.value = (this.value << 8) | (at < bytes.length ? bytes[at]! : 0);
    this.spare += 8;
  }
}
