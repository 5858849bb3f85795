// Stacks in Debian's kernel, with no debug package.
import { beforeAll, expect, test } from "vitest";
import { commands } from "../debug/scenarios.ts";
import { linuxArguments } from "../support/linux.ts";
import { agreedStack, debugKernel, proveStacks, stackAt } from "./kernel.ts";

let session;

beforeAll(async () => {
  session = await debugKernel(linuxArguments({ load: ["loop"] }));
});

proveStacks(() => session);

test("a module's functions unwind too", async () => {
  const { gdb, file } = session;
  await commands(gdb, `monitor symbols write ${file}`, `symbol-file ${file}`);
  await stackAt(session, "*lo_ioctl", "losetup /dev/loop0");
  await commands(gdb, "tbreak *mutex_lock_killable", "continue");
  expect(await agreedStack(gdb)).toMatch(/^mutex_lock_killable, loop_get_status\S*, .*lo_ioctl, .*system call/);
});
