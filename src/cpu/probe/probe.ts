// What the CPU tells a check that follows its caches and TLB. With no probe attached, no code is generated for one.
import type { Intent } from "../mmu/walk.ts";

/** The maintenance operations, and the registers that decide what a virtual address means. */
// biome-ignore format: grouped as in the architecture manual
export const PROBED_REGISTERS = [
  "ICIALLU", "ICIMVAU",
  "DCIMVAC", "DCCMVAC", "DCCMVAU", "DCCIMVAC", "DCISW", "DCCSW", "DCCISW",
  "TLBIALL", "TLBIMVA", "TLBIASID", "ITLBIALL", "ITLBIMVA", "ITLBIASID", "DTLBIALL", "DTLBIMVA", "DTLBIASID",
  "SCTLR", "ACTLR", "TTBR0", "TTBR1", "PRRR", "NMRR",
] as const;

export type ProbedRegister = (typeof PROBED_REGISTERS)[number];

/** It must change nothing that the guest can see. The PC is that of the instruction concerned. */
export interface MemoryProbe {
  /** A page that is not in the fast tables is being used. The probe fills in its entry of `Shadow.pages`. */
  translating(address: number, intent: Intent, user: boolean): void;
  /** A load or store within one page took the slow path, as it does at a closed gate. A store is yet to happen. */
  accessing(address: number, physical: number, bytes: number, write: boolean): void;
  /** An access that is not aligned to its elements took the slow path, as it does on an `ORDERED` page. */
  unaligned(address: number, write: boolean): void;
  /** Asked as an instruction is translated: whether to call `executing` before it. The offset is into RAM. */
  isSuspect(offset: number, bytes: number): boolean;
  executing(offset: number, bytes: number): void;
  /** An MCR is about to take effect. */
  writing(register: ProbedRegister, value: number): void;
  /** A debugger wrote a system register. */
  registerEdited(): void;
  /** Something that the chip does not have, such as a debugger or a loader, is about to write to RAM. */
  loading(offset: number, bytes: number): void;
}
