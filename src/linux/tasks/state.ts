// A task's state, with the letter and the word that /proc/PID/status gives it.
import type { Kernel } from "../kernel.ts";

export type TaskState =
  | "R (running)"
  | "S (sleeping)"
  | "D (disk sleep)"
  | "T (stopped)"
  | "t (tracing stop)"
  | "Z (zombie)"
  | "P (parked)"
  | "I (idle)";

const Bit = { INTERRUPTIBLE: 1, UNINTERRUPTIBLE: 2, STOPPED: 4, TRACED: 8, NO_LOAD: 0x400, FROZEN: 0x8000 };
/** Linux 4.14 moved these two. */
const MOVED = { before: { DEAD: 0x40, PARKED: 0x200 }, since: { DEAD: 0x80, PARKED: 0x40 } };
const BEFORE_MOVE = /^Linux ([23]\.|4\.(\d|1[0-3])\b)/;

export function stateOf(bits: number, kernel: Pick<Kernel, "name">): TaskState {
  const { DEAD, PARKED } = BEFORE_MOVE.test(kernel.name) ? MOVED.before : MOVED.since;
  // A task that has ended stays on the lists only until its parent has waited for it.
  if (bits & DEAD) return "Z (zombie)";
  if (bits & PARKED) return "P (parked)";
  if (bits & Bit.TRACED) return "t (tracing stop)";
  if (bits & Bit.STOPPED) return "T (stopped)";
  if (bits & Bit.UNINTERRUPTIBLE && bits & Bit.NO_LOAD) return "I (idle)";
  if (bits & (Bit.UNINTERRUPTIBLE | Bit.FROZEN)) return "D (disk sleep)";
  return bits & Bit.INTERRUPTIBLE ? "S (sleeping)" : "R (running)";
}
