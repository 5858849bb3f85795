// Linux's entry code, which saves what it interrupted in a `struct pt_regs`. Its labels have long been the same.

import { PAGE_MASK } from "../../cpu/layout.ts";
import { isValidMode, ProcessorMode, Psr } from "../../cpu/state.ts";
import { LR, PC, SP } from "../dwarf/rules.ts";
import type { Crossing } from "./exceptions.ts";
import type { Words } from "./memory.ts";
import { BrokenStack, type Registers, readStack } from "./registers.ts";

export interface EntryCode {
  readonly exception: string;
  /** A process's registers are at the top of its kernel stack. The kernel's own are at sp. */
  readonly isFromUser: boolean;
}

/** In bytes. It holds r0 to r15, the CPSR and one more word. */
export const SAVED_SIZE = 72;
const SAVED_CPSR = 64;
/** From the last byte of a kernel stack. While entry code runs, sp is in that stack's last page. */
export const USER_REGISTERS = { mask: PAGE_MASK, offset: 1 - 8 - SAVED_SIZE };

const EXCEPTIONS: Readonly<Record<string, string>> = {
  irq: "IRQ",
  fiq: "FIQ",
  dabt: "data abort",
  pabt: "prefetch abort",
  und: "undefined instruction",
};
const HANDLER = /^__(irq|fiq|dabt|pabt|und)_(svc|usr)(_finish|_thumb|_fault_\w+)?$/;
const SYSTEM_CALL = /^((__)?ret_fast_syscall|vector_(bhb_\w+_)?swi|local_restart|__sys_trace\w*|__entry_text_start)$/;
const RETURN = /^(ret_(to_user\w*|slow_syscall|from_exception)|(fast|slow|no)_work_pending)$/;

/** Where a task's stack, or the first one, begins. */
export const isFirstFunction = (name: string) => /^(ret_from_fork|(secondary_)?start_kernel)$/.test(name);

/** The function that moves to the stack for interrupts. */
export const switchesStacks = (name: string) => name === "call_with_stack";

export const isProfiler = (name: string) => /^(__gnu_mcount_nc|ftrace_(regs_)?caller)$/.test(name);

export function entryCode(name: string): EntryCode | undefined {
  const [, kind, mode] = HANDLER.exec(name) ?? [];
  if (kind) return { exception: EXCEPTIONS[kind]!, isFromUser: mode === "usr" };
  if (SYSTEM_CALL.test(name)) return { exception: "system call", isFromUser: true };
  return RETURN.test(name) ? { exception: "entry to the kernel", isFromUser: true } : undefined;
}

/** At a handler's first instruction, r0 points to the interrupted r0, pc and CPSR, and the rest are untouched. */
function beforeSaving({ core, banked }: Registers, isFromUser: boolean, words: Words): Registers {
  const [r0, pc, cpsr] = [0, 4, 8].map((offset) => readStack(words, (core[0] ?? 0) + offset));
  const [sp, lr] = [SP, LR].map((n) => (isFromUser ? banked?.(ProcessorMode.usr, n) : core[n]));
  return { core: [r0, ...core.slice(1, SP), sp, lr, pc], cpsr: cpsr! };
}

export const startsHandler = (name: string) => /^__\w+_(svc|usr)$/.test(name);

export function crossEntry(entry: EntryCode, frame: Registers, isAtStart: boolean, words: Words): Crossing {
  const { exception, isFromUser } = entry;
  if (isAtStart) return { exception, registers: beforeSaving(frame, isFromUser, words) };
  const sp = frame.core[SP] ?? 0;
  const saved = isFromUser ? (sp | USER_REGISTERS.mask) + USER_REGISTERS.offset : sp;
  const core = Array.from({ length: PC + 1 }, (_, register) => readStack(words, saved + register * 4));
  const cpsr = readStack(words, saved + SAVED_CPSR);
  const isUser = (cpsr & Psr.MODE) === ProcessorMode.usr;
  const isAbove = core[SP]! >= sp + SAVED_SIZE && core[SP]! - sp <= PAGE_MASK;
  if (!isValidMode(cpsr) || isUser !== isFromUser || !(isUser || isAbove))
    throw new BrokenStack(`the registers from before the ${exception} are not saved yet, or were overwritten`);
  core[PC] = (core[PC]! & ~1) >>> 0;
  return { exception, registers: { core, cpsr } };
}
