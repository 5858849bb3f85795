// Recognises a Linux kernel in RAM by its symbol tables, and tells whether the MMU has it mapped.

import { MiB } from "../base/size.ts";
import { DRAM } from "../chip/memories.ts";
import { Image, type ImageSymbol } from "./image.ts";
import { findKallsyms, type KernelSymbol } from "./kallsyms.ts";
import { type KernelHost, KernelMemory } from "./memory.ts";

/** The choices that a kernel's configuration has for the virtual address of the start of RAM. */
const PAGE_OFFSETS = [0xc000_0000, 0xb000_0000, 0x8000_0000];
/** The kernel's code starts within this distance of there, and its data ends within the other. */
const LATEST_START = 4 * MiB;
export const LARGEST_IMAGE = 64 * MiB;
/** So that the last symbol of a section does not claim all that lies before the next section. */
const LARGEST_SYMBOL = 2 ** 16;
const BANNER = /^Linux version (\d[!-~]{0,63}) /;
const MOST_BANNERS = 100;

function imageSymbols(symbols: readonly KernelSymbol[]): ImageSymbol[] {
  const isCode = ({ type }: KernelSymbol) => "TtWw".includes(type);
  const code = symbols.filter(isCode);
  // The tables do not mark Thumb functions reliably, but in an ARM kernel only a few labels lie between words.
  const thumb = code.filter(({ address }) => address % 4 !== 0).length > code.length / 10;
  const result: ImageSymbol[] = [];
  let above = 0;
  const addressOf = (symbol: KernelSymbol) => symbol.address - (thumb && isCode(symbol) ? symbol.address % 2 : 0);
  for (let index = symbols.length - 1; index >= 0; index--) {
    const [symbol, below] = [symbols[index]!, symbols[index - 1]];
    const address = addressOf(symbol);
    // Of the names for one address, GDB prefers one with a size, so only the best gets one.
    const isBest = !below || addressOf(below) !== address;
    const size = isBest && above > address ? Math.min(above - address, LARGEST_SYMBOL) : 0;
    if (isBest) above = address;
    if (symbol.type.toUpperCase() === "A") continue;
    result.push({ name: symbol.name, address, size, isCode: isCode(symbol), isThumb: thumb && isCode(symbol) });
  }
  return result;
}

function releaseIn(bytes: Buffer): string | undefined {
  for (let tries = 0, at = 0; tries < MOST_BANNERS; tries++, at++) {
    at = bytes.indexOf("Linux version ", at);
    if (at < 0) break;
    const match = BANNER.exec(bytes.toString("latin1", at, at + 100));
    if (match) return match[1];
  }
  return undefined;
}

export class Kernel extends Image {
  /** Where its code starts. */
  readonly start: number;
  /** The virtual address of the start of RAM. */
  readonly pageOffset: number;
  private readonly original: Buffer;

  private constructor(
    name: string,
    symbols: readonly ImageSymbol[],
    /** The live bytes of its tables. */
    readonly tables: Buffer,
  ) {
    super(name, symbols);
    this.start = this.addressOf("_stext") ?? this.addressOf("start_kernel") ?? 0;
    this.pageOffset = PAGE_OFFSETS.find((base) => base <= this.start) ?? DRAM.base;
    this.original = Buffer.from(tables);
  }

  /** The first kernel in some live stretches of RAM. */
  static search(runs: readonly Buffer[]): Kernel | undefined {
    const found = findKallsyms(runs);
    return found && new Kernel(`Linux ${releaseIn(found.run) ?? ""}`.trim(), imageSymbols(found.symbols), found.tables);
  }

  /** The kernel that the MMU has mapped. With none mapped, this costs a few table walks. */
  static running(host: KernelHost): Kernel | undefined {
    for (const offset of linearMaps(host)) {
      const kernel = Kernel.search(new KernelMemory(host).usedRuns(offset, offset + LARGEST_IMAGE));
      if (kernel?.isRunning(host)) return kernel;
    }
    return undefined;
  }

  /** Whether its tables are intact, and lie just above what its first address is mapped to. */
  isRunning(host: KernelHost): boolean {
    const { cpu } = host;
    if (cpu.mmu.inspect(this.start) === this.start) return false;
    const code = new KernelMemory(host).offsetOf(this.start);
    const distance = this.tables.byteOffset - cpu.ram.bytes.byteOffset - code;
    return code >= 0 && distance > 0 && distance < LARGEST_IMAGE && this.tables.equals(this.original);
  }
}

/** Where in RAM a kernel could start. Boot loaders and unpackers map each address to itself, so they have none. */
export function linearMaps(host: KernelHost): number[] {
  const memory = new KernelMemory(host);
  return PAGE_OFFSETS.flatMap((base) => {
    for (let address = base; address < base + LATEST_START; address += MiB) {
      const offset = host.cpu.mmu.inspect(address) === address ? -1 : memory.offsetOf(address);
      if (offset >= 0) return [offset];
    }
    return [];
  });
}
