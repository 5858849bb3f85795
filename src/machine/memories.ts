// A machine's RAMs, and where each lies in the CPU's one array of them.

export interface Memory {
  readonly name: string;
  readonly description: string;
  readonly base: number;
  readonly size: number;
  /** The address space that it repeats throughout. */
  readonly window: number;
}

export interface Span {
  readonly address: number;
  readonly length: number;
}

export class Memories {
  /** Of all of them, in bytes. */
  readonly size: number;

  /** They lie in the CPU's array in this order. */
  constructor(readonly rams: readonly Memory[]) {
    this.size = rams.reduce((total, { size }) => total + size, 0);
  }

  at(physical: number): Memory | undefined {
    return this.rams.find(({ base, window }) => physical >= base && physical - base < window);
  }

  /** Where a physical address lies in the CPU's array, or -1. */
  offsetOf(physical: number): number {
    const { rams } = this;
    let offset = 0;
    for (let index = 0; index < rams.length; index++) {
      const { base, size, window } = rams[index]!;
      if (physical >= base && physical - base < window) {
        // V8 is slow to take the remainder of a large number, and few addresses lie in a repeat.
        return offset + (physical - base < size ? physical - base : (physical - base) % size);
      }
      offset += size;
    }
    return -1;
  }

  /** The lowest physical address of a place in the CPU's array. */
  addressOf(offset: number): number {
    let rest = offset;
    for (const { base, size } of this.rams) {
      if (rest < size) return base + rest;
      rest -= size;
    }
    throw new RangeError(`${offset} is past the end of RAM`);
  }

  /** Whether a range lies in one RAM, and not in a repeat of it. */
  holds(address: number, length = 1): boolean {
    return this.rams.some(({ base, size }) => address >= base && address + length <= base + size);
  }

  /** The lowest address of the same byte, for comparing addresses that may be aliases. */
  canonical(physical: number): number {
    const ram = this.at(physical);
    return ram ? ram.base + ((physical - ram.base) % ram.size) : physical;
  }

  /** The same bytes at their lowest addresses. */
  withoutAliases({ address, length }: Span): Span[] {
    const ram = this.rams.find(
      ({ base, size, window }) => window > size && address < base + window && base < address + length,
    );
    if (!ram) return [{ address, length }];
    const first = Math.min(
      length,
      address < ram.base ? ram.base - address : ram.size - ((address - ram.base) % ram.size),
    );
    const rest = first < length ? this.withoutAliases({ address: address + first, length: length - first }) : [];
    return [{ address: this.canonical(address), length: first }, ...rest];
  }
}
