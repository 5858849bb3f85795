// How the CPU meets the rest of the world: the bus below it and the debugger beside it.

export interface SystemBus {
  /** Where a physical address lies in the CPU's RAM, or -1 if it is not RAM. RAM comes in whole 4 KiB pages. */
  ramOffset(physical: number): number;
  /** An aligned access of 1, 2 or 4 bytes outside RAM. */
  read(physical: number, size: number): number;
  write(physical: number, size: number, value: number): void;
  /** Guest time in nanoseconds, which the cycle counter counts. */
  now(): number;
  /** The CPU is about to execute outside RAM. True if something did that instruction's work; false aborts the fetch. */
  execute(physical: number): boolean;
  /** The guest has used a feature that the CPU lacks. `isUsual` if every operating system does. */
  notModelled?(feature: string, isUsual: boolean): void;
}

export type ExceptionKind = "undefined" | "svc" | "smc" | "prefetch-abort" | "data-abort" | "irq" | "fiq";

export interface TakenException {
  readonly kind: ExceptionKind;
  /** The address of the instruction that caused it. For an interrupt, that of the instruction that was about to run. */
  readonly address: number;
  /** The CPSR before it. */
  readonly cpsr: number;
}

/** An observer that changes nothing, so any number of them can be used together with a debugger's hooks. */
export interface CpuWatcher {
  /** The CPU is at the vector. Stopping it now ends the run there. */
  exception?(taken: TakenException): void;
  /** An exception return has gone to this address. */
  returned?(address: number): void;
  /** The instruction at the PC, which is about to run, may be the first of many zeros. */
  zeros?(): void;
}

/** The host's end of the debug communications channel. */
export interface DebugChannel {
  /** While this is false, an access to the channel's registers is an undefined instruction. */
  isConnected(): boolean;
  hasInput(): boolean;
  receive(): number;
  send(word: number): void;
}

/**
 * What follows a trap: "done" goes on to the next instruction, "stop" stops before this one, and "exception" raises the
 * usual exception.
 */
export type TrapOutcome = "done" | "stop" | "exception";

/**
 * All optional. Inside a hook `cpu.state` and `cpu.instructions` are those from before the current instruction. A hook
 * that stops the CPU there is asked again when it resumes, so the debugger must remember what it has already reported.
 */
export interface DebugHooks {
  /** Execution reached an address given to `setBreakpoints`. True stops before the instruction. */
  breakpoint?: (address: number) => boolean;
  /** Whether accesses to a page should go to `access`. Call `refreshWatches` when the answer changes. */
  watchesPage?: (virtualPage: number, physicalPage: number, write: boolean) => boolean;
  /** One transfer of up to 4 bytes to a watched page. True stops before the instruction, with nothing done. */
  access?: (virtual: number, physical: number, size: number, write: boolean, value: number) => boolean;
  /** An SVC. */
  supervisorCall?: (immediate: number) => TrapOutcome;
  /** The HLT that is a semihosting call. The instruction is otherwise undefined on this CPU. */
  semihostingHalt?: () => TrapOutcome;
  /** A BKPT. */
  breakpointInstruction?: (immediate: number) => TrapOutcome;
  debugChannel?: DebugChannel;
  /** A write changed VBAR, as firmware does when it moves itself. True stops after that instruction. */
  vectorsMoved?: (before: number, after: number) => boolean;
  /** A write to SCTLR turned the MMU on. It may call `setBreakpoints`. */
  mmuEnabled?: () => void;
}
