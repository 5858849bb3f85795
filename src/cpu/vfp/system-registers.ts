// The extension's system registers, and VMRS and VMSR.
import { type Op, PC } from "../isa/op.ts";
import { Slot } from "../layout.ts";
import { FPEXC_EN, requireEnabled, requirePrivilegedAccess } from "./access.ts";
import { FPSCR_WRITABLE } from "./fpscr.ts";

export type ExtensionSystemRegister =
  | { readonly name: string; readonly value: number }
  | { readonly name: string; readonly slot: number; readonly writable: number };

const FPSCR = { name: "FPSCR", slot: Slot.FPSCR, writable: FPSCR_WRITABLE };

/** By their numbers in VMRS and VMSR. The Cortex-A8 never defers an exception, so it has no FPINST and no FPEXC.EX. */
export const EXTENSION_SYSTEM_REGISTERS: ReadonlyMap<number, ExtensionSystemRegister> = new Map([
  [0, { name: "FPSID", value: 0x410330c3 }],
  [1, FPSCR],
  [6, { name: "MVFR1", value: 0x00011111 }],
  [7, { name: "MVFR0", value: 0x11110222 }],
  [8, { name: "FPEXC", slot: Slot.FPEXC, writable: FPEXC_EN }],
] as [number, ExtensionSystemRegister][]);

function reach(op: Op, number: number): ExtensionSystemRegister | undefined {
  const register = EXTENSION_SYSTEM_REGISTERS.get(number);
  if (!register) op.unpredictable();
  else if (register === FPSCR) requireEnabled(op);
  else requirePrivilegedAccess(op);
  return register;
}

export function readExtensionRegister(op: Op, number: number, t: number): void {
  const register = reach(op, number);
  if (!register) return;
  const value = "slot" in register ? op.get(register.slot) : op.constant(register.value);
  if (register === FPSCR && t === PC) op.setFlags(value);
  else op.setReg(t, value);
}

export function writeExtensionRegister(op: Op, number: number, t: number): void {
  const register = reach(op, number);
  if (t === PC) op.unpredictable();
  if (!register || !("slot" in register)) return;
  op.set(register.slot, op.reg(t).and(register.writable));
  // The block's earlier checks of access rights and FPSCR modes no longer hold after this write.
  op.endsBlock = true;
}
