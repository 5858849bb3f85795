// CABAC's arithmetic decoder and its contexts (9.3.1 and 9.3.3.2).
import { AFTER_UNLIKELY, CONTEXT_LINES, CONTEXTS, UNLIKELY_RANGES } from "./cabac-tables.ts";
import { clamp, damaged } from "./slice.ts";

/** A context is its probability state times 2, plus its likelier bin. */
const contexts = new Uint8Array(CONTEXTS);
const afterLikely = Uint8Array.from({ length: 128 }, (_, context) => (context < 124 ? context + 2 : context));
const afterUnlikely = Uint8Array.from(
  { length: 128 },
  (_, context) => AFTER_UNLIKELY[context >> 1]! * 2 + ((context & 1) ^ (context < 2 ? 1 : 0)),
);

/** `table` is 0 for an I slice, and otherwise cabac_init_idc plus 1. */
export function resetContexts(table: number, qp: number): void {
  for (const { first, lines } of CONTEXT_LINES) {
    const line = lines[table]!;
    for (let n = 0; n < line.length; n += 2) {
      const state = clamp(((line[n]! * qp) >> 4) + line[n + 1]!, 1, 126);
      contexts[first + (n >> 1)] = state < 64 ? (63 - state) * 2 : (state - 64) * 2 + 1;
    }
  }
}

export class ArithmeticDecoder {
  bytes: Uint8Array = new Uint8Array(0);
  private next = 0;
  private range = 0;
  /** The standard's offset, followed by `spare` bits that were read ahead. */
  private offset = 0;
  private spare = 0;

  startAt(byte: number): void {
    const { bytes } = this;
    this.offset = (bytes[byte]! << 16) | (bytes[byte + 1]! << 8) | bytes[byte + 2]!;
    this.next = byte + 3;
    this.spare = 15;
    this.range = 510;
    if (this.offset >> 15 >= 510) throw damaged("The arithmetic code starts out of range");
  }

  position(): number {
    return this.next * 8 - this.spare;
  }

  bin(index: number): number {
    const context = contexts[index]!;
    const unlikely = UNLIKELY_RANGES[((context >> 1) << 2) | ((this.range >> 6) & 3)]!;
    let range = this.range - unlikely;
    let bin = context & 1;
    const threshold = range << this.spare;
    if (this.offset < threshold) contexts[index] = afterLikely[context]!;
    else {
      this.offset -= threshold;
      contexts[index] = afterUnlikely[context]!;
      range = unlikely;
      bin ^= 1;
    }
    const shift = Math.clz32(range) - 23;
    this.range = range << shift;
    this.spare -= shift;
    if (this.spare < 0) this.refill();
    return bin;
  }

  bypass(): number {
    if (--this.spare < 0) this.refill();
    const threshold = this.range << this.spare;
    if (this.offset < threshold) return 0;
    this.offset -= threshold;
    return 1;
  }

  terminates(): boolean {
    this.range -= 2;
    if (this.offset >= this.range << this.spare) return true;
    if (this.range < 256) {
      this.range <<= 1;
      if (--this.spare < 0) this.refill();
    }
    return false;
  }

  /** The Exp-Golomb suffix of a large value. */
  escape(order: number): number {
    let bits = order;
    let value = 0;
    while (this.bypass() === 1) {
      value += 1 << bits;
      if (++bits > 24) throw damaged("A value in the slice is too large");
    }
    while (bits-- > 0) value += this.bypass() << bits;
    return value;
  }

  private refill(): void {
    this.offset = (this.offset << 16) | (this.bytes[this.next]! << 8) | this.bytes[this.next + 1]!;
    this.next += 2;
    this.spare += 16;
  }
}
