// Exception entry and return.
import type { Counters } from "../counters.ts";
import { advanceIt } from "../isa/it-state.ts";
import { Slot } from "../layout.ts";
import { LeftOut, type ReportContext, reportUse } from "../left-out.ts";
import type { CpuWatcher, ExceptionKind } from "../ports.ts";
import { ProcessorMode, Psr } from "../state.ts";
import { Scr, Sctlr, SystemSlot } from "./slots.ts";

/** What it takes to enter an exception or return from one, and to tell those who watch. */
export interface ExceptionContext extends ReportContext {
  readonly counters: Counters;
  readonly watchers: readonly CpuWatcher[];
  /** Retires the current instruction, if any, and continues at `address`. */
  redirect(address: number): void;
  /** Ends the run after the current instruction. */
  stop(): void;
}

interface ExceptionSpec {
  readonly kind: ExceptionKind;
  readonly vector: number;
  readonly mode: number;
  /** What LR holds, relative to the instruction, in ARM and in Thumb state. */
  readonly link: readonly [arm: number, thumb: number];
  readonly masks: number;
  /** The SCR bit that sends it to Monitor mode. */
  readonly routing?: number;
}

const { und, svc, mon, abt, irq, fiq } = ProcessorMode;
const ALL_MASKS = Psr.A | Psr.I | Psr.F;
const HIGH_VECTORS = 0xffff0000;

export const Exceptions = {
  undefined: { kind: "undefined", vector: 0x04, mode: und, link: [4, 2], masks: Psr.I },
  svc: { kind: "svc", vector: 0x08, mode: svc, link: [4, 2], masks: Psr.I },
  smc: { kind: "smc", vector: 0x08, mode: mon, link: [4, 4], masks: ALL_MASKS },
  prefetchAbort: { kind: "prefetch-abort", vector: 0x0c, mode: abt, link: [4, 4], masks: Psr.A | Psr.I },
  dataAbort: { kind: "data-abort", vector: 0x10, mode: abt, link: [8, 8], masks: Psr.A | Psr.I },
  irq: { kind: "irq", vector: 0x18, mode: irq, link: [4, 4], masks: Psr.A | Psr.I, routing: Scr.IRQ },
  fiq: { kind: "fiq", vector: 0x1c, mode: fiq, link: [4, 4], masks: ALL_MASKS, routing: Scr.FIQ },
} as const satisfies Record<string, ExceptionSpec>;

/** Takes an exception on behalf of the instruction at the PC. */
export function takeException(cpu: ExceptionContext, exception: ExceptionSpec): void {
  const { state } = cpu;
  const address = state.pc;
  // A call returns to the next instruction, so the saved IT state must be that one's.
  if (exception.kind === "svc" || exception.kind === "smc") state.set(Slot.IT, advanceIt(state.get(Slot.IT)));
  const cpsr = state.cpsr;
  const link = address + exception.link[state.thumb ? 1 : 0];
  const sctlr = state.get(SystemSlot.SCTLR);
  const scr = state.get(SystemSlot.SCR);
  const toMonitor = exception.mode === mon || (scr & (exception.routing ?? 0)) !== 0;
  if (state.mode === mon) state.set(SystemSlot.SCR, scr & ~Scr.NS);

  const kept = cpsr & ~(Psr.EXECUTION_STATE | Psr.E | Psr.MODE);
  const entry = (sctlr & Sctlr.TE ? Psr.T : 0) | (sctlr & Sctlr.EE ? Psr.E : 0);
  state.cpsr = kept | entry | (toMonitor ? ALL_MASKS | mon : exception.masks | exception.mode);
  state.set(Slot.SPSR, cpsr);
  state.words[14] = link;
  const base = sctlr & Sctlr.V ? HIGH_VECTORS : state.get(SystemSlot.VBAR);
  cpu.redirect((toMonitor ? state.get(SystemSlot.MVBAR) : base) + exception.vector);
  cpu.counters.exceptions++;
  const taken = { kind: exception.kind, address, cpsr };
  for (const watcher of cpu.watchers) watcher.exception?.(taken);
}

export function undefinedInstruction(cpu: ExceptionContext): void {
  takeException(cpu, Exceptions.undefined);
}

export function dataAbort(cpu: ExceptionContext, address: number, status: number): void {
  cpu.state.set(SystemSlot.DFAR, address);
  cpu.state.set(SystemSlot.DFSR, status);
  takeException(cpu, Exceptions.dataAbort);
}

export function prefetchAbort(cpu: ExceptionContext, address: number, status: number): void {
  cpu.state.set(SystemSlot.IFAR, address);
  cpu.state.set(SystemSlot.IFSR, status);
  takeException(cpu, Exceptions.prefetchAbort);
}

export function returnFromException(cpu: ExceptionContext, address: number, cpsr: number): void {
  if (cpsr & Psr.J) reportUse(cpu, cpsr & Psr.T ? LeftOut.thumbEE : LeftOut.jazelle);
  cpu.state.cpsr = cpsr;
  cpu.redirect(address & (cpu.state.thumb ? ~1 : ~3));
  for (const watcher of cpu.watchers) watcher.returned?.(cpu.state.pc);
}
