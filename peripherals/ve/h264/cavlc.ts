// Slice data in Exp-Golomb codes and CAVLC (9.1 and 9.2).
import {
  CHROMA_DC_TOKENS,
  CHROMA_DC_ZEROS,
  INTER_PATTERNS,
  INTRA_PATTERNS,
  RUNS,
  TOKENS,
  ZEROS,
} from "./cavlc-tables.ts";
import { damaged } from "./slice.ts";
import { PADDING, ranOut, toSigned } from "./stream.ts";
import { BLOCK_SIZES, CHROMA_DC, levels, NO_TOTAL, PCM_BYTES, places, type Syntax } from "./syntax.ts";

/** Finds a code by the next `bits` bits. An entry is the value times 32 plus the code's length, or 0 for no code. */
interface Lookup {
  readonly bits: number;
  readonly entries: Uint16Array;
}

function lookup(codes: string): Lookup {
  const list = codes.split(" ");
  const bits = Math.max(...list.map((code) => code.length));
  const entries = new Uint16Array(1 << bits);
  list.forEach((code, value) => {
    if (code === "-") return;
    const first = Number.parseInt(code, 2) << (bits - code.length);
    entries.fill(value * 32 + code.length, first, first + (1 << (bits - code.length)));
  });
  return { bits, entries };
}

const tokenLookups = TOKENS.map((rows) => lookup(rows.join(" ")));
const chromaTokenLookup = lookup(CHROMA_DC_TOKENS.join(" "));
const zeroLookups = ZEROS.map(lookup);
const chromaZeroLookups = CHROMA_DC_ZEROS.map(lookup);
const runLookups = RUNS.map(lookup);

export class Cavlc implements Syntax {
  private bytes: Uint8Array = new Uint8Array(0);
  private at = 0;
  private stopBit = 0;
  /** How many more macroblocks are skipped, or -1 if the next run has not been read. */
  private skips = -1;

  start(bytes: Uint8Array, firstBit: number): void {
    const length = bytes.length - PADDING;
    const last = bytes[length - 1]!;
    this.bytes = bytes;
    this.at = firstBit;
    this.stopBit = length * 8 - (32 - Math.clz32(last & -last));
    this.skips = -1;
  }

  position(): number {
    return this.at;
  }

  isSkipped(): boolean {
    if (this.skips < 0) this.skips = this.unsigned();
    return this.skips-- > 0;
  }

  isLowerSkipped(): boolean {
    return this.isSkipped();
  }

  isFieldPair(): boolean {
    return this.take(1) === 1;
  }

  isAtEnd(): boolean {
    if (this.at > this.stopBit) throw ranOut();
    return this.skips <= 0 && this.at === this.stopBit;
  }

  macroblockType(): number {
    return this.unsigned();
  }

  subMacroblockType(): number {
    return this.unsigned();
  }

  samples(): Uint8Array {
    const first = (this.at + 7) >> 3;
    this.at = (first + PCM_BYTES) * 8;
    if (this.at > this.stopBit) throw ranOut();
    return this.bytes.subarray(first, first + PCM_BYTES);
  }

  is8x8Transform(): boolean {
    return this.take(1) === 1;
  }

  intraMode(predicted: number): number {
    if (this.take(1) === 1) return predicted;
    const mode = this.take(3);
    return mode < predicted ? mode : mode + 1;
  }

  chromaMode(): number {
    return this.unsigned();
  }

  referenceIndex(_cell: number, last: number): number {
    return last === 1 ? 1 - this.take(1) : this.unsigned();
  }

  vectorDifference(): number {
    return toSigned(this.unsigned());
  }

  pattern(isIntra: boolean): number {
    const code = this.unsigned();
    if (code >= INTRA_PATTERNS.length) throw damaged("A coded block pattern is out of range");
    return (isIntra ? INTRA_PATTERNS : INTER_PATTERNS)[code]!;
  }

  qpChange(): number {
    return toSigned(this.unsigned());
  }

  block(kind: number, left: number, top: number): number {
    const near = left === NO_TOTAL || top === NO_TOTAL ? (left + top) % NO_TOTAL : (left + top + 1) >> 1;
    const table = near < 2 ? 0 : near < 4 ? 1 : near < 8 ? 2 : 3;
    const token = this.code(kind === CHROMA_DC ? chromaTokenLookup : tokenLookups[table]!);
    const total = token >> 2;
    if (total === 0) return 0;
    this.readLevels(total, token & 3);
    const size = BLOCK_SIZES[kind]!;
    let zeros = total < size ? this.code((kind === CHROMA_DC ? chromaZeroLookups : zeroLookups)[total - 1]!) : 0;
    if (total + zeros > size) throw damaged("A block has too many coefficients");
    for (let n = 0; n < total; n++) {
      places[n] = total - 1 - n + zeros;
      if (zeros > 0 && n < total - 1) zeros -= this.code(runLookups[Math.min(zeros, 7) - 1]!);
    }
    if (zeros < 0) throw damaged("A run of zeros leaves its block");
    return total;
  }

  private readLevels(total: number, ones: number): void {
    for (let n = 0; n < ones; n++) levels[n] = 1 - 2 * this.take(1);
    let suffix = total > 10 && ones < 3 ? 1 : 0;
    for (let n = ones; n < total; n++) {
      const prefix = this.zeros();
      const size = prefix >= 15 ? prefix - 3 : prefix === 14 && suffix === 0 ? 4 : suffix;
      let code = (Math.min(prefix, 15) << suffix) + this.take(size);
      if (prefix >= 15) code += (suffix === 0 ? 15 : 0) + (1 << size) - 4096;
      if (n === ones && ones < 3) code += 2;
      const magnitude = (code >> 1) + 1;
      levels[n] = code & 1 ? -magnitude : magnitude;
      if (suffix === 0) suffix = 1;
      if (magnitude > 3 << (suffix - 1) && suffix < 6) suffix++;
    }
  }

  /** At least the next 25 bits, from the top bit down. */
  private peek(): number {
    const { bytes, at } = this;
    const byte = at >> 3;
    return ((bytes[byte]! << 24) | (bytes[byte + 1]! << 16) | (bytes[byte + 2]! << 8) | bytes[byte + 3]!) << (at & 7);
  }

  private take(count: number): number {
    const value = (this.peek() >>> 1) >> (31 - count);
    this.at += count;
    return value;
  }

  /** Counts zeros, and takes the one that ends them. */
  private zeros(): number {
    const count = Math.clz32(this.peek());
    if (count > 24) throw this.badCode();
    this.at += count + 1;
    return count;
  }

  private unsigned(): number {
    const count = this.zeros();
    return (1 << count) - 1 + this.take(count);
  }

  private code({ bits, entries }: Lookup): number {
    const entry = entries[this.peek() >>> (32 - bits)]!;
    if (entry === 0) throw this.badCode();
    this.at += entry & 31;
    return entry >> 5;
  }

  private badCode(): Error {
    return this.at >= this.stopBit ? ranOut() : damaged("The slice holds a code that does not exist");
  }
}
