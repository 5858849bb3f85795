// Shows a kernel's tasks to the client as threads, and names the task at a stop.
import type { Note, ThreadProvider, Workbench } from "../../debug/index.ts";
import type { TaskFinder } from "./finder.ts";
import { describeTask, type Task } from "./list.ts";

export function taskThreads(finder: TaskFinder): ThreadProvider {
  let byPid = new Map<number, Task>();
  return {
    list() {
      const { tasks, damage } = finder.require().census();
      // A zombie has no registers or stack to show, and GDB gives up "thread apply all" at such a thread.
      byPid = new Map(tasks.filter(({ state }) => state !== "Z (zombie)").map((task) => [task.pid, task]));
      // The protocol has no way to print while the list is read, so the last thread carries the news of any damage.
      const remark = (index: number) => (damage && index === byPid.size - 1 ? `. ${damage}` : "");
      return Array.from(byPid.values(), ({ pid, processId, name, state }, index) => ({
        id: pid,
        name,
        extra: `PID ${pid}${pid === processId ? "" : ` of ${processId}`}, ${state.slice(3, -1)}${remark(index)}`,
      }));
    },
    running: () => finder.current()?.pid,
    registers(pid) {
      const task = byPid.get(pid);
      return (task && finder.require().registers(task)) ?? {};
    },
    translation(pid) {
      const task = byPid.get(pid);
      return task && finder.require().translation(task);
    },
    switchAddress: () => finder.require().kernel.addressOf("__switch_to"),
  };
}

/**
 * GDB makes many stops that the user never sees, and scripts read what a step prints. So the task is named with each
 * stop that the server explains, and otherwise only when it is not the one that was named last. With threads on, GDB
 * tells of that itself.
 */
export function taskNote(finder: TaskFinder, threads: Pick<Workbench["threads"], "provider">): Note {
  let last: string | undefined;
  return (cause) => {
    if (cause === "step" || (threads.provider && cause !== "trap")) return undefined;
    const task = finder.current();
    const note = task && `In task ${describeTask(task)}`;
    const isNews = note !== last;
    last = note;
    return isNews || cause === "trap" || cause === "interrupt" ? note : undefined;
  };
}
