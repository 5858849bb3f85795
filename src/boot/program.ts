// What is to be put in RAM and where to start it, checked before anything is written.

import { hex } from "../base/numbers.ts";
import type { Gr8Memories } from "../chip/memories.ts";
import { SRAM_A } from "../chip/memories.ts";
import { fileError, type InputFile } from "../host/input-file.ts";

/** Offsets from a chunk's start. `end` is the first one past the range. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Chunk {
  /** The file that it came from. */
  readonly name: string;
  readonly address: number;
  readonly data: Buffer;
  /** In memory; what lies past `data` is zeroed. */
  readonly size: number;
  /** The remedy if it lies outside RAM. */
  readonly howToMove?: string;
  /** Parts that keep what RAM holds, such as `.noinit`. */
  readonly untouched?: readonly Range[];
}

export interface Program {
  readonly chunks: readonly Chunk[];
  /** Odd for Thumb. */
  readonly entry: number;
  /** For r0 onwards. */
  readonly parameters?: readonly number[];
}

const span = (address: number, size: number) => `${hex(address)}-${hex(Math.min(address + size, 2 ** 32) - 1)}`;

export function ramRanges({ dram }: Gr8Memories): string {
  return `DRAM is ${span(dram.base, dram.size)} and SRAM ${span(SRAM_A.base, SRAM_A.size)}`;
}

export function chunkOf({ name }: InputFile, address: number, data: Buffer): Chunk {
  return { name, address, data, size: data.length };
}

/** Each chunk must lie in one RAM, clear of the other groups' chunks. Within a group, such as an ELF, they may meet. */
export function checkLayout(memories: Gr8Memories, groups: readonly (readonly Chunk[])[]): void {
  const placed: Chunk[] = [];
  for (const group of groups) {
    for (const chunk of group) {
      const { address, size } = chunk;
      if (!memories.holds(address, size))
        throw fileError(
          chunk,
          `does not fit in RAM at ${span(address, size)}`,
          `${chunk.howToMove ?? "Move or shrink it"}: ${ramRanges(memories)}`,
        );
      const other = placed.find((other) => address < other.address + other.size && other.address < address + size);
      if (other) {
        const cause = `does not fit at ${span(address, size)}: ${other.name} is at ${span(other.address, other.size)}`;
        throw fileError(chunk, cause, "Move one of them");
      }
    }
    for (const chunk of group) placed.push(chunk);
  }
}
