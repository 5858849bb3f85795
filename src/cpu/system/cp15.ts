// MRC and MCR on the system registers, and the same accesses for a debugger.

import type { Value } from "../ir/value.ts";
import { type Encoding, encoding } from "../isa/encoding.ts";
import { type Op, PC } from "../isa/op.ts";
import { leftOut, reportUseIf } from "../isa/system.ts";
import { registerSlot } from "../layout.ts";
import { type Feature, LeftOut } from "../left-out.ts";
import { PROBED_REGISTERS } from "../probe/probe.ts";
import type { Routine, RoutineContext } from "../routine.ts";
import type { CpuState } from "../state.ts";
import { accessDebugChannel } from "./debug-channel.ts";
import { undefinedInstruction } from "./exceptions.ts";
import type { SystemRegister } from "./register.ts";
import { SYSTEM_REGISTERS } from "./registers.ts";
import { SystemSlot } from "./slots.ts";

const BY_ADDRESS = new Map(SYSTEM_REGISTERS.map((register) => [register.address, register]));

/** Writing these is undefined while the core's CP15SDISABLE input is raised. */
const LOCKABLE = new Set(["SCTLR", "TTBR0", "TTBCR", "DACR", "PRRR", "NMRR", "VBAR", "MVBAR", "FCSEIDR"]);

/** Address prefixes of the registers that the chip has and the model lacks. */
const ABSENT: readonly (readonly [string, Feature])[] = [
  ["14 0 ", LeftOut.debug],
  ["14 1 ", LeftOut.debug],
  ["14 7 ", LeftOut.jazelle],
  ["15 0 10 1 ", LeftOut.lockdown],
  ["15 0 11 ", LeftOut.preloadEngine],
  ["15 0 15 ", LeftOut.arrays],
];

export function resetSystemRegisters(state: CpuState): void {
  for (const { slot, value = 0 } of SYSTEM_REGISTERS) if (slot !== undefined) state.set(slot, value);
}

export function readSystemRegister(cpu: RoutineContext, { read, slot, value = 0 }: SystemRegister): number {
  return read ? read(cpu) : slot === undefined ? value : cpu.state.get(slot);
}

/** A debugger's write, which has all the side effects of an MCR. */
export function writeSystemRegister(cpu: RoutineContext, register: SystemRegister, value: number): void {
  cpu.probe?.registerEdited();
  store(cpu, register, value);
}

function store(cpu: RoutineContext, { slot, writable = 0, written }: SystemRegister, value: number): void {
  const before = slot === undefined ? 0 : cpu.state.get(slot);
  const after = slot === undefined ? value : ((before & ~writable) | (value & writable)) >>> 0;
  if (slot !== undefined) cpu.state.set(slot, after);
  written?.(cpu, after, before);
}

function read(op: Op, register: SystemRegister, t: number): void {
  if (register.isOperation || (op.mode.user && !register.user)) op.undefined();
  else if (register.read && t === PC) op.unpredictable();
  else if (register.read) op.divertIf(1, (cpu) => cpu.state.set(registerSlot(t), readSystemRegister(cpu, register)));
  else {
    const value = register.slot === undefined ? op.constant(register.value!) : op.get(register.slot);
    if (t === PC) op.setFlags(value);
    else op.setReg(t, value);
  }
}

function write(op: Op, register: SystemRegister, value: Value): void {
  const { slot, writable = 0, heeded } = register;
  const fully: Routine = (cpu, written) => store(cpu, register, written);
  const isWritable = slot !== undefined || register.isOperation || register.written;
  if (LOCKABLE.has(register.name)) op.divertIf(op.get(SystemSlot.CP15SDISABLE), undefinedInstruction);
  for (const [feature, bits] of register.lacks ?? []) reportUseIf(op, feature, bits ? value.and(bits) : 1);
  const probed = op.mode.probed && PROBED_REGISTERS.find((name) => name === register.name);
  if (probed) op.checkIf(1, (cpu, written) => cpu.probe?.writing(probed, written), value);
  if (!isWritable || (op.mode.user && (register.user ?? "read") === "read")) op.undefined();
  else if (register.written && !heeded) op.finishWith(fully, value);
  else if (slot !== undefined) {
    if (heeded) {
      const mask = heeded.map((holder) => op.get(holder)).reduce((all, more) => all.or(more));
      op.divertIf(value.xor(op.get(slot)).and(mask), fully, value);
      op.endsBlock = true;
    }
    op.set(slot, value.and(writable).or(op.get(slot).and(~writable)));
  }
}

function absent(op: Op, address: string): void {
  const [, feature] = ABSENT.find(([start]) => address.startsWith(start)) ?? [];
  if (feature && !op.mode.user) leftOut(op, feature);
  else op.undefined();
}

export const SYSTEM_COPROCESSOR_ENCODINGS: readonly Encoding[] = [
  encoding(".... 1110 oooL nnnn tttt 111p qqq1 mmmm", "MRC, MCR", (op, { o, L, n, t, p, q, m }) => {
    const address = `${14 + p} ${o} ${n} ${m} ${q}`;
    if (accessDebugChannel(op, address, L === 1, t)) return;
    const register = BY_ADDRESS.get(address);
    if (op.mode.user && register?.user === "monitor") {
      op.divertIf(op.get(SystemSlot.PMUSERENR).isZero(), undefinedInstruction);
    }
    if (!register) absent(op, address);
    else if (L) read(op, register, t);
    else if (t === PC) op.unpredictable();
    else write(op, register, op.reg(t));
  }),
  encoding(".... 110. .0.. .... 0101 1110 .... ....", "LDC, STC (debug channel)", (op) => leftOut(op, LeftOut.debug)),
];
