// Tasks in layouts that the real kernels of the other tests do not have, and damaged ones. GCC lays them out, and
// describes them in DWARF and BTF.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readElf } from "../../src/boot/formats/elf.ts";
import { loadSymbolFile } from "../../src/debug/index.ts";
import { temporaryFolder } from "../support/cli.ts";
import { compileFirmware, symbolsOf } from "../support/firmware.ts";
import { fuzzing } from "../support/fuzzing.ts";
import { runTool } from "../support/guests.ts";
import { madeUpKernel } from "./made-up.ts";
import { words } from "./tables.ts";

const SOURCE = `
struct list_head { struct list_head *next, *prev; };
struct thread_info {
  unsigned flags, preempt_count;
#ifndef IN_TASK
  unsigned addr_limit;
  struct task_struct *task;
#endif
  unsigned cpu;
  struct { unsigned r[8]; void *sp; unsigned pc; } cpu_context;
  long long fpstate;
};
struct mm_struct { struct { unsigned users[9]; unsigned pgd; }; };
struct task_struct {
#ifdef IN_TASK
  struct thread_info thread_info;
#endif
#ifdef SHUFFLED
  char comm[16];
  struct task_struct *group_leader;
#endif
  unsigned __state;
#ifdef SAVED_STATE
  unsigned saved_state;
#endif
  void *stack;
  unsigned flags : 3, more : 7, scheduler[40];
  struct list_head tasks;
  struct mm_struct *mm, *active_mm;
  int pid, tgid;
#ifdef CANARY
  unsigned stack_canary;
#endif
  struct task_struct *real_parent, *parent;
  struct list_head children, sibling;
#ifndef SHUFFLED
  struct task_struct *group_leader;
#endif
  struct list_head thread_node;
#ifndef SHUFFLED
  char comm[16];
#endif
};
union stack { struct thread_info info; unsigned words[2048]; } __attribute__((aligned(8192)));
extern struct task_struct init_task, init, daemon, helper;
struct mm_struct space = { .pgd = 0xc0004000 };

#define CONTEXT(name) .cpu_context = { { 44 }, &name##_stack.words[2000], 0xc0008084 }
#ifdef IN_TASK
#define STACK(name) union stack name##_stack = { .words = { 0x57ac6e9d } };
#define INFO(name) .thread_info = { CONTEXT(name) },
#else
#define STACK(name) union stack name##_stack = { .info = { .task = &name, CONTEXT(name) } };
#define INFO(name)
#endif
#define TASK(name, text, id, leader, state, ...) STACK(name) struct task_struct name = { INFO(name) .comm = text, \\
  .pid = id, .group_leader = &leader, .__state = state, .stack = &name##_stack, .real_parent = &init_task, \\
  .parent = &init_task, __VA_ARGS__ };
struct list_head idle_head = { &init_task.thread_node, &init_task.thread_node };
struct list_head daemon_head = { &daemon.thread_node, &daemon.thread_node };
struct list_head init_head = { &init.thread_node, &helper.thread_node };

TASK(init_task, "swapper", 0, init_task, 0, .tasks = { &init.tasks, &daemon.tasks },
  .children = { &init.sibling, &daemon.sibling }, .thread_node = { &idle_head, &idle_head })
TASK(init, "init", 1, init, 1, .tgid = 1, .tasks = { &daemon.tasks, &init_task.tasks }, .mm = &space, .active_mm = &space,
  .sibling = { &daemon.sibling, &init_task.children }, .thread_node = { &helper.thread_node, &init_head })
TASK(daemon, "kthreadd", 2, daemon, 2, .tgid = 2, .tasks = { &init_task.tasks, &init.tasks },
  .sibling = { &init_task.children, &init.sibling }, .thread_node = { &daemon_head, &daemon_head })
TASK(helper, "\\033[2J", 3, init, 0, .tgid = 1, .thread_node = { &init_head, &init.thread_node })

void *const places[] = { &init.tasks, &daemon.tasks, &helper.thread_node };
void _start(void) {}
`;

const LISTING = `PID  NAME      STATE           WAITS IN
1    init      S (sleeping)    panic
3    \\x1b[2J   R (running)     (on the CPU)  thread of 1
2    kthreadd  D (disk sleep)  panic`;

/** The thread with PID 3 is running. */
function kernelWith(options, flags = []) {
  const elf = compileFirmware(SOURCE, {
    runtime: false,
    flags: [
      ...options.map((name) => `-D${name}`),
      "-Wl,--defsym=memory_start=0xc0040000,--defsym=memory_size=0x80000",
      ...flags,
    ],
  });
  const bench = madeUpKernel();
  for (const { virtual, data } of readElf({ name: elf, bytes: readFileSync(elf) }).segments) bench.poke(virtual, data);
  const symbols = symbolsOf(elf);
  bench.machine.cpu.state.words[13] = symbols.helper_stack + 8000;
  const [initLink, daemonLink, helperLink] = [0, 4, 8].map((at) => bench.target.readValue(symbols.places + at, 4));
  return { ...bench, elf, symbols, initLink, daemonLink, helperLink };
}

