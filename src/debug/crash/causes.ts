// The first cause of a crash, in words and with its remedy.

import { hex } from "../../base/numbers.ts";
import type { Gr8 } from "../../chip/gr8.ts";
import { PAGE_SIZE, Slot } from "../../cpu/layout.ts";
import { Fault } from "../../cpu/mmu/walk.ts";
import type { TakenException } from "../../cpu/ports.ts";
import { modeName, ProcessorMode, Psr } from "../../cpu/state.ts";
import { SystemSlot } from "../../cpu/system/slots.ts";
import { FPEXC_EN, hasFpuRights } from "../../cpu/vfp/access.ts";
import { describeAccess, describeFault, faultCode } from "../faults.ts";
import type { Places } from "../places.ts";
import { activeInterrupts, nameInterrupt } from "../stops/interrupts.ts";
import { namedRegisters, type Registers } from "../unwind/registers.ts";
import { type GuestCode, kindOf } from "./code.ts";

export interface Cause {
  /** The instruction to blame. */
  readonly pc: number;
  readonly problem: string;
  readonly remedy?: string;
  /** At that instruction, if the core has moved on since. */
  readonly registers?: Registers;
}

/** An exception, with what later code could overwrite before it has to be explained. */
export interface Evidence extends TakenException {
  readonly sp: number;
  readonly lr: number;
  /** r7 and r11, one of which the stack may have to be unwound by. */
  readonly thumbFrame: number;
  readonly armFrame: number;
  readonly faultAddress: number;
  readonly faultStatus: number;
  readonly isFpuOn: boolean;
}

/** An access this close to the stack pointer is taken to be to the stack. */
const STACK_REACH = 256;
const SET_STACK = "Point sp at RAM before the first call, in each mode that is used, and check for runaway recursion";

export function isOnStack(address: number, sp: number): boolean {
  return Math.abs((address - sp) | 0) <= STACK_REACH;
}

export class Causes {
  constructor(
    private readonly machine: Pick<Gr8, "cpu" | "intc">,
    private readonly code: GuestCode,
    private readonly places: Places,
  ) {}

  /** Call it as the exception is taken. */
  gather({ kind, address, cpsr }: TakenException): Evidence {
    const { state } = this.machine.cpu;
    const isData = kind === "data-abort";
    const isUser = (cpsr & Psr.MODE) === ProcessorMode.usr;
    return {
      kind,
      address,
      cpsr,
      sp: state.banked(cpsr, 13),
      lr: state.banked(cpsr, 14),
      thumbFrame: state.banked(cpsr, 7),
      armFrame: state.banked(cpsr, 11),
      faultAddress: state.get(isData ? SystemSlot.DFAR : SystemSlot.IFAR),
      faultStatus: state.get(isData ? SystemSlot.DFSR : SystemSlot.IFSR),
      isFpuOn: hasFpuRights(state, isUser) && (state.get(Slot.FPEXC) & FPEXC_EN) !== 0,
    };
  }

  ofException(evidence: Evidence): Cause {
    const cause = this.ofKind(evidence);
    const { sp, lr, cpsr, thumbFrame, armFrame } = evidence;
    // After a bad call it is the call that is blamed, which may be in the other instruction set.
    const status = cause.pc === evidence.address ? cpsr : (cpsr & ~Psr.T) | (lr & 1 ? Psr.T : 0);
    const known: Record<string, number> = { r7: thumbFrame, r11: armFrame, sp, lr, pc: cause.pc, cpsr: status };
    return { ...cause, registers: namedRegisters((name) => known[name]) };
  }

  private ofKind(evidence: Evidence): Cause {
    const { kind, address: pc, faultAddress, faultStatus, lr } = evidence;
    if (kind === "data-abort") return this.ofDataAbort(evidence);
    if (kind === "prefetch-abort" && faultCode(faultStatus) !== Fault.DEBUG)
      return this.ofJump(faultAddress, lr, `where the fetch aborts: ${describeFault(faultStatus)}`);
    if (kind !== "irq" && kind !== "fiq") return { pc, ...this.ofInstruction(evidence) };
    const sources = activeInterrupts(this.machine).map(nameInterrupt).join(", ");
    const remedy = "An interrupt that is enabled needs a handler that clears its source";
    return { pc, problem: `An ${kind.toUpperCase()} came${sources && ` from ${sources}`}`, remedy };
  }

