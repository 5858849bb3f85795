// What is to be put in RAM and where to start it, checked before anything is written.
import { fileError, type InputFile } from "../host/input-file.ts";
import { hex } from "../machine/format.ts";
import { DRAM, RAMS, SRAM_A } from "../machine/memory-map/index.ts";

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

export const RAM_RANGES = `DRAM is ${span(DRAM.base, DRAM.size)} and SRAM ${span(SRAM_A.base, SRAM_A.size)}`;

export function chunkOf({ name }: InputFile, address: number, data: Buffer): Chunk {
  return { name, address, data, size: data.length };
}

export function isInRam(address: number, length = 1): boolean {
  return RAMS.some(({ base, size }) => address >= base && address + length <= base + size);
}

/** Each chunk must lie in one RAM, clear of the other groups' chunks. Within a group, such as an ELF, they may meet. */
export function checkLayout(groups: readonly (readonly Chunk[])[]): void {
  const placed: Chunk[] = [];
  for (const group of groups) {
    for (const chunk of group) {
      const { address, size } = chunk;
      if (!isInRam(address, size))
        throw fileError(chunk, `does not fit in RAM at ${span(address, size)}`, `Move or shrink it: ${RAM_RANGES}`);
      const other = placed.find((other) => address < other.address + other.size && other.address < address + size);
      if (other) {
        const cause = `does not fit at ${span(address, size)}: ${other.name} is at ${span(other.address, other.size)}`;
        throw fileError(chunk, cause, "Move one of them");
      }
    }
    for (const chunk of group) placed.push(chunk);
  }
}
