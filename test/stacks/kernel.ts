// The same proofs for any kernel: `monitor bt` and GDB's own `bt` cross each kind of entry to it, agree, and end.
import { join } from "node:path";
import { expect, test } from "vitest";
import { commands } from "../debug/scenarios.ts";
import { temporaryFolder } from "../support/cleanup.ts";
import { debugGr8 } from "../support/gdb.ts";
import { waitForShell } from "../support/linux.ts";
import { functionsIn } from "./program.ts";

export const gdbsFunctions = (listing) =>
  Array.from(listing.matchAll(/^#\d+ +(?:0x\w+ in )?(<signal|\S+)/gm), ([, name]) => name);

/** Boots to the shell and stops. GDB has only the file from `monitor symbols write`, written before the kernel ran. */
export async function debugKernel(args) {
  const { gr8, gdb } = await debugGr8(args);
  const file = join(temporaryFolder(), "kernel.elf");
  await commands(gdb, `monitor symbols write ${file}`, `symbol-file ${file}`);
  await gdb.resume();
  await waitForShell(gr8);
  await gdb.interrupt();
  return { gr8, gdb, file };
}

/** Runs to a function while the shell is given a line. Returns the server's listing, once GDB's has agreed with it. */
export async function stackAt({ gr8, gdb }, place, line) {
  await gdb.command(`tbreak ${place}`);
  if (line) gr8.send(`${line}\n`);
  await gdb.command("continue");
  return agreedStack(gdb);
}

export async function agreedStack(gdb) {
  const [ours, theirs] = [await gdb.command("monitor bt"), await gdb.command("bt 100")];
  // GDB shows entry code without its address, and has no symbols for a process.
  const inKernel = (listing) => listing.match(/(?<=^#\d+ +)0x(bf|c)\w+.*/gm) ?? [];
  const isNamed = (row) => !/<(__\w+_(svc|usr)\w*|(__)?ret_(fast|from_exc|to|slow)\w+|call_with_stack)[+>]/.test(row);
  const address = (row) => row.slice(0, 10);
  expect(inKernel(theirs).map(address), `${ours}\n${theirs}`).toEqual(inKernel(ours).filter(isNamed).map(address));
  expect(theirs).not.toContain("More stack frames");
  if (!ours.includes("usr mode")) expect(`${ours}\n${theirs}`).not.toMatch(/stops here|Backtrace stopped|\?\?/);
  return functionsIn(ours).join(", ");
}

/** `session` returns what `debugKernel` gave. The tests run in order. */
export function proveStacks(session) {
  test("an interrupt of the idle loop unwinds to start_kernel", async () => {
    const idle = /__irq_svc, IRQ, .*do_idle, .*start_kernel$/;
    const { gdb } = session();
    await commands(gdb, "tbreak do_idle", "tbreak cpu_v7_do_idle", "continue", "delete");
    expect(await stackAt(session(), "*__irq_svc")).toMatch(idle);
    expect(await stackAt(session(), "*sun4i_handle_irq")).toMatch(idle);
    await commands(gdb, "monitor catch irq", "continue", "monitor uncatch all");
    expect(functionsIn(await gdb.command("monitor bt")).slice(0, 2)).toEqual(["0xffff0018", "IRQ"]);
    // Until the handler has saved the registers, GDB's stack ends at once. It never leads into leftovers.
    for (let step = 0; step < 48; step++) {
      expect(await commands(gdb, "stepi", "bt")).not.toMatch(/Cannot access|#1 +0x0/);
    }
    expect(await agreedStack(gdb)).toMatch(/__irq_svc, IRQ, /);
  });

  test("a system call unwinds into its process, at each of its first instructions", async () => {
    const { gdb } = session();
    const expected = /sys_getcwd, (__)?ret_fast_syscall, system call, 0x000\w+, 0x000/;
    expect(await stackAt(session(), "*sys_getcwd", "cd -P /")).toMatch(expected);
    for (let step = 0; step < 40; step++) {
      await gdb.command("stepi");
      expect(await agreedStack(gdb)).toMatch(expected);
    }
  });

  test("a process's page fault and interrupt unwind into it", async () => {
    expect(await stackAt(session(), "*do_PrefetchAbort", "/bin/true")).toMatch(/prefetch abort|entry to the kernel/);
    const { gr8, gdb } = session();
    gr8.send("i=0; while [ $i -lt 3000 ]; do i=$((i + 1)); done\n");
    await commands(gdb, "tbreak *__irq_usr", "continue");
    expect(await stackAt(session(), "*sun4i_handle_irq")).toMatch(/call_with_stack, __irq_usr, IRQ, 0x000/);
  });

  test("a kernel thread's stack ends where it was forked", async () => {
    const stack = await stackAt(session(), "*process_one_work");
    expect(stack).toMatch(/^process_one_work, worker_thread, kthread, ret_from_fork$/);
  });

  test("after catch oops, both show the function that faulted", async () => {
    const { gdb } = session();
    await stackAt(session(), "*d_path", "cat /proc/self/maps");
    await commands(gdb, "set $r0 = 8", "monitor catch oops", "continue", "monitor uncatch all");
    expect(await agreedStack(gdb)).toMatch(/^die, .*__dabt_svc, data abort, d_path, .*system call, 0x000/);
    expect(gdbsFunctions(await gdb.command("bt")).join(" ")).toContain("<signal d_path ");
  });
}
