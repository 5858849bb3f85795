// The entries that the chip's TLBs may hold, compared with the tables as each page is used. The source is ARMv7-A's "TLB
// maintenance". The CPU's own TLB cannot tell, since it is one for code and data and keeps only the current ASID.
import { hex } from "../../base/numbers.ts";
import { SP } from "../../cpu/isa/op.ts";
import { PAGE_MASK, PAGE_SHIFT } from "../../cpu/layout.ts";
import { pagesCovered } from "../../cpu/mmu/tlb.ts";
import { faultOf, Intent, Mapping, usesTtbr1, walk } from "../../cpu/mmu/walk.ts";
import { LINE_SHIFT } from "../../cpu/probe/shadow.ts";
import { Actlr, ASID_MASK, SystemSlot } from "../../cpu/system/slots.ts";
import type { Machine } from "../../machine/machine.ts";
import type { DataCache } from "./data-cache.ts";
import type { Actor, Hazards } from "./hazards.ts";
import { attributesOf, pageEntry, UNCACHED } from "./memory-types.ts";

export const Side = { INSTRUCTIONS: 1, DATA: 2, BOTH: 3 } as const;

/** Takes the place of an ASID. */
const GLOBAL = ASID_MASK + 1;
/** In pages. */
const SIZES = [1, 256, 16, 4096];
/** TTBR.RGN, which lets a walk look in level 2. No walk looks in level 1, as ID_MMFR3 says. */
const OUTER_CACHEABLE = 3 << 3;
const USES = { [Intent.Read]: "A load of", [Intent.Write]: "A store to", [Intent.Execute]: "A fetch from" };

/** The result of a walk. The offsets into RAM and values are those of its first descriptor and its last. */
interface Entry {
  /** For the first page that the descriptor covers. */
  mapping: number;
  firstAt: number;
  first: number;
  lastAt: number;
  last: number;
}

const keyOf = (page: number, size: number) => (page & -SIZES[size]!) * SIZES.length + size;

export class Translations {
  /** For instructions and for data, then by ASID, then by `keyOf`. */
  private readonly tlbs: (Map<number, Entry> | undefined)[][] = [[], []];
  /** By line of RAM and then by descriptor, the virtual pages that may be in the fast tables through it. */
  private readonly users = new Map<number, Map<number, Set<number>>>();
  /** The last writes to TTBR0 and TTBR1. */
  readonly tableSwitches = [0, 0];
  private readonly fresh: Entry = { mapping: 0, firstAt: -1, first: 0, lastAt: -1, last: 0 };

  constructor(
    private readonly machine: Pick<Machine, "cpu" | "memories">,
    private readonly data: Pick<DataCache, "firstUnseen">,
    private readonly hazards: Hazards,
    private readonly writerOf: (offset: number) => Actor,
  ) {}

  forget(): void {
    this.invalidateAll(Side.BOTH);
    this.users.clear();
    this.machine.cpu.mmu.tlb.uncacheAll();
  }

  invalidateAll(sides: number): void {
    for (const tlb of this.tlbsOf(sides)) tlb.length = 0;
  }

  invalidateAsid(sides: number, operand: number): void {
    for (const tlb of this.tlbsOf(sides)) tlb[operand & ASID_MASK] = undefined;
  }

  invalidateAddress(sides: number, operand: number): void {
    for (const tlb of this.tlbsOf(sides)) {
      for (const entries of [tlb[GLOBAL], tlb[operand & ASID_MASK]]) {
        for (let size = 0; size < SIZES.length; size++) entries?.delete(keyOf(operand >>> PAGE_SHIFT, size));
      }
    }
  }

  /** Whether a page's mapping rests on a descriptor in this line. */
  watches(line: number): boolean {
    return this.users.has(line);
  }

  /** Call it before bytes of one line change, so that the next use of each page that they map is compared again. */
  willChange(offset: number, length: number): void {
    const descriptors = this.users.get(offset >> LINE_SHIFT);
    if (!descriptors) return;
    for (let word = offset & ~3; word < offset + length; word += 4) {
      for (const page of descriptors.get(word) ?? []) this.machine.cpu.mmu.tlb.uncache(page);
      descriptors.delete(word);
    }
    if (descriptors.size === 0) this.users.delete(offset >> LINE_SHIFT);
  }

