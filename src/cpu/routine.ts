// Routines: TypeScript functions that do the work of an instruction that is too rare or intricate to translate.
import type { Mmu } from "./mmu/mmu.ts";
import type { DebugHooks, SystemBus } from "./ports.ts";
import type { MemoryProbe } from "./probe/probe.ts";
import type { ExceptionContext } from "./system/exceptions.ts";

/** What a routine may do. It cannot run the CPU, access guest memory or devices, or reach the code cache. */
export interface RoutineContext extends ExceptionContext {
  readonly bus: Pick<SystemBus, "now" | "notModelled">;
  readonly mmu: Pick<Mmu, "tlb" | "readDescriptor" | "domainsChanged">;
  readonly hooks: DebugHooks;
  readonly probe: MemoryProbe | undefined;
  /** Instructions retired before this one. */
  readonly instructions: number;
  /** Set it to sleep until an interrupt, as WFI does. */
  waiting: boolean;
  /** Goes back to the run loop after this instruction, to check for interrupts and look up the next code again. */
  yield(): void;
  /** Abandons this instruction and ends the run. The instruction starts again when the CPU resumes. */
  stopBeforeInstruction(): void;
  /** Call after changing the CPSR or SCTLR. */
  contextChanged(): void;
}

/** It sees the address and IT state of the instruction that called it, and may raise an exception or redirect the CPU. */
export type Routine = (cpu: RoutineContext, a: number, b: number) => void;
