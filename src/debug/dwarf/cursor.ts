// Reads DWARF's numbers and strings from untrusted bytes. Each read moves forward or throws, so every loop ends.

/** Debugging information that is damaged, or of a kind that is not understood. */
export class BadDwarf extends Error {}

/** Undefined if the work meets bad bytes. Buffers throw a RangeError for an offset that is out of bounds. */
export function unlessDamaged<Result>(work: () => Result): Result | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof BadDwarf || error instanceof RangeError) return undefined;
    throw error;
  }
}

const MORE = 0x80;
const SIGN = 0x40;
const LONGEST_NUMBER = 2 ** 70;

export class Cursor {
  constructor(
    readonly bytes: Buffer,
    public at = 0,
  ) {}

  get isDone(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    if (this.at >= this.bytes.length) throw new BadDwarf();
    return this.bytes[this.at++]!;
  }

  /** Little-endian. */
  fixed(size: number): number {
    let value = 0;
    for (let index = 0, scale = 1; index < size; index++, scale *= 256) value += this.byte() * scale;
    return value;
  }

  /** In LEB128. */
  unsigned(): number {
    const first = this.byte();
    if (first < MORE) return first;
    let value = first - MORE;
    for (let scale = MORE; scale < LONGEST_NUMBER; scale *= MORE) {
      const byte = this.byte();
      value += (byte & ~MORE) * scale;
      if (byte < MORE) return value;
    }
    throw new BadDwarf();
  }

  signed(): number {
    const start = this.at;
    const value = this.unsigned();
    return this.bytes[this.at - 1]! & SIGN ? value - MORE ** (this.at - start) : value;
  }

  string(): string {
    const start = this.at;
    while (this.byte() !== 0);
    return this.bytes.toString("utf8", start, this.at - 1);
  }

  skip(length: number): void {
    if (length < 0 || this.at + length > this.bytes.length) throw new BadDwarf();
    this.at += length;
  }

  block(length: number): Buffer {
    this.skip(length);
    return this.bytes.subarray(this.at - length, this.at);
  }
}