  /** Checks a use of an address with the MMU on, and returns its page's entry for `Shadow.pages`. */
  use(address: number, intent: Intent, user: boolean): number {
    const { fresh } = this;
    const { state } = this.machine.cpu;
    const page = address >>> PAGE_SHIFT;
    const tlb = this.tlbs[intent === Intent.Execute ? 0 : 1]!;
    const asid = state.get(SystemSlot.CONTEXTIDR) & ASID_MASK;
    this.walk(address);
    // The access may still go through, by an entry from another table, and then it has that entry's memory type.
    const used = fresh.mapping & Mapping.VALID ? fresh : this.anyHeld(page, asid);
    const isHeld = this.compare(tlb[GLOBAL], address, intent, user) || this.compare(tlb[asid], address, intent, user);
    if (used !== fresh) return used ? pageEntry(state, attributesOf(used.last, used.mapping)) : UNCACHED;
    if (!isHeld) {
      this.checkWalk(address);
      const owner = fresh.mapping & Mapping.NOT_GLOBAL ? asid : GLOBAL;
      tlb[owner] ??= new Map();
      tlb[owner].set(keyOf(page, SIZES.indexOf(pagesCovered(fresh.mapping))), { ...fresh });
    }
    this.watch(fresh.firstAt, page);
    if (fresh.lastAt !== fresh.firstAt) this.watch(fresh.lastAt, page);
    return pageEntry(state, attributesOf(fresh.last, fresh.mapping));
  }

  private anyHeld(page: number, asid: number): Entry | undefined {
    for (const entries of this.tlbs.flatMap((tlb) => [tlb[GLOBAL], tlb[asid]])) {
      for (let size = 0; size < SIZES.length; size++) {
        const held = entries?.get(keyOf(page, size));
        if (held) return held;
      }
    }
    return undefined;
  }

  private tlbsOf(sides: number) {
    return this.tlbs.filter((_, index) => sides & (1 << index));
  }

  private readonly readDescriptor = (physical: number): number | undefined => {
    const { fresh, machine } = this;
    const offset = machine.memories.offsetOf(physical);
    if (offset < 0) return undefined;
    fresh.lastAt = offset;
    fresh.last = machine.cpu.ram.view.getInt32(offset, true);
    if (fresh.firstAt < 0) [fresh.firstAt, fresh.first] = [offset, fresh.last];
    return fresh.last;
  };

  private walk(address: number): void {
    const { fresh } = this;
    fresh.firstAt = -1;
    fresh.lastAt = -1;
    const mapping = walk(this.machine.cpu.state, address, this.readDescriptor);
    fresh.mapping = mapping & Mapping.VALID ? mapping & ~((pagesCovered(mapping) - 1) << PAGE_SHIFT) : 0;
  }

  private watch(descriptor: number, page: number): void {
    const line = descriptor >> LINE_SHIFT;
    if (!this.users.has(line)) {
      this.users.set(line, new Map());
      this.machine.cpu.shadow.gates[line] = 0;
    }
    const descriptors = this.users.get(line)!;
    if (!descriptors.get(descriptor)?.add(page)) descriptors.set(descriptor, new Set([page]));
  }

  /** True if there is an entry for the address that may go on being used. */
  private compare(entries: Map<number, Entry> | undefined, address: number, intent: Intent, user: boolean): boolean {
    for (let size = 0; entries && size < SIZES.length; size++) {
      const key = keyOf(address >>> PAGE_SHIFT, size);
      const held = entries.get(key);
      if (!held) continue;
      const change = this.difference(held, address, intent, user);
      if (!change) return true;
      this.reportStale(held, change, address, intent);
      entries.delete(key);
    }
    return false;
  }

