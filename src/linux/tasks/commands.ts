// Monitor commands for the kernel's tasks.
import { columns } from "../../base/columns.ts";
import { UserError } from "../../base/user-error.ts";
import type { MonitorCommand, Workbench } from "../../debug/index.ts";
import { parseSwitch } from "../../debug/monitor/arguments.ts";
import type { KernelTracker } from "../tracker.ts";
import { describeChoice, isChosen, parseChoice } from "./choice.ts";
import { TaskFinder } from "./finder.ts";
import { Holds } from "./holds.ts";
import { describeTask } from "./list.ts";
import { TaskStacks } from "./stacks.ts";
import { taskNote, taskThreads } from "./threads.ts";

const PROCESS_DETAILS = `WHO is a PID or a name; "off" ends the hold. Alone, it holds every breakpoint and watchpoint.
"at ADDRESS" holds only GDB's that are there, and "watch N" only that bus watchpoint.`;

export function taskCommands(workbench: Workbench, tracker: KernelTracker): MonitorCommand[] {
  const { threads, stops } = workbench;
  const finder = new TaskFinder(workbench, tracker);
  const provider = taskThreads(finder);
  workbench.places.processName = () => finder.current()?.name;
  const holds = new Holds(workbench, finder);
  let note = taskNote(finder, threads);
  stops.addNote((cause) => note(cause));

  // The next client finds nothing held, and has been told of no task.
  stops.onForget(() => {
    holds.clear();
    note = taskNote(finder, threads);
  });

  /** With no choice, all tasks but the idle one, as in /proc. */
  function choose(text: string) {
    const choice = text ? parseChoice(text) : undefined;
    const list = finder.require();
    const { tasks, damage } = list.census();
    const chosen = tasks.filter((task) => (choice ? isChosen(choice, task, list) : task.pid !== 0));
    if (choice && chosen.length === 0)
      throw new UserError(damage ?? `No task is ${describeChoice(choice)}; "monitor ps" lists them`);
    const stacks = new TaskStacks(workbench, list);
    return { chosen, stacks, isIdle: stacks.isCurrent(tasks[0]!), damage: damage ?? [] };
  }

  function ps(text: string): string {
    const { chosen, stacks, isIdle, damage } = choose(text);
    const rows = chosen.map((task) => [
      `${task.pid}`,
      task.name,
      task.state,
      stacks.waitsIn(task),
      task.pid === task.processId ? "" : `thread of ${task.processId}`,
    ]);
    const idle = isIdle && !text ? "The idle task has the CPU" : [];
    return [columns([["PID", "NAME", "STATE", "WAITS IN"], ...rows]), idle, damage].flat().join("\n");
  }

  function backtraces(text: string): string {
    const { chosen, stacks, damage } = choose(text);
    const listings = chosen.map((task) => {
      const backtrace = stacks.backtrace(task);
      const lines = backtrace ? workbench.places.callers.listing(backtrace) : ["It has ended, and has no stack"];
      return [`${describeTask(task)}:`, ...lines].join("\n");
    });
    return listings.concat(damage).join("\n\n");
  }

  function switchThreads(text: string): string {
    const isOn = parseSwitch(text, threads.provider === provider);
    threads.use(isOn ? provider : undefined);
    if (!isOn) return "Tasks are off: GDB sees the CPU as one thread";
    try {
      return `Tasks are on: GDB sees each as a thread. Their layout was ${finder.require().layout.origin}`;
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return `Tasks are on, but GDB sees one thread for now. ${error.message}`;
    }
  }

  const hold = { arguments: "[WHO [at ADDRESS|watch N]]", run: (text: string) => holds.change(text), looks: /^$/ };
  return [
    {
      name: "ps",
      arguments: "[PID|NAME]",
      summary: "List the kernel's tasks, and where each waits",
      looks: true,
      run: ps,
    },
    {
      name: "bt task",
      arguments: "[PID|NAME]",
      summary: "The stacks of a process's threads, or of all tasks",
      looks: true,
      run: backtraces,
    },
    {
      name: "tasks",
      arguments: "[on|off]",
      summary: "Show the kernel's tasks to GDB as threads",
      looks: /^$/,
      run: switchThreads,
    },
    {
      ...hold,
      name: "process",
      summary: "Hold breakpoints and watchpoints to one process, by PID or name",
      details: () => PROCESS_DETAILS,
      examples: ["process sum", "process 87 at vfs_read", "process off"],
    },
    ...["pid", "task", "hold", "only"].map((name) => ({
      ...hold,
      name,
      summary: 'The same as "process"',
      minor: true,
    })),
  ];
}
