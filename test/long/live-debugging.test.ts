// Tracepoints, non-stop mode and an observer, all at once on Debian's kernel.
import { join } from "node:path";
import { expect, test } from "vitest";
import { stopAfter, trace } from "../debug/samples.ts";
import { commands } from "../debug/scenarios.ts";
import { serveGr8, temporaryFolder } from "../support/cli.ts";
import { attachGdb, startGdb } from "../support/gdb.ts";
import { linuxArguments, waitForShell } from "../support/linux.ts";

test("system calls are traced and memory is read while the shell goes on working", async () => {
  const gr8 = await serveGr8(linuxArguments());
  const gdb = await startGdb();
  await commands(gdb, "set non-stop on", `target remote 127.0.0.1:${await gr8.gdbPort()}`, "continue &");
  await waitForShell(gr8);
  const symbols = join(temporaryFolder(), "kernel.elf");
  await commands(gdb, `monitor symbols write ${symbols}`, `symbol-file ${symbols}`, "monitor observers on");
  expect(await gdb.command("monitor dmesg")).toContain("Linux version");

  await trace(gdb, "*sys_chdir", "collect $regs", "collect/s (char *)$r0", "while-stepping 2", "collect $pc", "end");
  await gdb.command("tstart");
  const observer = await attachGdb(gr8, { elf: symbols });
  await gr8.command("cd /proc; cd /sys; cd /bin");
  const code = "*(unsigned *)sys_chdir";
  expect(await observer.evaluate(code)).toBe(await gdb.evaluate(code));
  expect(await observer.command("monitor irq")).toMatch(/uart1/i);
  await observer.command("detach");
  expect(await gr8.command("pwd")).toContain("/bin");

  await stopAfter(gdb, "interrupt", "stopped.");
  expect(await commands(gdb, "tstop", "tstatus")).toContain("Collected 9 trace frames");
  expect(await commands(gdb, "tfind 3", "output (char *)$r0")).toContain('"/sys"');
  expect(await commands(gdb, "tfind 5", "info symbol $pc")).toMatch(/chdir \+ 8/);
});
