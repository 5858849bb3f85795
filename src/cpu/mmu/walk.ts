// The short-descriptor translation table walk, and the permission check on its result. Neither has side effects.
import { PAGE_MASK } from "../layout.ts";
import type { CpuState } from "../state.ts";
import { Sctlr, SystemSlot, Ttbcr } from "../system/slots.ts";

/**
 * Fault status codes, as the low bits of DFSR and IFSR. ORing in `PAGE` turns the code for a section into the code for
 * a page.
 */
export const Fault = {
  ALIGNMENT: 0x1,
  DEBUG: 0x2,
  SECTION_ACCESS_FLAG: 0x3,
  PAGE_ACCESS_FLAG: 0x6,
  TRANSLATION: 0x5,
  EXTERNAL: 0x8,
  DOMAIN: 0x9,
  WALK_EXTERNAL: 0xc,
  PERMISSION: 0xd,
  PAGE: 0x2,
  DOMAIN_SHIFT: 4,
  WRITE: 1 << 11,
} as const;

/** A walk's result for one 4 KiB page, in a word: the physical page and these bits. Without VALID, a fault status. */
export const Mapping = {
  AP: 0x7,
  XN: 1 << 3,
  DOMAIN_SHIFT: 4,
  DOMAIN: 0xf << 4,
  NOT_GLOBAL: 1 << 8,
  /** Described at the first level. */
  SECTION: 1 << 9,
  /** A supersection or a large page. */
  LARGE: 1 << 10,
  VALID: 1 << 11,
} as const;

export enum Intent {
  Read,
  Write,
  Execute,
}

/** Reads a descriptor; undefined if the address is not RAM. */
export type DescriptorReader = (physical: number) => number | undefined;

const FULL_ACCESS = 3;
const CLIENT = 1;
const MANAGER = 3;
const bit = (word: number, position: number) => (word >>> position) & 1;

export function usesTtbr1(state: CpuState, address: number): boolean {
  const split = state.get(SystemSlot.TTBCR) & Ttbcr.N;
  return split !== 0 && address >>> (32 - split) !== 0;
}

export function walk(state: CpuState, address: number, read: DescriptorReader): number {
  const sctlr = state.get(SystemSlot.SCTLR);
  if (!(sctlr & Sctlr.M)) return (address & ~PAGE_MASK) | Mapping.VALID | FULL_ACCESS;
  const ttbcr = state.get(SystemSlot.TTBCR);
  const upper = usesTtbr1(state, address);
  if (ttbcr & (upper ? Ttbcr.PD1 : Ttbcr.PD0)) return Fault.TRANSLATION;
  const table = upper
    ? state.get(SystemSlot.TTBR1) & (-1 << 14)
    : state.get(SystemSlot.TTBR0) & (-1 << (14 - (ttbcr & Ttbcr.N)));
  const first = read((table | ((address >>> 20) << 2)) >>> 0);
  if (first === undefined) return Fault.WALK_EXTERNAL;
  const domain = ((first >>> 5) & 0xf) << Mapping.DOMAIN_SHIFT;
  let mapping: number;
  if ((first & 3) === 2) {
    const span = bit(first, 18) ? 0xffffff : 0xfffff;
    mapping = (first & ~span) | (address & span & ~PAGE_MASK) | Mapping.SECTION;
    mapping |= bit(first, 18) ? Mapping.LARGE : domain;
    mapping |= ((first >>> 10) & 3) | (bit(first, 15) << 2);
    mapping |= (bit(first, 4) ? Mapping.XN : 0) | (bit(first, 17) ? Mapping.NOT_GLOBAL : 0);
  } else if ((first & 3) === 1) {
    const second = read(((first & ~0x3ff) | ((address >>> 10) & 0x3fc)) >>> 0);
    if (second === undefined) return Fault.WALK_EXTERNAL | Fault.PAGE | domain;
    if ((second & 3) === 0) return Fault.TRANSLATION | Fault.PAGE | domain;
    const large = (second & 3) === 1;
    mapping = large ? (second & ~0xffff) | (address & 0xf000) | Mapping.LARGE : second & ~PAGE_MASK;
    mapping |= domain | ((second >>> 4) & 3) | (bit(second, 9) << 2);
    mapping |= (bit(second, large ? 15 : 0) ? Mapping.XN : 0) | (bit(second, 11) ? Mapping.NOT_GLOBAL : 0);
  } else return Fault.TRANSLATION;
  if (sctlr & Sctlr.AFE && !(mapping & 1)) {
    return (
      (mapping & Mapping.SECTION ? Fault.SECTION_ACCESS_FLAG : Fault.PAGE_ACCESS_FLAG) | (mapping & Mapping.DOMAIN)
    );
  }
  return mapping | Mapping.VALID;
}

export function domainOf(mapping: number): number {
  return (mapping & Mapping.DOMAIN) >> Mapping.DOMAIN_SHIFT;
}

// For each kind of access, a bit per value of AP[2:0] that allows it.
const PRIVILEGED_READ = 0b11101110;
const PRIVILEGED_WRITE = 0b00001110;
const USER_READ = 0b11001100;
const USER_WRITE = 0b00001000;

/** The fault status of an access to a walk's result, or 0 if it is allowed. */
export function faultOf(state: CpuState, mapping: number, intent: Intent, user: boolean): number {
  if (!(mapping & Mapping.VALID)) return mapping;
  if (!(state.get(SystemSlot.SCTLR) & Sctlr.M)) return 0;
  const access = (state.get(SystemSlot.DACR) >>> (domainOf(mapping) * 2)) & 3;
  if (access === MANAGER) return 0;
  const where = (mapping & Mapping.SECTION ? 0 : Fault.PAGE) | (mapping & Mapping.DOMAIN);
  if (access !== CLIENT) return Fault.DOMAIN | where;
  const write = intent === Intent.Write;
  const allowed = user ? (write ? USER_WRITE : USER_READ) : write ? PRIVILEGED_WRITE : PRIVILEGED_READ;
  const executeNever = intent === Intent.Execute && mapping & Mapping.XN;
  return bit(allowed, mapping & Mapping.AP) && !executeNever ? 0 : Fault.PERMISSION | where;
}
