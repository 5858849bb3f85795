// Guest loads and stores that miss the fast tables: TLB fills, aborts, MMIO, watchpoints, and writes to code.

import { Access, alignmentMaskOf, unitOf } from "../ir/access.ts";
import { BOUNCE_BUFFER, PAGE_MASK, PAGE_SHIFT, PAGE_SIZE, RAM } from "../layout.ts";
import { LeftOut, reportUse } from "../left-out.ts";
import type { DebugHooks, SystemBus } from "../ports.ts";
import type { MemoryProbe } from "../probe/probe.ts";
import type { Ram } from "../ram.ts";
import { dataAbort, type ExceptionContext } from "../system/exceptions.ts";
import type { Mmu } from "./mmu.ts";
import { Fault, Intent } from "./walk.ts";

/** What a load or store needs: memory and devices, the debugger's watchpoints, and a way to abort. */
interface AccessContext extends ExceptionContext {
  readonly mmu: Pick<Mmu, "translate" | "fault" | "tlb" | "cacheUnprivileged">;
  readonly ram: Ram;
  readonly bus: Pick<SystemBus, "ramOffset" | "read" | "write" | "notModelled">;
  readonly hooks: Pick<DebugHooks, "watchesPage" | "access">;
  readonly probe: MemoryProbe | undefined;
  stopBeforeInstruction(): void;
}

function readUnit(view: DataView, offset: number, size: number): number {
  return size === 4 ? view.getUint32(offset, true) : size === 2 ? view.getUint16(offset, true) : view.getUint8(offset);
}

function writeUnit(view: DataView, offset: number, size: number, value: number): void {
  if (size === 4) view.setUint32(offset, value, true);
  else if (size === 2) view.setUint16(offset, value, true);
  else view.setUint8(offset, value);
}

/**
 * An access is opened, which yields a host address to read or write, and a store is then committed. For plain RAM that
 * address is the RAM itself. For anything else it is the bounce buffer, filled on opening or drained on commit.
 */
export class SlowPath {
  private readonly buffer: DataView;
  // The access in progress. It may cross into a second page after `split` bytes.
  private address = 0;
  private access = 0;
  private split = 0;
  private firstPhysical = 0;
  private secondPhysical = 0;
  private watched = false;

  constructor(
    private readonly cpu: AccessContext,
    memory: ArrayBuffer,
  ) {
    this.buffer = new DataView(memory, BOUNCE_BUFFER);
  }

  /** If this aborts or stops the CPU, the address it returns means nothing. */
  open(address: number, access: number): number {
    const bytes = access & Access.BYTES;
    const write = (access & Access.WRITE) !== 0;
    if (address & alignmentMaskOf(access)) {
      dataAbort(this.cpu, address, Fault.ALIGNMENT | (write ? Fault.WRITE : 0));
      return 0;
    }
    this.address = address;
    this.access = access;
    this.split = PAGE_SIZE - (address & PAGE_MASK);
    this.watched = false;
    this.firstPhysical = this.translate(address, write);
    if (this.firstPhysical < 0) return 0;
    if (bytes > this.split) {
      this.secondPhysical = this.translate((address + this.split) >>> 0, write);
      if (this.secondPhysical < 0) return 0;
    } else if (!this.watched) {
      const offset = this.cpu.bus.ramOffset(this.firstPhysical);
      if (offset >= 0) {
        const host = this.openRam(offset, bytes, write);
        if (this.cpu.probe) this.tell(this.cpu.probe, write);
        return host;
      }
      if (!this.cpu.probe && !(access & Access.UNPRIVILEGED))
        this.cpu.mmu.tlb.cacheDevice(
          address >>> PAGE_SHIFT,
          (access & Access.USER) !== 0,
          write,
          this.firstPhysical - address,
        );
    }
    if (!write) this.transfer(false);
    return BOUNCE_BUFFER;
  }

  commit(): void {
    this.transfer(true);
  }

  private translate(address: number, write: boolean): number {
    const { cpu } = this;
    const intent = write ? Intent.Write : Intent.Read;
    const user = (this.access & Access.USER) !== 0;
    if (cpu.probe && !cpu.mmu.tlb.hasData(address >>> PAGE_SHIFT, user, write))
      cpu.probe.translating(address, intent, user);
    const physical = cpu.mmu.translate(address, intent, user);
    if (physical < 0) dataAbort(cpu, address, cpu.mmu.fault | (write ? Fault.WRITE : 0));
    else if (cpu.hooks.watchesPage?.(address >>> PAGE_SHIFT, physical >>> PAGE_SHIFT, write)) this.watched = true;
    return physical;
  }

  private openRam(offset: number, bytes: number, write: boolean): number {
    const { ram, mmu, counters } = this.cpu;
    if (write) {
      ram.willWrite(offset, bytes, true);
      if (!ram.claimForFastWrites(offset >> PAGE_SHIFT, this.address >>> PAGE_SHIFT)) {
        counters.writesBesideCode++;
        return RAM + offset;
      }
    }
    const page = this.address >>> PAGE_SHIFT;
    const addend = (RAM + offset - this.address) | 0;
    const user = (this.access & Access.USER) !== 0;
    if (this.access & Access.UNPRIVILEGED) mmu.cacheUnprivileged(page, write, addend);
    else mmu.tlb.cacheData(page, user, write, addend);
    counters.tableFills++;
    return RAM + offset;
  }

  private tell(probe: MemoryProbe, write: boolean): void {
    const { address, split } = this;
    const bytes = this.access & Access.BYTES;
    if (address & (unitOf(this.access) - 1)) probe.unaligned(address, write);
    probe.accessing(address, this.firstPhysical, Math.min(bytes, split), write);
    if (bytes > split) probe.accessing((address + split) >>> 0, this.secondPhysical, bytes - split, write);
  }

  private physicalAt(position: number): number {
    return position < this.split ? this.firstPhysical + position : this.secondPhysical + position - this.split;
  }

  private transfer(write: boolean): void {
    const { cpu, buffer, address } = this;
    const { bus, ram } = cpu;
    const bytes = this.access & Access.BYTES;
    // The bus takes only aligned transfers, which also never cross a page.
    const unit = address & (unitOf(this.access) - 1) ? 1 : unitOf(this.access);
    for (let position = 0; this.watched && position < bytes; position += unit) {
      const value = write ? readUnit(buffer, position, unit) : 0;
      if (cpu.hooks.access?.((address + position) >>> 0, this.physicalAt(position), unit, write, value)) {
        cpu.stopBeforeInstruction();
        return;
      }
    }
    cpu.counters.slowTransfers++;
    if (cpu.probe) this.tell(cpu.probe, write);
    else if (unit !== unitOf(this.access) && bus.ramOffset(this.firstPhysical) < 0)
      reportUse(cpu, LeftOut.deviceAlignment);
    for (let position = 0; position < bytes; position += unit) {
      const physical = this.physicalAt(position);
      const offset = bus.ramOffset(physical);
      if (!write) {
        writeUnit(buffer, position, unit, offset < 0 ? bus.read(physical, unit) : readUnit(ram.view, offset, unit));
      } else if (offset < 0) bus.write(physical, unit, readUnit(buffer, position, unit));
      else {
        ram.willWrite(offset, unit, true);
        writeUnit(ram.view, offset, unit, readUnit(buffer, position, unit));
      }
    }
  }
}