  /** How the tables differ from an entry, if that changes the outcome of this access. */
  private difference(held: Entry, address: number, intent: Intent, user: boolean): string | undefined {
    const { fresh } = this;
    const { state } = this.machine.cpu;
    if (held.mapping === fresh.mapping && held.last === fresh.last) return undefined;
    const wasAllowed = faultOf(state, held.mapping, intent, user) === 0;
    if (!(fresh.mapping & Mapping.VALID)) {
      // A kernel may copy its global mappings into each process's table only as they fault there.
      const isElsewhere = !(held.mapping & Mapping.NOT_GLOBAL) && held.firstAt !== fresh.firstAt;
      return wasAllowed && !isElsewhere ? "unmapped it" : undefined;
    }
    const isAllowed = faultOf(state, fresh.mapping, intent, user) === 0;
    if (wasAllowed !== isAllowed) return isAllowed ? "allowed this access" : "forbade this access";
    if (!isAllowed) return undefined;
    const [before, after] = [physicalOf(held, address), physicalOf(fresh, address)];
    if (before !== after) return `moved it from ${hex(before)} to ${hex(after)}`;
    const typeOf = ({ last, mapping }: Entry) => pageEntry(state, attributesOf(last, mapping));
    return typeOf(held) === typeOf(fresh) || this.isUnavoidable(address) ? undefined : "changed its memory type";
  }

  /** Code that changes a memory type has to use its own page, its stack and the table before it can invalidate. */
  private isUnavoidable(address: number): boolean {
    const { cpu, memories } = this.machine;
    const { fresh } = this;
    const size = pagesCovered(fresh.mapping) << PAGE_SHIFT;
    const start = memories.offsetOf(physicalOf(fresh, address & -size));
    const holdsTable = start >= 0 && fresh.lastAt >= start - size && fresh.lastAt < start + 2 * size;
    return holdsTable || [cpu.state.pc, cpu.state.words[SP]!].some((own) => (own ^ address) >>> 0 < size);
  }

  private reportStale(held: Entry, change: string, address: number, intent: Intent): void {
    const { fresh, hazards } = this;
    const { state } = this.machine.cpu;
    const table = Number(usesTtbr1(state, address));
    const isSwitch = held.firstAt !== fresh.firstAt;
    const writer = isSwitch
      ? this.tableSwitches[table]!
      : this.writerOf(held.first === fresh.first ? fresh.lastAt : fresh.firstAt);
    hazards.report("stale-tlb", [writer, state.pc], () => [
      `${USES[intent]} ${hex(address)} may use an old TLB entry: ` +
        `${isSwitch ? `the write to TTBR${table} at ${hazards.place(Number(writer))}` : hazards.writer(writer)} ` +
        `${change}, and the entry was not invalidated`,
      "After changing a mapping, invalidate it (TLBIMVA with its ASID, TLBIASID if it is not global, or TLBIALL), " +
        "with DSB and ISB",
    ]);
  }

  private checkWalk(address: number): void {
    const { firstAt, lastAt } = this.fresh;
    const { state } = this.machine.cpu;
    const ttbr = state.get(usesTtbr1(state, address) ? SystemSlot.TTBR1 : SystemSlot.TTBR0);
    const seesLevel2 = (ttbr & OUTER_CACHEABLE) !== 0 && (state.get(SystemSlot.ACTLR) & Actlr.L2EN) !== 0;
    const isUnseen = (offset: number) => this.data.firstUnseen(offset, 4, seesLevel2) >= 0;
    // Linux copies its pointers to second-level tables with no clean, and its walks look in level 2.
    const descriptor = !seesLevel2 && isUnseen(firstAt) ? firstAt : lastAt;
    if (!isUnseen(descriptor)) return;
    const writer = this.writerOf(descriptor);
    this.hazards.report("stale-tlb", [writer, "walk"], () => [
      `The table walk for ${hex(address)} may read an old descriptor: ${this.hazards.writer(writer)} changed it, ` +
        "and it was not cleaned from the data cache",
      `Clean a descriptor (${seesLevel2 ? "DCCMVAU" : "DCCMVAC"}) after writing it and before invalidating the TLB`,
    ]);
  }
}

function physicalOf({ mapping }: Entry, address: number): number {
  return ((mapping & ~PAGE_MASK) | (address & ((pagesCovered(mapping) << PAGE_SHIFT) - 1))) >>> 0;
}
