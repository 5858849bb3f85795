// Fault status values, as in DFSR and IFSR, in words.
import { Fault } from "../cpu/mmu/walk.ts";

const STATUS_MASK = 0xf;

const MEANINGS: Readonly<Record<number, string>> = {
  [Fault.ALIGNMENT]: "the address is not aligned",
  [Fault.DEBUG]: "a BKPT instruction",
  [Fault.SECTION_ACCESS_FLAG]: "the section's access flag is clear",
  [Fault.PAGE_ACCESS_FLAG]: "the page's access flag is clear",
  [Fault.TRANSLATION]: "the first-level table has no entry for it (translation fault)",
  [Fault.TRANSLATION | Fault.PAGE]: "the second-level table has no entry for it (translation fault)",
  [Fault.EXTERNAL]: "there is no memory there (external abort)",
  [Fault.DOMAIN]: "DACR shuts the section's domain (domain fault)",
  [Fault.DOMAIN | Fault.PAGE]: "DACR shuts the page's domain (domain fault)",
  [Fault.WALK_EXTERNAL]: "the first-level table is not in RAM (external abort)",
  [Fault.WALK_EXTERNAL | Fault.PAGE]: "the second-level table is not in RAM (external abort)",
  [Fault.PERMISSION]: "the section does not allow it (permission fault)",
  [Fault.PERMISSION | Fault.PAGE]: "the page does not allow it (permission fault)",
};

/** One of `Fault`'s codes. */
export function faultCode(status: number): number {
  return status & STATUS_MASK;
}

export function describeFault(status: number): string {
  return MEANINGS[faultCode(status)] ?? `fault status ${faultCode(status)}`;
}

export function describeAccess(dfsr: number): string {
  return dfsr & Fault.WRITE ? "write to" : "read of";
}