test.each([[[]], [["CANARY", "SAVED_STATE"]], [["IN_TASK"]], [["IN_TASK", "CANARY", "SAVED_STATE"]]])(
  "the layout is worked out with %j",
  async (options) => {
    const { monitor, target } = kernelWith(options);
    expect(await monitor("ps")).toBe(LISTING);
    expect(await monitor("tasks on")).toContain("worked out from the running kernel");
    expect(target.threads.sleeper(2).readRegister(4)).toBe(44);
  },
);

test("a shuffled layout is refused, unless the user has its DWARF or BTF, or the kernel has its own", async () => {
  const shuffled = () => kernelWith(["IN_TASK", "SHUFFLED"]);
  expect(await shuffled().monitor("ps")).toMatch(/^Cannot tell where this kernel keeps .* DWARF or BTF/);
  const [btf, withBtf] = ["vmlinux.btf", "vmlinux"].map((name) => join(temporaryFolder(), name));
  runTool("pahole", [`--btf_encode_detached=${btf}`, shuffled().elf]);
  runTool("arm-none-eabi-objcopy", ["--strip-debug", `--add-section=.BTF=${btf}`, shuffled().elf, withBtf]);
  for (const [origin, give] of [
    ["the DWARF of", ({ target, elf }) => loadSymbolFile(target.symbols, elf)],
    [`the BTF of ${btf}`, ({ target }) => loadSymbolFile(target.symbols, btf)],
    [`the BTF of ${withBtf}`, ({ target }) => loadSymbolFile(target.symbols, withBtf)],
    ["the kernel's own BTF", ({ poke }) => poke(0xc0030000, readFileSync(btf))],
  ]) {
    const kernel = shuffled();
    give(kernel);
    expect(await kernel.monitor("tasks on")).toContain(origin);
    expect(await kernel.monitor("ps")).toBe(LISTING);
  }
});

test("the types of another kernel are not used", async () => {
  const { monitor, target } = kernelWith(["IN_TASK"]);
  loadSymbolFile(target.symbols, kernelWith(["IN_TASK", "SHUFFLED"]).elf);
  expect(await monitor("tasks on")).toContain("worked out from the running kernel");
});

test("a list that loops, strays or ends early gives a message, after the tasks that were found", async () => {
  const { initLink, daemonLink, helperLink, symbols } = kernelWith(["IN_TASK"]);
  const head = initLink - symbols.init + symbols.init_task;
  for (const [link, value, message] of [
    [daemonLink, initLink, /list of processes is damaged: after kthreadd \(PID 2\) it loops back to init/],
    [initLink, 0x100, /after init \(PID 1\) it leads to 0x00000100, which is no task/],
    [initLink, head, /ends before its last entry/],
    [helperLink, helperLink, /list of the threads of init \(PID 1\) is damaged/],
  ]) {
    const { monitor, poke } = kernelWith(["IN_TASK"]);
    poke(link, words([value]));
    const listing = await monitor("ps");
    expect(listing).toMatch(/^1 +init/m);
    expect(listing).toMatch(message);
  }
});

test("damaged tasks and types give an answer or a refusal, in printable text", async () => {
  const { elf, symbols } = kernelWith([]);
  const btf = join(temporaryFolder(), "vmlinux.btf");
  runTool("pahole", [`--btf_encode_detached=${btf}`, elf]);
  const types = readFileSync(btf);
  const wordsFrom = (start, length) => Array.from({ length: length >> 2 }, (_, n) => start + n * 4);
  const places = ["init_task", "init", "daemon", "helper"].flatMap((name) => wordsFrom(symbols[name], 256));
  const value = fc.oneof(fc.nat(40), fc.integer(), fc.constantFrom(...places, 0xfffffffc));
  const damage = (where) => fc.array(fc.tuple(fc.constantFrom(...where), value), { minLength: 1, maxLength: 30 });
  const answers = new Set();
  await fc.assert(
    fc.asyncProperty(damage(places), damage(wordsFrom(0xc0030000, types.length)), async (tasks, described) => {
      const { monitor, poke } = kernelWith([]);
      poke(0xc0030000, types);
      for (const [address, word] of [...tasks, ...described]) poke(address, words([word]));
      const text = `${await monitor("ps")}\n${await monitor("bt task")}`;
      answers.add(text.startsWith("PID"));
      return !/bug in gr8|[^\n\P{Cc}]/u.test(text);
    }),
    fuzzing(20),
  );
  expect(answers.size).toBe(2);
});
