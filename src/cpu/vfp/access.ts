// The traps in front of VFP and NEON. An instruction that changes CPACR or FPEXC ends its block, so one check serves all
// of a block's instructions.
import type { Value } from "../ir/value.ts";
import type { Op } from "../isa/op.ts";
import { Slot } from "../layout.ts";
import type { CpuState } from "../state.ts";
import { undefinedInstruction } from "../system/exceptions.ts";
import { SystemSlot } from "../system/slots.ts";

export const FPEXC_EN = 1 << 30;

/** CPACR's field for coprocessor 10. Software must give coprocessor 11 the same rights. */
const Cp10 = { PRIVILEGED: 1 << 20, FULL: 3 << 20 } as const;

const neededRights = (user: boolean) => (user ? Cp10.FULL : Cp10.PRIVILEGED);

export function hasFpuRights(state: CpuState, user: boolean): boolean {
  return (~state.get(SystemSlot.CPACR) & neededRights(user)) === 0;
}

function missingRights(op: Op): Value {
  const needed = neededRights(op.mode.user);
  return op.get(SystemSlot.CPACR).and(needed).xor(needed);
}

/** Makes the instruction undefined unless CPACR allows it and FPEXC.EN is set. It must come before any other effect. */
export function requireEnabled(op: Op): void {
  if (!op.firstTime("extension enabled")) return;
  const needed = neededRights(op.mode.user) | FPEXC_EN;
  // The two registers have no bit in common that a guest can set.
  op.divertIf(op.get(SystemSlot.CPACR).or(op.get(Slot.FPEXC)).and(needed).xor(needed), undefinedInstruction);
}

/** For FPEXC and the identification registers, which privileged code reaches even while FPEXC.EN is clear. */
export function requirePrivilegedAccess(op: Op): void {
  if (op.mode.user) op.undefined();
  else op.divertIf(missingRights(op), undefinedInstruction);
}
