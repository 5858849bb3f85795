// Lets the guest's thread go before V8's helpers. V8 optimises code on four threads, however few cores the host has,
// and while a guest boots they would take the guest's core from it about a fifth of the time.
import { readdirSync, readlinkSync } from "node:fs";
import { constants, getPriority, setPriority } from "node:os";
import { setFlagsFromString } from "node:v8";

/** All four together then weigh less than one usual thread, yet a host with one core still gets optimised code. */
const NICENESS = 9;

/** Only Linux has a priority for each thread. A thread that starts later has the main thread's. */
export function favourMainThread(): void {
  try {
    // In a namespace with another's /proc, these numbers would be those of other processes.
    if (readlinkSync("/proc/self") !== String(process.pid)) return;
    // Otherwise the guest would wait for a helper at each small collection, which on a busy host takes long. The flags
    // of the full collections cannot be changed safely, since one may be under way.
    setFlagsFromString("--no-parallel-scavenge");
    const priority = Math.min(getPriority() + NICENESS, constants.priority.PRIORITY_LOW);
    for (const thread of readdirSync("/proc/self/task").map(Number))
      if (thread !== process.pid) setPriority(thread, priority);
  } catch {
    // The run is only slower.
  }
}
