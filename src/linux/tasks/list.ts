// Reads a kernel's tasks out of its memory. It keeps nothing but their layout, so it is right at any moment in history.
import { hex } from "../../base/numbers.ts";
import { printable } from "../../base/printable.ts";
import { UserError } from "../../base/user-error.ts";
import { ProcessorMode, Psr } from "../../cpu/state.ts";
import { SystemSlot } from "../../cpu/system/slots.ts";
import type { Translation } from "../../debug/memory.ts";
import type { Kernel } from "../kernel.ts";
import type { KernelHost, KernelMemory } from "../memory.ts";
import { inferSpace } from "./inference.ts";
import { Link, NAME_LENGTH, SAVED_REGISTERS, type SpaceLayout, STACK_SIZES, type TaskLayout } from "./layout.ts";
import { stateOf, type TaskState } from "./state.ts";

export interface Task {
  /** Of its `struct task_struct`. */
  readonly address: number;
  /** The kernel's, which each thread has its own of. The idle task's is 0. */
  readonly pid: number;
  /** The PID of its process's first thread. */
  readonly processId: number;
  readonly name: string;
  readonly state: TaskState;
}

export interface Census {
  /** The idle task is first. Each process is followed by its other threads. */
  readonly tasks: readonly Task[];
  /** Says why some may be missing. */
  readonly damage: string | undefined;
}

const STACK_POINTER = 13;
/** The scheduler switches tasks in Supervisor mode, with interrupts off. */
const SLEEPING_CPSR = ProcessorMode.svc | Psr.I;
const LARGEST_PID = 2 ** 22;
/** With a stack of 8 KiB each, more would not fit in the largest DRAM. */
const MOST_TASKS = 2 ** 16;

export const describeTask = ({ name, pid, processId }: Task) =>
  `${name} (PID ${pid}${pid === processId ? "" : `, a thread of ${processId}`})`;

export class TaskList {
  private space: SpaceLayout | undefined;
  /** Whose each stack was at the last census. */
  private readonly stackOwners = new Map<number, number>();

  constructor(
    private readonly cpu: KernelHost["cpu"],
    private readonly memory: KernelMemory,
    readonly kernel: Kernel,
    readonly layout: TaskLayout,
  ) {
    this.space = layout.space;
  }

  census(): Census {
    const { idle, processes, threads, leader } = this.layout;
    const found = new Map<number, Task>();
    let damage: string | undefined;

    /** Follows a list round to where it began. A list of threads also has a head, which is not in a task. */
    const follow = (what: string, first: Task, offset: number, visit: (task: Task) => void) => {
      const start = first.address + offset;
      let [last, heads] = [first, offset === threads ? 1 : 0];
      for (let link = this.word(start); link !== start; link = this.word(link)) {
        const task = this.taskAt(link - offset);
        const belongs = task && (offset !== threads || this.word(task.address + leader) === first.address);
        if (!belongs && this.memory.word(link) !== undefined && heads-- > 0) continue;
        if (!task || found.has(task.address) || found.size === MOST_TASKS) {
          const fault = task ? `loops back to ${describeTask(task)}` : `leads to ${hex(link)}, which is no task`;
          damage ??= `${what} is damaged: after ${describeTask(last)} it ${fault}. Tasks may be missing`;
          return;
        }
        visit(task);
        last = task;
      }
    };
    const add = (task: Task) => void found.set(task.address, task);

    const first = this.taskAt(idle);
    if (!first) throw new UserError(`The kernel's first task, at ${hex(idle)}, is damaged`);
    add(first);
    follow("The kernel's list of processes", first, processes, (process) => {
      add(process);
      follow(`The list of the threads of ${describeTask(process)}`, process, threads, add);
    });
    if (!found.has(this.word(idle + processes + Link.PREVIOUS) - processes))
      damage ??= "The kernel's list of processes is damaged: it ends before its last entry. Tasks may be missing";

    this.stackOwners.clear();
    for (const address of found.keys()) this.stackOwners.set(this.stackOf(address), address);
    return { tasks: [...found.values()], damage };
  }

  /** The one that has the CPU, or that an interrupt has taken it from. */
  current(): Task | undefined {
    const { state } = this.cpu;
    // A kernel whose tasks begin with their `thread_info` keeps the current one here, until it returns to a program.
    const named = this.layout.owner === undefined && !state.user ? state.get(SystemSlot.TPIDRURO) >>> 0 : 0;
    const task = this.taskAt(named) ?? this.ownerOfStack();
    if (task) return task;
    this.census();
    return this.ownerOfStack();
  }

  leaderOf(task: Task): Task {
    return this.taskAt(this.word(task.address + this.layout.leader)) ?? task;
  }

  /** Those that a task saved when it gave up the CPU, by name. A task that has ended has none. */
  registers(task: Task): Readonly<Record<string, number>> | undefined {
    const stack = this.stackOf(task.address);
    if (stack === 0 || task.state === "Z (zombie)") return undefined;
    const context = (this.layout.owner === undefined ? task.address : stack) + this.layout.context;
    const saved = Object.fromEntries(SAVED_REGISTERS.map((name, index) => [name, this.word(context + index * 4)]));
    // The saved PC is the return address of the call that switched tasks, so it is the link register too.
    const lr = saved.pc!;
    return { ...saved, lr, pc: lr - (lr % 2), cpsr: SLEEPING_CPSR | (lr % 2 ? Psr.T : 0) };
  }

  /** A kernel thread has no address space of its own, so it sees only the kernel. */
  translation(task: Task): Translation {
    const { memory, kernel, layout } = this;
    this.space ??= inferSpace(memory, kernel, layout, task.address);
    const space = this.space && this.word(task.address + this.space.memory);
    const table = this.space && space ? memory.inMasterTable(this.word(space + this.space.table)) : undefined;
    return (address) => (table === undefined ? memory.inMasterTable(address) : memory.inTable(table, address));
  }

  /** Even while a program runs, the stack pointer of Supervisor mode is in its task's kernel stack. */
  private ownerOfStack(): Task | undefined {
    const { owner } = this.layout;
    const sp = this.cpu.state.banked(ProcessorMode.svc, STACK_POINTER);
    for (const size of STACK_SIZES) {
      const base = ((sp - 1) & -size) >>> 0;
      const address = owner === undefined ? this.stackOwners.get(base) : this.word(base + owner);
      if (address && this.stackOf(address) === base) return this.taskAt(address);
    }
    return undefined;
  }

  private taskAt(address: number): Task | undefined {
    const { layout, memory, kernel } = this;
    if (address < kernel.pageOffset || this.word(address + layout.leader) < kernel.pageOffset) return undefined;
    const [pid, processId] = [this.word(address + layout.pid), this.word(address + layout.processId)];
    if (Math.max(pid, processId) > LARGEST_PID || (pid === 0) !== (address === layout.idle)) return undefined;
    const name = printable(memory.string(address + layout.name, NAME_LENGTH - 1, "utf8"));
    return { address, pid, processId, name, state: stateOf(this.word(address + layout.state), kernel) };
  }

  private stackOf(task: number): number {
    return this.word(task + this.layout.stack);
  }

  private word(address: number): number {
    return this.memory.word(address) ?? 0;
  }
}
