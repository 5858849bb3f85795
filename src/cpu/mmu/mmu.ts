// Address translation: the TLB in front of the table walk, and the rules for when its fast tables go stale.
import { Engine, PAGE_MASK, PAGE_SHIFT } from "../layout.ts";
import type { SystemBus } from "../ports.ts";
import type { Ram } from "../ram.ts";
import type { CpuState } from "../state.ts";
import { SystemSlot } from "../system/slots.ts";
import type { Tlb } from "./tlb.ts";
import { type DescriptorReader, domainOf, faultOf, type Intent, Mapping, walk } from "./walk.ts";

const managersIn = (dacr: number) => dacr & (dacr >>> 1) & 0x55555555;

export class Mmu {
  /** The status of the last translation that failed. */
  fault = 0;
  walks = 0;
  /** The DACR under which the User fast tables were filled. */
  private userDomains = 0;
  readonly readDescriptor: DescriptorReader;

  constructor(
    private readonly state: CpuState,
    readonly tlb: Tlb,
    bus: Pick<SystemBus, "ramOffset">,
    ram: Ram,
  ) {
    this.readDescriptor = (physical) => {
      const offset = bus.ramOffset(physical);
      return offset < 0 ? undefined : ram.view.getInt32(offset, true);
    };
  }

  /** The physical address for a guest access, or -1 with `fault` set. */
  translate(address: number, intent: Intent, user: boolean): number {
    const page = address >>> PAGE_SHIFT;
    let mapping = this.tlb.lookUp(page);
    if (mapping === 0) {
      this.walks++;
      mapping = walk(this.state, address, this.readDescriptor);
      if (mapping & Mapping.VALID) this.tlb.insert(page, mapping);
    }
    this.fault = faultOf(this.state, mapping, intent, user);
    return this.fault ? -1 : ((mapping & ~PAGE_MASK) | (address & PAGE_MASK)) >>> 0;
  }

  /** The physical address that the CPU would use, ignoring permissions and changing nothing; undefined if unmapped. */
  inspect(address: number): number | undefined {
    const mapping = this.tlb.lookUp(address >>> PAGE_SHIFT) || walk(this.state, address, this.readDescriptor);
    return mapping & Mapping.VALID ? ((mapping & ~PAGE_MASK) | (address & PAGE_MASK)) >>> 0 : undefined;
  }

  /**
   * Caches a page that LDRT or STRT has accessed. These instructions need it in both fast tables: the User table shows
   * that the permissions allow it, and the privileged table shows that the current DACR allows its domain.
   */
  cacheUnprivileged(page: number, write: boolean, addend: number): void {
    const shift = domainOf(this.tlb.lookUp(page)) * 2;
    if (((this.userDomains ^ this.state.get(SystemSlot.DACR)) >>> shift) & 3) this.enteringUserMode();
    this.tlb.cacheData(page, true, write, addend);
    this.tlb.cacheData(page, false, write, addend);
  }

  /**
   * Empties the fast tables if the DACR differs from the one that the User tables were filled under. This waits until
   * User mode resumes, because by then the kernel has nearly always put the DACR back.
   */
  enteringUserMode(): void {
    if (this.userDomains === this.state.get(SystemSlot.DACR)) return;
    this.adoptDomains();
    this.tlb.uncacheAll();
  }

  domainsChanged(before: number, after: number): void {
    for (let changed = before ^ after; changed !== 0; ) {
      const domain = (31 - Math.clz32(changed)) >> 1;
      changed &= ~(3 << (domain * 2));
      this.tlb.uncacheDomain(domain);
    }
    // A User entry that was made under Manager access skipped the permission check. If the domain has lost that access,
    // LDRT must not use the entry.
    if (managersIn(this.userDomains) & ~managersIn(after)) this.enteringUserMode();
    if (this.state.user) this.enteringUserMode();
  }

  /** Call it after all the registers were replaced, as by a reset or a restore. */
  restore(mappings: Int32Array): void {
    this.tlb.restore(mappings);
    this.adoptDomains();
  }

  private adoptDomains(): void {
    this.userDomains = this.state.get(SystemSlot.DACR);
    this.state.set(Engine.USER_MANAGERS, managersIn(this.userDomains) * 3);
  }
}
