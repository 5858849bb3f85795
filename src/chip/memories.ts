// The GR8's RAMs and its ROM. How much DRAM there is belongs to the board.
import { MiB } from "../base/size.ts";
import { type Board, DRAM_SIZES } from "../board/board.ts";
import { Memories, type Memory } from "../machine/memories.ts";

const KiB = 1024;

const memory = (name: string, description: string, base: number, size: number): Memory => ({
  name,
  description,
  base,
  size,
  window: size,
});

/** The DRAM decodes too few rows to fill this window, so it repeats. That is how boot code finds its size. */
export const DRAM = { name: "DRAM", description: "DDR3 in the package", base: 0x40000000, window: 0x80000000 };
export const SRAM_A = memory("SRAM_A", "On-chip RAM, sections A1 to A4", 0, 48 * KiB);
const SRAM_D = memory("SRAM_D", "On-chip RAM shared with USB OTG", 0x10000, 4 * KiB);
const SRAM_C = memory("SRAM_C", "On-chip RAM shared with the video engine", 0x01d00000, 1024 * KiB);
export const BOOT_ROM = memory("BROM", "Boot ROM", 0xffff0000, 32 * KiB);

/** The most that any board has. */
export const LARGEST_DRAM = Math.max(...DRAM_SIZES) * MiB;

/** Where each RAM answers, which is the same on every board. */
export const RAM_WINDOWS: readonly Omit<Memory, "size">[] = [DRAM, SRAM_A, SRAM_D, SRAM_C];

export function ramWindowAt(physical: number): Omit<Memory, "size"> | undefined {
  return RAM_WINDOWS.find(({ base, window }) => physical >= base && physical - base < window);
}

/** DRAM comes first in the CPU's array, so an offset into one is an offset into the other. */
export class Gr8Memories extends Memories {
  readonly dram: Memory;

  constructor({ dram = DRAM_SIZES[0] }: Pick<Board, "dram">) {
    super([{ ...DRAM, size: dram * MiB }, SRAM_A, SRAM_D, SRAM_C]);
    this.dram = this.rams[0]!;
  }
}
