// The stacks of tasks, and the function in which each one waits.
import { hex } from "../../base/numbers.ts";
import type { Workbench } from "../../debug/index.ts";
import { MemoryView } from "../../debug/memory.ts";
import { coreRegisters, namedRegisters } from "../../debug/unwind/registers.ts";
import type { Backtrace } from "../../debug/unwind/unwinder.ts";
import type { Task, TaskList } from "./list.ts";

type WorkbenchView = Pick<Workbench, "machine" | "memory" | "places" | "symbols">;

/** Most tasks are only a few calls deep in the scheduler, and a short walk is quicker. */
const DEPTHS = [3, 6, 16];

export class TaskStacks {
  private readonly current: Task | undefined;
  /** The functions that only put a task to sleep, such as `schedule_timeout` and `mutex_lock`, are linked together. */
  private readonly scheduler: { readonly start: number; readonly end: number };

  /** It serves while the machine stands still. */
  constructor(
    private readonly workbench: WorkbenchView,
    private readonly list: TaskList,
  ) {
    this.current = list.current();
    const [start = 0, end = 0] = ["start", "end"].map((edge) => list.kernel.addressOf(`__sched_text_${edge}`));
    this.scheduler = { start, end };
  }

  isCurrent(task: Task): boolean {
    return task.address === this.current?.address;
  }

  /** Undefined for a task that has ended. */
  backtrace(task: Task, most?: number): Backtrace | undefined {
    const { machine, memory, places } = this.workbench;
    const saved = this.list.registers(task);
    const registers = this.isCurrent(task)
      ? coreRegisters(machine.cpu.state)
      : saved && namedRegisters((name) => saved[name]);
    const space = Object.assign(new MemoryView(machine, this.list.translation(task)), {
      lazyMapping: memory.lazyMapping,
    });
    return registers && places.unwinder.walk(registers, space, most);
  }

  /** As in /proc/PID/wchan, the first function on a sleeper's stack that is not the scheduler's. */
  waitsIn(task: Task): string {
    if (this.isCurrent(task)) return "(on the CPU)";
    if (task.state === "R (running)" || task.state === "Z (zombie)") return "-";
    const { start, end } = this.scheduler;
    for (const depth of DEPTHS) {
      const site = this.backtrace(task, depth)?.frames.find(({ site }) => site < start || site >= end)?.site;
      if (site !== undefined) return this.workbench.symbols.describe(site)?.replace(/\+0x\w+$/, "") ?? hex(site);
    }
    return "?";
  }
}