  /** `what` says what is at the target. */
  ofJump(target: number, lr: number, what: string): Cause {
    const call = this.code.callBefore(lr);
    if (call && (this.machine.cpu.state.words[call.register]! & ~1) >>> 0 === target) {
      const problem = `A call through a ${target === 0 ? "null " : ""}function pointer went to ${hex(target)}, ${what}`;
      return { pc: call.address, problem };
    }
    const jump = target === 0 ? "A jump through a null function pointer or return address" : "Execution";
    return {
      pc: target,
      problem: `${jump} reached ${hex(target)}, ${what}; lr is ${this.places.name((lr & ~1) >>> 0)}`,
      remedy: "Look for a bad pointer, an overwritten stack, or code that is missing or does not end",
    };
  }

  ofStack(pc: number, cpsr: number, sp: number): Cause {
    return { pc, problem: `The stack is outside RAM: sp is ${hex(sp)} in ${modeName(cpsr)} mode`, remedy: SET_STACK };
  }

  private ofDataAbort({ address: pc, cpsr, sp, faultAddress, faultStatus }: Evidence): Cause {
    const access = `${describeAccess(faultStatus)} ${hex(faultAddress)}`;
    if (faultCode(faultStatus) === Fault.ALIGNMENT) {
      const remedy = "Align the data, or copy it with memcpy: LDM, STM, LDRD, STRD and VFP always need alignment";
      return { pc, problem: `An unaligned ${access} caused a data abort (alignment fault)`, remedy };
    }
    const problem = `A ${access} caused a data abort: ${describeFault(faultStatus)}`;
    if (isOnStack(faultAddress, sp)) {
      const stack = `The stack is outside usable RAM: sp is ${hex(sp)} in ${modeName(cpsr)} mode`;
      return { pc, problem: `${stack}. ${problem}`, remedy: SET_STACK };
    }
    return faultAddress < PAGE_SIZE ? { pc, problem, remedy: "Look for a null pointer" } : { pc, problem };
  }

  private ofInstruction({ kind, address, cpsr, isFpuOn }: Evidence): Omit<Cause, "pc"> {
    const thumb = (cpsr & Psr.T) !== 0;
    const word = this.code.word(address, thumb) ?? 0;
    const instruction = kindOf(word, thumb);
    const named = `${thumb ? "Thumb" : "ARM"} instruction ${hex(word, thumb && word <= 0xffff ? 4 : 8)}`;
    const isUndefined = `The ${named} is undefined`;
    const rebuild = "Build with -mcpu=cortex-a8";
    if (instruction === "semihosting" && !this.machine.cpu.hooks.supervisorCall) {
      const remedy = 'Run with --semihosting, or say "monitor arm semihosting enable" in GDB';
      return { problem: "This is a semihosting call, and semihosting is off", remedy };
    }
    if (instruction === "m-profile-semihosting")
      return { problem: "BKPT 0xab is the semihosting call of a Cortex-M, not of this CPU", remedy: rebuild };
    if (kind === "prefetch-abort") return { problem: "A BKPT instruction ran with no debugger attached" };
    if (kind !== "undefined") return { problem: `An ${kind.toUpperCase()} instruction ran` };
    if (instruction === "fpu" && !isFpuOn) {
      const remedy = "Allow CP10 and CP11 in CPACR and set FPEXC.EN first, or build with -mfloat-abi=soft";
      return { problem: `The FPU is off, so the VFP or NEON instruction ${hex(word)} is undefined`, remedy };
    }
    if (instruction === "divide")
      return { problem: `${isUndefined}: the Cortex-A8 has no divide instruction`, remedy: rebuild };
    if (instruction === "trap") {
      const remedy = "Compilers put one at __builtin_trap, and where they can prove that a pointer is null";
      return { problem: `${isUndefined} on purpose (UDF)`, remedy };
    }
    if (instruction === "system")
      return { problem: `${isUndefined}: ${modeName(cpsr)} mode has no such access to a system register` };
    return { problem: isUndefined, remedy: `${rebuild}, and check that this is code, in the right instruction set` };
  }
}
