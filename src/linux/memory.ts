// Guest RAM as a kernel sees it, whichever process is running. Reading it has no effect on the guest.
import type { Gr8 } from "../chip/gr8.ts";
import type { Cpu } from "../cpu/cpu.ts";
import { PAGE_MASK, PAGE_SIZE } from "../cpu/layout.ts";
import { Mapping, walk } from "../cpu/mmu/walk.ts";
import { SystemSlot } from "../cpu/system/slots.ts";

const DIRECTORY_MASK = 0x3fff;

/** Keeps a guest's text from steering the user's terminal. */
export function printable(text: string): string {
  return text.replace(/[^\t\n -~]/g, (letter) => `\\x${letter.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

export type KernelHost = Pick<Gr8, "cpu" | "memories">;

export class KernelMemory {
  private readonly cpu: Cpu;
  private readonly memories: Gr8["memories"];

  constructor({ cpu, memories }: KernelHost) {
    this.cpu = cpu;
    this.memories = memories;
  }

  /** Where a virtual address lies in the CPU's RAM, or -1. */
  offsetOf(address: number): number {
    const physical = this.cpu.mmu.inspect(address) ?? this.inMasterTable(address);
    return physical === undefined ? -1 : this.memories.offsetOf(physical);
  }

  /** Undefined unless it is aligned and in RAM. */
  word(address: number | undefined): number | undefined {
    const offset = address === undefined || address % 4 !== 0 ? -1 : this.offsetOf(address >>> 0);
    return offset < 0 ? undefined : this.cpu.ram.view.getUint32(offset, true);
  }

  /** A copy, which ends early at the first byte that is not in RAM. */
  read(address: number, length: number): Buffer {
    const pieces: Uint8Array[] = [];
    for (let at = address, end = Math.min(address + length, 2 ** 32); at < end; ) {
      const [offset, size] = [this.offsetOf(at), Math.min(end - at, PAGE_SIZE - (at & PAGE_MASK))];
      if (offset < 0) break;
      pieces.push(this.cpu.ram.bytes.subarray(offset, offset + size));
      at += size;
    }
    return Buffer.concat(pieces);
  }

  string(address: number, longest: number, encoding: BufferEncoding = "latin1"): string {
    return this.read(address, longest).toString(encoding).split("\0", 1)[0]!;
  }

  /** The addresses at which some bytes occur, within a range of the kernel's direct view of RAM. */
  *search(bytes: Buffer, start: number, length: number): Generator<number> {
    const from = this.offsetOf(start);
    for (const run of from < 0 ? [] : this.usedRuns(from, from + length)) {
      const base = start + run.byteOffset - this.cpu.ram.bytes.byteOffset - from;
      for (let at = run.indexOf(bytes); at >= 0; at = run.indexOf(bytes, at + 1)) yield base + at;
    }
  }

  /** The live bytes of each stretch of DRAM that was ever written, within a range of offsets. */
  usedRuns(from = 0, to = this.memories.dram.size): Buffer[] {
    const { ram } = this.cpu;
    const end = Math.min(to, this.memories.dram.size);
    const runs: Buffer[] = [];
    for (let at = from - (from % PAGE_SIZE); at < end; at += PAGE_SIZE) {
      const start = at;
      while (at < end && ram.isUsed(at / PAGE_SIZE)) at += PAGE_SIZE;
      if (at > start) runs.push(Buffer.from(ram.bytes.buffer, ram.bytes.byteOffset + start, at - start));
    }
    return runs;
  }

  /** A process gets a new module's pages only when it first touches them. Linux keeps its master table in TTBR1. */
  inMasterTable(address: number): number | undefined {
    return this.inTable(this.cpu.state.get(SystemSlot.TTBR1), address);
  }

  /** Translates by the first-level table at a physical address, in place of the one that the MMU is using. */
  inTable(table: number, address: number): number | undefined {
    const { state, mmu } = this.cpu;
    const base = table & ~DIRECTORY_MASK;
    let level = 0;
    const mapping = walk(state, address, (at) =>
      mmu.readDescriptor(level++ === 0 ? (base | (at & DIRECTORY_MASK)) >>> 0 : at),
    );
    return mapping & Mapping.VALID ? ((mapping & ~PAGE_MASK) | (address & PAGE_MASK)) >>> 0 : undefined;
  }
}
