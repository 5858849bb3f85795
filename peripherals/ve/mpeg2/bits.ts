// Reads an MPEG-2 bitstream: plain bits, variable-length codes and start codes.
import { DecodingError } from "../decoding-error.ts";
import type { Codes } from "./tables.ts";

const LENGTH_BITS = 5;

export const damaged = (problem: string) => new DecodingError("stream", problem);

/** Finds a code from as many bits as the longest has. An entry is a value above a length, or 0 for no code. */
export class CodeTable {
  readonly width: number;
  readonly entries: Uint16Array;

  constructor(
    readonly name: string,
    codes: Codes,
  ) {
    this.width = Math.max(...codes.map(([bits]) => bits.length));
    this.entries = new Uint16Array(1 << this.width);
    for (const [bits, value] of codes) {
      const rest = this.width - bits.length;
      const first = Number.parseInt(bits, 2) << rest;
      this.entries.fill((value << LENGTH_BITS) | bits.length, first, first + (1 << rest));
    }
  }
}

/** Past its end it reads zeros, which are no code of any table that a loop depends on. */
export class Bits {
  constructor(
    private readonly bytes: Uint8Array,
    public position: number,
    readonly end: number,
  ) {}

  /** From 1 to 25 bits. */
  peek(count: number): number {
    const { bytes, position } = this;
    const at = position >> 3;
    const word = (bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!;
    return (word << (position & 7)) >>> (32 - count);
  }

  read(count: number): number {
    const value = this.peek(count);
    this.position += count;
    return value;
  }

  code(table: CodeTable): number {
    const entry = table.entries[this.peek(table.width)]!;
    if (entry === 0) throw damaged(`The stream has a wrong code for ${table.name}`);
    this.position += entry & ((1 << LENGTH_BITS) - 1);
    return entry >> LENGTH_BITS;
  }

  /** Moves past the next start code, and returns its last byte. */
  nextStartCode(): number | undefined {
    const { bytes } = this;
    for (let at = (this.position + 7) >> 3; at + 3 < this.end >> 3; at++) {
      if (bytes[at + 2] !== 1 || bytes[at + 1] !== 0 || bytes[at] !== 0) continue;
      this.position = (at + 4) * 8;
      return bytes[at + 3];
    }
    this.position = this.end;
    return undefined;
  }
}
