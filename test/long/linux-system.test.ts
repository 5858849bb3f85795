// Tasks and modules on the Thumb-2 kernel.
import { expect, test } from "vitest";
import { commands } from "../debug/scenarios.ts";
import { testSystem } from "../linux-debug/system.ts";
import { debugGr8 } from "../support/gdb.ts";
import { compileModule, thumb2Arguments, thumb2Kernel } from "../support/thumb2-linux.ts";

testSystem({ linux: thumb2Kernel, compileModule });

test("the layout of a task is read from a vmlinux, and a list that loops gives a message", async () => {
  const { vmlinux } = thumb2Kernel();
  const { gdb } = await debugGr8(thumb2Arguments({ args: ["--symbols", vmlinux] }), { elf: vmlinux });
  expect(await commands(gdb, "monitor catch exec", "continue")).toContain("Caught the start of /init");
  expect(await gdb.command("monitor tasks on")).toContain(`read from the DWARF of ${vmlinux}`);
  expect(await gdb.command("monitor ps")).toMatch(/^1 +init +R .*\n2 +kthreadd +S \(sleeping\) +kthreadd$/m);
  await gdb.command("set init_task.tasks.next->next->next = init_task.tasks.next");
  expect(await gdb.command("monitor ps")).toContain("after kthreadd (PID 2) it loops back to init (PID 1)");
});
