// The two semihosting operations that end a program, and the reasons that it may give.
import { hex } from "../base/numbers.ts";
import type { Call } from "./call.ts";

export interface Exit {
  readonly status: number;
  /** A sentence without its full stop. */
  readonly message: string;
}

const SYS_EXIT = 0x18;
const SYS_EXIT_EXTENDED = 0x20;
const APPLICATION_EXIT = 0x20026;
const FAILED = 1;

/** In words, and as named after `ADP_Stopped_`. */
const REASONS: Readonly<Record<number, readonly [string, string]>> = {
  131072: ["a branch through zero", "BranchThroughZero"],
  131073: ["an undefined instruction", "UndefinedInstr"],
  131074: ["a supervisor call", "SoftwareInterrupt"],
  131075: ["a prefetch abort", "PrefetchAbort"],
  131076: ["a data abort", "DataAbort"],
  131077: ["an address exception", "AddressException"],
  131078: ["an IRQ", "IRQ"],
  131079: ["an FIQ", "FIQ"],
  131104: ["a breakpoint", "BreakPoint"],
  131105: ["a watchpoint", "WatchPoint"],
  131106: ["a completed step", "StepComplete"],
  131107: ["a run-time error, such as a call of abort", "RunTimeErrorUnknown"],
  131108: ["an internal error", "InternalError"],
  131109: ["an interruption by the user", "UserInterruption"],
  131111: ["a stack overflow", "StackOverflow"],
  131112: ["a division by zero", "DivisionByZero"],
  131113: ["a reason of its operating system's", "OSSpecific"],
};

function exitFor(reason: number, subcode: number): Exit {
  const status = reason === APPLICATION_EXIT ? subcode & 0xff : FAILED;
  const exited = `The guest exited with ${status}`;
  if (reason === APPLICATION_EXIT) return { status, message: exited };
  const [words, name] = REASONS[reason] ?? ["an unknown reason"];
  const code = `${name ? `ADP_Stopped_${name}` : hex(reason)}${subcode ? `, subcode ${subcode | 0}` : ""}`;
  return { status, message: `${exited}, reporting ${words} (${code})` };
}

/** Undefined for any other operation. */
export function exitOf(operation: number, call: Call): Exit | undefined {
  if (operation === SYS_EXIT) return exitFor(call.parameter, 0);
  if (operation !== SYS_EXIT_EXTENDED) return undefined;
  try {
    return exitFor(call.argument(0), call.argument(1));
  } catch {
    return { status: FAILED, message: `The guest exited, with a status at ${hex(call.parameter)} that cannot be read` };
  }
}
