// Guest memory as the CPU would find it, without faults, TLB fills or any other side effect.

import { PAGE_MASK, PAGE_SIZE } from "../cpu/layout.ts";
import type { Machine } from "../machine/machine.ts";
import type { Span } from "../machine/memories.ts";

export interface PhysicalWrite {
  readonly address: number;
  readonly bytes: Uint8Array;
}

/** From a virtual address to a physical one. Undefined where nothing is mapped. */
export type Translation = (address: number) => number | undefined;

export const ADDRESS_SPACE = 2 ** 32;

/** Linux always maps its vectors here. */
const KERNEL_VECTORS = 0xffff0000;

export class MemoryView {
  /** Takes addresses as physical even while the MMU is on. */
  physical = false;
  /** Translates an address that is not mapped now, but that the guest is known to map on first use. */
  lazyMapping: Translation | undefined;

  /** `mapping` takes the place of the MMU, to look into an address space that is not the current one. */
  constructor(
    private readonly machine: Pick<Machine, "bus" | "cpu" | "memories">,
    private readonly mapping?: Translation,
  ) {}

  /** A view that ignores `physical`. */
  virtual(): MemoryView {
    return Object.assign(new MemoryView(this.machine, this.mapping), { lazyMapping: this.lazyMapping });
  }

  /** The physical runs behind a range, up to the first page that is not mapped. */
  spans(address: number, length: number): Span[] {
    const spans: { address: number; length: number }[] = [];
    const end = Math.min(address + length, ADDRESS_SPACE);
    for (let at = address; at < end; ) {
      const physical = this.translate(at);
      if (physical === undefined) break;
      const run = Math.min(end - at, PAGE_SIZE - (at & PAGE_MASK));
      const last = spans.at(-1);
      if (last && last.address + last.length === physical) last.length += run;
      else spans.push({ address: physical, length: run });
      at += run;
    }
    return spans;
  }

  /** Ends early at the first byte that is unmapped, or where nothing answers. */
  read(address: number, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    let done = 0;
    for (const span of this.spans(address, length)) {
      const got = this.machine.bus.peek(span.address, bytes.subarray(done, done + span.length));
      done += got;
      if (got < span.length) break;
    }
    return bytes.subarray(0, done);
  }

  /** Breakpoint conditions call this in hot loops, so aligned RAM is read without allocating. */
  readValue(address: number, size: number): number | undefined {
    const physical = address & (size - 1) ? undefined : this.translate(address);
    const offset = physical === undefined ? -1 : this.machine.memories.offsetOf(physical);
    if (offset >= 0) {
      const { ram } = this.machine.cpu;
      const { view } = ram;
      ram.willRead(offset, size);
      return size === 4
        ? view.getUint32(offset, true)
        : size === 2
          ? view.getUint16(offset, true)
          : view.getUint8(offset);
    }
    const bytes = this.read(address, size);
    return bytes.length === size ? Buffer.from(bytes).readUIntLE(0, size) : undefined;
  }

  /** What it would take to write these bytes; undefined unless all of them have somewhere to go. */
  planWrite(address: number, bytes: Uint8Array): PhysicalWrite[] | undefined {
    if (this.read(address, bytes.length).length < bytes.length) return undefined;
    let done = 0;
    return this.spans(address, bytes.length).map((span) => {
      done += span.length;
      // A copy, since a recording keeps it.
      return { address: span.address, bytes: new Uint8Array(bytes.subarray(done - span.length, done)) };
    });
  }

  /** Whether a fetch from here will fault, only for a running kernel to map the page and try again. */
  awaitsPaging(address: number): boolean {
    const { mmu, state } = this.machine.cpu;
    if (mmu.inspect(address) !== undefined) return false;
    // Which of a process's pages will be granted cannot be known, so any may be while a kernel runs.
    return this.lazyMapping?.(state.user ? KERNEL_VECTORS : address) !== undefined;
  }

  private translate(address: number): number | undefined {
    if (this.physical) return address;
    return (
      (this.mapping ? this.mapping(address) : this.machine.cpu.mmu.inspect(address)) ?? this.lazyMapping?.(address)
    );
  }
}
