// V8 optimises code on four threads of its own, whatever the number of cores. On a small host they would take turns with
// the thread that runs the guest, so the command asks the kernel to favour that one.
import { readdirSync } from "node:fs";
import { getPriority, setPriority } from "node:os";

const NICER_BY = 10;
const NICEST = 19;

export function favourMainThread(): void {
  // Only Linux gives each thread a priority of its own.
  if (process.platform !== "linux") return;
  try {
    const nice = Math.min(getPriority() + NICER_BY, NICEST);
    for (const thread of readdirSync("/proc/self/task").map(Number))
      if (thread !== process.pid) setPriority(thread, nice);
  } catch {
    // A sandbox may hide /proc or forbid the call, which only costs some speed.
  }
}
