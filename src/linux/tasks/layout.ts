// Where a kernel keeps what the debugger needs to know of a task, and how to learn that from its type information.
import type { Members } from "../../debug/symbols/btf.ts";
import { type Kernel, LARGEST_IMAGE } from "../kernel.ts";
import type { KernelMemory } from "../memory.ts";

/** All but the first two are offsets in bytes, into `struct task_struct` unless they say otherwise. */
export interface TaskLayout {
  /** How it was learned. It completes "The layout of a task was". */
  readonly origin: string;
  /** The address of `init_task`, which becomes the idle task and heads the list of processes. */
  readonly idle: number;
  readonly state: number;
  readonly stack: number;
  readonly processes: number;
  readonly threads: number;
  readonly pid: number;
  readonly processId: number;
  readonly leader: number;
  readonly name: number;
  /** Of the saved registers, in `struct thread_info`. */
  readonly context: number;
  /** Of the pointer to the task, in a `struct thread_info` at the base of the stack. Absent if the task begins with it. */
  readonly owner: number | undefined;
  /** Absent if it is not known yet. */
  readonly space?: SpaceLayout | undefined;
}

export interface SpaceLayout {
  /** Of the task's pointer to its `struct mm_struct`. */
  readonly memory: number;
  /** Of that structure's pointer to the first-level translation table. */
  readonly table: number;
}

/** DWARF or BTF. */
export interface TypeSource {
  readonly name: string;
  membersOf(structure: string): Members | undefined;
}

/** `struct list_head`. */
export const Link = { NEXT: 0, PREVIOUS: 4, SIZE: 8 };
/** `struct cpu_context_save`. */
export const SAVED_REGISTERS = ["r4", "r5", "r6", "r7", "r8", "r9", "r10", "r11", "sp", "pc"] as const;
export const NAME_LENGTH = 16;
/** A kernel stack is aligned to its size, which KASAN doubles. */
export const STACK_SIZES = [0x2000, 0x4000] as const;

const IDLE_NAME = /^swapper(\/0)?$/;
const MOST_IDLE_NAMES = 64;

/** The places in a kernel's image that hold the idle task's name. One of them is in `init_task`. */
export function findIdleNames(memory: KernelMemory, kernel: Kernel): number[] {
  const found: number[] = [];
  let tries = 0;
  for (const address of memory.search(Buffer.from("swapper"), kernel.start, LARGEST_IMAGE)) {
    if (address % 4 === 0 && IDLE_NAME.test(memory.string(address, NAME_LENGTH))) found.push(address);
    if (++tries === MOST_IDLE_NAMES) break;
  }
  return found;
}

/** Undefined if the types lack a member, or do not fit the kernel that is running. */
export function layoutFromTypes(
  types: TypeSource,
  memory: KernelMemory,
  idleNames: readonly number[],
): TaskLayout | undefined {
  const task = types.membersOf("task_struct");
  if (!task) return undefined;
  const info = types.membersOf("thread_info");
  const offsets = {
    state: task.get("__state") ?? task.get("state") ?? -1,
    stack: task.get("stack") ?? -1,
    processes: task.get("tasks") ?? -1,
    threads: task.get("thread_node") ?? task.get("thread_group") ?? -1,
    pid: task.get("pid") ?? -1,
    processId: task.get("tgid") ?? -1,
    leader: task.get("group_leader") ?? -1,
    name: task.get("comm") ?? -1,
    context: info?.get("cpu_context") ?? -1,
  };
  const idle = idleNames.map((at) => at - offsets.name).find((at) => memory.word(at + offsets.leader) === at);
  if (idle === undefined || Object.values(offsets).includes(-1)) return undefined;
  const [pointer, table] = [task.get("mm"), types.membersOf("mm_struct")?.get("pgd")];
  return {
    ...offsets,
    origin: `read from ${types.name}`,
    idle,
    owner: task.has("thread_info") ? undefined : info?.get("task"),
    space: pointer === undefined || table === undefined ? undefined : { memory: pointer, table },
  };
}
