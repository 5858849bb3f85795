// The meaning of the instructions that handle status registers, raise exceptions and wait.

import type { Operand, Value } from "../ir/value.ts";
import { Engine, Slot } from "../layout.ts";
import { type Feature, LeftOut, reportUse } from "../left-out.ts";
import { Fault } from "../mmu/walk.ts";
import type { Routine, RoutineContext } from "../routine.ts";
import { isValidMode, Psr } from "../state.ts";
import {
  Exceptions,
  prefetchAbort,
  returnFromException,
  takeException,
  undefinedInstruction,
} from "../system/exceptions.ts";
import type { Op } from "./op.ts";

/**
 * User mode has no SPSR. Neither has System mode, but using it there is unpredictable, so the model simply gives that
 * mode one.
 */
function requireSpsr(op: Op): void {
  if (op.mode.user) op.unpredictable();
}

/** Restores the CPSR from `status`, or from the SPSR. */
export function exceptionReturn(op: Op, address: Value, status?: Value): void {
  if (!status) requireSpsr(op);
  if (op.nextIt !== 0) op.unpredictable();
  op.finishWith(returnFromException, address, status ?? op.get(Slot.SPSR));
}

/** MRS. */
export function readStatus(op: Op, d: number, saved: number): void {
  if (saved) requireSpsr(op);
  const current = () => op.getFlags().or(op.get(Slot.Q).shl(27)).or(op.get(Slot.GE).shl(16)).or(op.get(Slot.CONTROL));
  op.setReg(d, saved ? op.get(Slot.SPSR) : current());
}

function changeStatus(cpu: RoutineContext, value: number, mask: number): void {
  const { state } = cpu;
  state.cpsr = (state.cpsr & ~mask) | (value & mask);
  // The rest of this block was translated for a privileged mode.
  if (mask & Psr.MODE && state.user) cpu.yield();
}

/** Writes the CPSR's control bits. Masking and unmasking interrupts is frequent in kernels, so that stays inline. */
function writeControl(op: Op, value: Value, mask: number): void {
  const before = op.get(Slot.CONTROL);
  const after = before.and(~(mask & Psr.CONTROL)).or(value.and(mask & Psr.CONTROL));
  const switches = before.xor(after).and(Psr.MODE | Psr.E);
  op.divertIf(switches.or(op.get(Slot.PENDING).and(after.not())), changeStatus, value, mask);
  op.set(Slot.CONTROL, after);
}

const FLAGS_BYTE = 8;
const STATUS_BYTE = 4;
const USER_WRITABLE = 0xf8000000 | Psr.GE | Psr.E;

/** MSR. `bytes` has a bit for each byte of the register. */
export function writeStatus(op: Op, value: Value, bytes: number, saved: number): void {
  if (bytes === 0) op.unpredictable();
  const mask = [0, 1, 2, 3].reduce((all, byte) => all | (((bytes >> byte) & 1) * (0xff << (byte * 8))), 0);
  if (saved) {
    requireSpsr(op);
    op.set(
      Slot.SPSR,
      op
        .get(Slot.SPSR)
        .and(~mask)
        .or(value.and(mask & ~Psr.RESERVED)),
    );
    return;
  }
  const writable = mask & (op.mode.user ? USER_WRITABLE : ~Psr.EXECUTION_STATE);
  if (writable & Psr.CONTROL) writeControl(op, value, writable);
  if (bytes & STATUS_BYTE) op.set(Slot.GE, value.bits(16, 4));
  if (!(bytes & FLAGS_BYTE)) return;
  op.setFlags(value);
  op.set(Slot.Q, value.bits(27, 1));
}

/** CPS. `effect` is 2 to unmask the interrupts in `masks` (A, I, F), 3 to mask them, and 0 for neither. */
export function changeProcessorState(op: Op, effect: number, masks: number, changesMode: number, mode: number): void {
  const isConsistent =
    effect !== 1 && (effect === 0) === (masks === 0) && (changesMode ? isValidMode(mode) : mode === 0);
  if (!isConsistent || (!effect && !changesMode) || op.inItBlock) op.unpredictable();
  if (op.mode.user) return;
  const value = (effect & 1 ? masks * Psr.F : 0) | mode;
  writeControl(op, op.constant(value), (masks * Psr.F) | (changesMode ? Psr.MODE : 0));
}

export function setEndianness(op: Op, big: number): void {
  if (op.inItBlock) op.unpredictable();
  writeControl(op, op.constant(big * Psr.E), Psr.E);
}

function waitForInterrupt(cpu: RoutineContext): void {
  cpu.waiting = cpu.state.get(Slot.PENDING) === 0;
}

const WFI = 3;

/** The other hints, WFE among them, do nothing on a Cortex-A8. */
export function hint(op: Op, number: number): void {
  if (number === WFI) op.finishWith(waitForInterrupt);
}

/** A routine that offers the instruction to the debugger before raising its exception. */
function trap(
  hook: "supervisorCall" | "semihostingHalt" | "breakpointInstruction",
  raise: (cpu: RoutineContext) => void,
): Routine {
  return (cpu, immediate) => {
    const outcome = cpu.hooks[hook]?.(immediate) ?? "exception";
    if (outcome === "stop") cpu.stopBeforeInstruction();
    else if (outcome === "exception") raise(cpu);
  };
}

const raiseSupervisorCall = trap("supervisorCall", (cpu) => takeException(cpu, Exceptions.svc));
const raiseHalt = trap("semihostingHalt", undefinedInstruction);
const raiseBreakpoint = trap("breakpointInstruction", (cpu) => prefetchAbort(cpu, cpu.state.pc, Fault.DEBUG));

export function supervisorCall(op: Op, immediate: number): void {
  op.finishWith(raiseSupervisorCall, immediate);
}

export function semihostingHalt(op: Op): void {
  op.finishWith(raiseHalt);
}

/** For an instruction that the chip has, and that is undefined here. */
export function leftOut(op: Op, feature: Feature): void {
  op.finishWith((cpu) => {
    reportUse(cpu, feature);
    undefinedInstruction(cpu);
  });
}

/** ENTERX and LEAVEX. */
export function changeThumbEE(op: Op): void {
  leftOut(op, LeftOut.thumbEE);
}

/** BXJ. */
export function branchToJazelle(op: Op, m: number): void {
  reportUseIf(op, LeftOut.jazelle);
  op.branchExchange(op.reg(m));
}

export function breakpoint(op: Op, immediate: number): void {
  op.finishWith(raiseBreakpoint, immediate);
}

export function secureMonitorCall(op: Op): void {
  if (op.mode.user) op.undefined();
  op.finishWith((cpu) => takeException(cpu, Exceptions.smc));
}

/** Preloads, and barriers: there are no caches, and a write to code takes effect at once. */
export function nothing(): void {}

/**
 * Makes an instruction report a feature if `condition` is non-zero. After a usual feature's one report, the instruction
 * only tests a bit, and no longer leaves compiled code.
 */
export function reportUseIf(op: Op, feature: Feature, condition: Operand = 1): void {
  const isNew = feature.usual && op.select(op.get(Engine.REPORTED).and(feature.usual), 0, condition);
  op.checkIf(isNew || condition, (cpu) => reportUse(cpu, feature));
}
