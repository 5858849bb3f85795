// Works out the layout of a task with no type information, from three tasks that every kernel has: the idle task and
// its two children, init and kthreadd. Each member is recognised by what it holds in those. The one order relied on is
// this run of members, which no version or configuration changes:
//
//   pid  tgid  [stack_canary]  real_parent  parent  children  sibling  group_leader
import { UserError } from "../../base/user-error.ts";
import type { Kernel } from "../kernel.ts";
import type { KernelMemory } from "../memory.ts";
import { Link, SAVED_REGISTERS, type SpaceLayout, STACK_SIZES, type TaskLayout } from "./layout.ts";

/** From `real_parent`. */
const Family = { PARENT: 4, CHILDREN: 8, SIBLING: 16, LEADER: 24 };
/** How far into each structure its members are looked for. */
const Reach = { TASK: 8192, THREAD_INFO: 128, MEMORY: 512 };
/** The kernel puts this at the far end of each stack, to notice an overflow. */
const STACK_END = 0x57ac_6e9d;
const TABLE_SIZE = 0x4000;

const TOO_EARLY = 'Linux has not started its first tasks yet. Try again after "continue"';

function cannotTell(what: string): UserError {
  const remedy = "Name a vmlinux that has DWARF or BTF with --symbols";
  return new UserError(`Cannot tell where this kernel keeps ${what}: it is damaged, or laid out unusually. ${remedy}`);
}

/** The offsets of the words from `start` up to `end`. */
const wordsIn = (start: number, end: number) =>
  Array.from({ length: Math.max(0, (end - start) >> 2) }, (_, index) => start + index * 4);

function need(offset: number | undefined, what: string): number {
  if (offset === undefined) throw cannotTell(what);
  return offset;
}

/** The idle task is its own parent and its own leader, which tells where it begins. */
function findIdle(memory: KernelMemory, names: readonly number[]): { idle: number; name: number; family: number } {
  for (const name of names) {
    for (const at of wordsIn(name - Reach.TASK, name).reverse()) {
      const idle = memory.word(at) ?? 0;
      if (idle >= at || idle < name - Reach.TASK) continue;
      const isFamily = memory.word(at + Family.PARENT) === idle && memory.word(at + Family.LEADER) === idle;
      if (isFamily) return { idle, name: name - idle, family: at - idle };
    }
  }
  throw cannotTell("its first task");
}

export function inferLayout(memory: KernelMemory, kernel: Kernel, idleNames: readonly number[]): TaskLayout {
  const { idle, name, family } = findIdle(memory, idleNames);
  const word = (address: number) => memory.word(address) ?? 0;
  const head = idle + family + Family.CHILDREN;
  const links = [word(head), word(word(head))];
  if (links.includes(head)) throw new UserError(TOO_EARLY);
  const [init, daemon] = links.map((link) => link - family - Family.SIBLING) as [number, number];
  const children = [init, daemon];

  const isPid = (at: number) => children.every((task, n) => word(task + at) === n + 1 && word(task + at + 4) === n + 1);
  const pid = need([family - 8, family - 12].find(isPid), "a task's PID");

  // The three come first in the list of processes. Two of their four links suffice, so that damage can be reported.
  const linksAt = (at: number) =>
    [idle, init].reduce((count, task, n) => {
      const [first, second] = [task + at, children[n]! + at];
      return count + Number(word(first + Link.NEXT) === second) + Number(word(second + Link.PREVIOUS) === first);
    }, 0);
  const lists = wordsIn(0, pid).filter((at) => linksAt(at) >= 2);
  const processes = need(lists.sort((a, b) => linksAt(b) - linksAt(a))[0], "its list of processes");

  // A process's only thread is on a list of two, whose other member is the list's head.
  const isOnlyThread = (link: number) => {
    const other = word(link + Link.NEXT);
    return other !== link && word(link + Link.PREVIOUS) === other && word(other + Link.NEXT) === link;
  };
  const isThreadList = (at: number) => isOnlyThread(idle + at) && isOnlyThread(daemon + at);
  const threads = need(wordsIn(family + Family.LEADER, name).find(isThreadList), "a process's threads");

  const ownerIn = (task: number, base: number) => wordsIn(0, 32).find((at) => word(base + at) === task);
  const isStack = (task: number, base: number) =>
    base % STACK_SIZES[0] === 0 && (word(base) === STACK_END || ownerIn(task, base) !== undefined);
  const holdsStack = (at: number) =>
    word(init + at) !== word(daemon + at) && [idle, ...children].every((task) => isStack(task, word(task + at)));
  const stack = need(wordsIn(4, processes).find(holdsStack), "a task's stack");
  const base = word(daemon + stack);
  const owner = word(base) === STACK_END ? undefined : ownerIn(daemon, base);

  // The saved registers end with a place in the task's stack and a place in the kernel's code.
  const [sp, pc] = [SAVED_REGISTERS.indexOf("sp") * 4, SAVED_REGISTERS.indexOf("pc") * 4];
  const isContext = (at: number) =>
    children.every((task) => {
      const context = (owner === undefined ? task : word(task + stack)) + at;
      const depth = word(context + sp) - word(task + stack);
      return depth > 0 && depth < STACK_SIZES[1] && kernel.describe(word(context + pc)) !== undefined;
    });
  const context = need(wordsIn(0, Reach.THREAD_INFO).findLast(isContext), "a sleeping task's registers");

  return {
    origin: "worked out from the running kernel",
    idle,
    // It is on a boundary of 8 bytes, and at most a saved state lies between it and the stack.
    state: (stack - 4) & ~7,
    stack,
    processes,
    threads,
    pid,
    processId: pid + 4,
    leader: family + Family.LEADER,
    name,
    context,
    owner,
  };
}

/**
 * Undefined unless the task runs a program. Such a task has two pointers to its address space side by side, `mm`
 * and `active_mm`, and that leads to a translation table which maps the kernel where it is.
 */
export function inferSpace(
  memory: KernelMemory,
  kernel: Kernel,
  layout: TaskLayout,
  task: number,
): SpaceLayout | undefined {
  const code = memory.inMasterTable(kernel.start);
  const isTable = (address = 0) => {
    const physical = address >= kernel.pageOffset && address % TABLE_SIZE === 0 && memory.inMasterTable(address);
    return physical && memory.inTable(physical, kernel.start) === code;
  };
  for (const at of wordsIn(layout.processes + Link.SIZE, layout.pid)) {
    const space = memory.word(task + at) ?? 0;
    const isInTask = space >= task && space < task + layout.name;
    if (space < kernel.pageOffset || isInTask || memory.word(task + at + 4) !== space) continue;
    const table = wordsIn(0, Reach.MEMORY).find((field) => isTable(memory.word(space + field)));
    if (table !== undefined) return { memory: at, table };
  }
  return undefined;
}
