// The CPU's registers as plain data, by name, so that a snapshot does not depend on where the engine keeps them.
import { BANKED_END, BANKED_REGISTERS, Slot } from "./layout.ts";
import type { CpuState } from "./state.ts";
import { SystemSlot } from "./system/slots.ts";

interface SavedRegisters {
  /** r0 to r15 of the current mode. */
  readonly core: Uint32Array;
  readonly cpsr: number;
  readonly banked: Uint32Array;
  readonly extension: Uint32Array;
  readonly named: Readonly<Record<string, number>>;
}

export interface SavedCpu extends SavedRegisters {
  readonly instructions: number;
  readonly tlb: Int32Array;
}

const { SPSR, EXCLUSIVE_OPEN, EXCLUSIVE_ADDRESS, FPSCR, FPEXC, PENDING, WAITING } = Slot;
const NAMED = Object.entries({
  SPSR,
  EXCLUSIVE_OPEN,
  EXCLUSIVE_ADDRESS,
  FPSCR,
  FPEXC,
  PENDING,
  WAITING,
  ...SystemSlot,
});

export function saveRegisters(state: CpuState): SavedRegisters {
  return {
    core: state.words.slice(0, 16),
    cpsr: state.cpsr,
    banked: state.words.slice(BANKED_REGISTERS >> 2, BANKED_END >> 2),
    extension: state.extension.slice(),
    named: Object.fromEntries(NAMED.map(([name, slot]) => [name, state.get(slot)])),
  };
}

export function restoreRegisters(state: CpuState, saved: SavedRegisters): void {
  // The CPSR is set first, since a change of mode moves registers between banks.
  state.cpsr = saved.cpsr;
  state.words.set(saved.core.subarray(0, 16));
  state.words.set(saved.banked.subarray(0, (BANKED_END - BANKED_REGISTERS) >> 2), BANKED_REGISTERS >> 2);
  state.extension.set(saved.extension);
  for (const [name, slot] of NAMED) state.set(slot, saved.named[name] ?? 0);
}
