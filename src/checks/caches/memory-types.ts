// What a descriptor and the system registers say of how a page is cached. The source is ARMv7-A's "Memory region
// attributes". On the Cortex-A8 the inner policy is that of level 1, and the outer policy that of level 2.
import { Mapping } from "../../cpu/mmu/walk.ts";
import { ORDERED } from "../../cpu/probe/shadow.ts";
import type { CpuState } from "../../cpu/state.ts";
import { Actlr, Sctlr, SystemSlot } from "../../cpu/system/slots.ts";

/** Where a line may be. As a page's policy, it is where a store may leave a line, and a load does the `HELD` part. */
export const Line = { HELD_1: 1, HELD_2: 2, HELD: 3, DIRTY_1: 4, DIRTY_2: 8, DIRTY: 12 } as const;

/** The pair of gate bits for each sort of page. */
export const Gates = { UNCACHED: 0b11, WRITE_THROUGH: 0b1100, WRITE_BACK: 0b110000 } as const;

/** A page's entry in `Shadow.pages` has its gates, `ORDERED`, this bit, and its policy. */
export const CACHES_INSTRUCTIONS = 1 << 7;
const POLICY_SHIFT = 8;

export const policyOf = (page: number) => page >> POLICY_SHIFT;

/** With the MMU off, data is strongly ordered, and instructions may still be cached. */
export const MMU_OFF = Gates.UNCACHED | ORDERED | CACHES_INSTRUCTIONS;
export const UNCACHED = Gates.UNCACHED;

// A cache policy, as TEX, C and B and as NMRR encode it.
const [NOT_CACHED, WRITE_ALLOCATE, WRITE_THROUGH] = [0, 1, 2];
const NORMAL = 2;
const NORMAL_SHAREABLE_SHIFT = 18;
const OUTER_SHIFT = 16;

/** Bits 1:0 are C and B, bits 4:2 are TEX, and bit 5 is S. */
export function attributesOf(descriptor: number, mapping: number): number {
  const tex = descriptor >>> (mapping & (Mapping.SECTION | Mapping.LARGE) ? 12 : 6);
  const shareable = descriptor >>> (mapping & Mapping.SECTION ? 16 : 10);
  return ((descriptor >> 2) & 3) | ((tex & 7) << 2) | ((shareable & 1) << 5);
}

function normal(state: CpuState, inner: number, outer: number, isShareable: boolean): number {
  // The core has no hardware coherency, so it does not cache shareable memory, as ID_MMFR0 says.
  if (isShareable) return UNCACHED;
  const level = (policy: number) =>
    policy === NOT_CACHED ? 0 : policy === WRITE_THROUGH ? Line.HELD_1 : Line.HELD_1 | Line.DIRTY_1;
  const second = state.get(SystemSlot.ACTLR) & Actlr.L2EN ? level(outer) << 1 : 0;
  const policy = state.get(SystemSlot.SCTLR) & Sctlr.C ? level(inner) | second : 0;
  const gates = policy & Line.DIRTY ? Gates.WRITE_BACK : policy ? Gates.WRITE_THROUGH : Gates.UNCACHED;
  return gates | (inner === NOT_CACHED ? 0 : CACHES_INSTRUCTIONS) | (policy << POLICY_SHIFT);
}

/** The entry of a page with these attributes. An encoding that is reserved counts as normal and uncached. */
export function pageEntry(state: CpuState, attributes: number): number {
  const cb = attributes & 3;
  const tex = (attributes >> 2) & 7;
  const s = attributes >> 5;
  if (state.get(SystemSlot.SCTLR) & Sctlr.TRE) {
    const shift = (attributes & 7) * 2;
    const prrr = state.get(SystemSlot.PRRR);
    const type = (prrr >>> shift) & 3;
    if (type !== NORMAL) return type < NORMAL ? UNCACHED | ORDERED : UNCACHED;
    const policies = state.get(SystemSlot.NMRR) >>> shift;
    return normal(
      state,
      policies & 3,
      (policies >>> OUTER_SHIFT) & 3,
      ((prrr >>> (NORMAL_SHAREABLE_SHIFT + s)) & 1) > 0,
    );
  }
  if (tex & 4) return normal(state, cb, tex & 3, s > 0);
  if (tex === 0) return cb < WRITE_THROUGH ? UNCACHED | ORDERED : normal(state, cb, cb, s > 0);
  if (tex === 1 && cb === 3) return normal(state, WRITE_ALLOCATE, WRITE_ALLOCATE, s > 0);
  return tex === 2 && cb === 0 ? UNCACHED | ORDERED : UNCACHED;
}
