// The RAMs and the ROM, and where each RAM lies in the CPU's one array of it.

const KiB = 1024;

export interface Memory {
  readonly name: string;
  readonly description: string;
  readonly base: number;
  readonly size: number;
  /** The address space that it repeats throughout. */
  readonly window: number;
}

const memory = (name: string, description: string, base: number, size: number, window = size): Memory => ({
  name,
  description,
  base,
  size,
  window,
});

/** The chip in the package decodes too few rows to fill the window, which is how boot code finds its size. */
export const DRAM = memory("DRAM", "DDR3 in the package", 0x40000000, 256 * KiB * KiB, 0x80000000);
export const SRAM_A = memory("SRAM_A", "On-chip RAM, sections A1 to A4", 0, 48 * KiB);
const SRAM_D = memory("SRAM_D", "On-chip RAM shared with USB OTG", 0x10000, 4 * KiB);
const SRAM_C = memory("SRAM_C", "On-chip RAM shared with the video engine", 0x01d00000, 1024 * KiB);
export const BOOT_ROM = memory("BROM", "Boot ROM", 0xffff0000, 32 * KiB);

/** In the order in which they lie in the CPU's RAM, which is part of the snapshot format. */
export const RAMS: readonly Memory[] = [DRAM, SRAM_A, SRAM_D, SRAM_C];
export const RAM_SIZE = RAMS.reduce((total, { size }) => total + size, 0);

/** Where a physical address lies in the CPU's RAM, or -1. */
export function ramOffset(physical: number): number {
  let offset = 0;
  for (let index = 0; index < RAMS.length; index++) {
    const { base, size, window } = RAMS[index]!;
    if (physical >= base && physical - base < window) return offset + ((physical - base) % size);
    offset += size;
  }
  return -1;
}

export function ramAt(physical: number): Memory | undefined {
  return RAMS.find(({ base, window }) => physical >= base && physical - base < window);
}

/** The lowest address of the same byte, for comparing addresses that may be aliases. */
export function canonicalAddress(physical: number): number {
  const ram = ramAt(physical);
  return ram ? ram.base + ((physical - ram.base) % ram.size) : physical;
}
