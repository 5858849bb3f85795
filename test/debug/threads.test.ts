// What a kernel's support can add to the debugger, in real GDB: threads, libraries, notes and filters.
import { expect, test } from "vitest";
import { UserError } from "../../src/base/user-error.ts";
import { RawClient } from "../gdbstub/client.ts";
import { seeChange } from "./samples.ts";
import { commands } from "./scenarios.ts";
import { debugScheduler, OWN_PAGE, SYMBOLS } from "./scheduler.ts";

/** GDB's number for each thread is one more than the firmware's. */
async function debugThreads(options?) {
  const debugged = await debugScheduler(options);
  debugged.workbench.threads.use(debugged.provider);
  return { ...debugged, listing: await debugged.gdb.command("info threads") };
}

test("a sleeper has its own stack, registers and address space, and cannot be written", async () => {
  const { gdb, listing } = await debugThreads();
  expect(listing).toMatch(/\* 1 +Thread 1 "<wörker 0>" \(ID 0\) +round_done/);
  expect(listing).toMatch(/ 3 +Thread 2 "<wörker 2>" \(ID 2\) +yield/);
  expect((await gdb.command("thread apply all bt 2")).match(/in worker/g)).toHaveLength(3);
  await commands(gdb, "thread 3", `set var *(int *)${OWN_PAGE} = 77`);
  expect(await gdb.command("output turns[1]@3")).toBe("{0, 77, 0}");
  expect(await gdb.command("output from")).toBe("2");
  expect(await gdb.command("output $r0")).toBe("<unavailable>");
  expect(await gdb.command("set $r4 = 1")).toContain("Could not write register");
  expect(await commands(gdb, "thread 1", "output $r0")).not.toContain("unavailable");
});

test("steps, calls and breakpoints keep to their thread while the scheduler switches", async () => {
  const { gdb } = await debugThreads();
  expect(await commands(gdb, "thread 3", "next", "next")).toContain("shared++");
  expect(await gdb.evaluate("current")).toBe(2);
  expect(await gdb.evaluate("add_slowly(1, 2)")).toBe(3);
  expect(await commands(gdb, "break work thread 4", "continue", "continue")).toMatch(/Thread 4 .* work \(id=3\)/);
  await commands(gdb, "delete", "tbreak switch_to", "continue");
  // The fifth instruction hands the core to the next thread, and the sixth step waits until this one has it again.
  expect(await gdb.command("stepi 5")).toContain("turns[from]++");
  expect(await gdb.evaluate("current")).toBe(0);
  await gdb.command("stepi");
  expect([await gdb.evaluate("current"), await gdb.evaluate("$_thread")]).toEqual([3, 4]);
  expect(await commands(gdb, "set scheduler-locking on", "break work", "continue", "continue")).toContain("(id=3)");
});

test("threads follow reverse execution, and a sleeper steps back to where it last ran", async () => {
  const { gdb } = await debugThreads();
  await commands(gdb, "monitor record on", "tbreak round_done", "continue");
  expect(await commands(gdb, "thread 4", "reverse-stepi")).toMatch(/switch_to \(.*id=0\)/);
  expect(await gdb.evaluate("current")).toBe(3);
  expect(await commands(gdb, "break work thread 2", "reverse-continue")).toMatch(/Thread 2 .* work \(id=1\)/);
});

test("threads are switched off and on in mid-session, survive a faulty provider, and end with the client", async () => {
  const { gdb, port, workbench, provider } = await debugThreads();
  await commands(gdb, "tbreak work thread 3", "continue");
  workbench.threads.use(undefined);
  expect(await gdb.command("next")).toBe("32\t}");
  expect((await gdb.command("info threads")).split("\n")).toHaveLength(2);
  workbench.threads.use(provider);
  expect(await gdb.command("info threads")).toMatch(/\* 3 .*<wörker 2>.* work /);

  provider.list = () => {
    throw new UserError("The list loops");
  };
  expect(await commands(gdb, "stepi", "stepi")).toContain("The list loops");
  await gdb.command("disconnect");
  const client = await RawClient.connect(port);
  expect(await client.ask("qXfer:threads:read::0,fff")).toBe('l<threads><thread id="1"/></threads>');
});

test("listing 500 threads takes three packets for each, and one walk of the list", async () => {
  const { gdb, workbench, provider } = await debugScheduler({ threadCount: 500 });
  let walks = 0;
  const list = () => {
    walks++;
    return provider.list();
  };
  workbench.threads.use({ ...provider, list });
  const output = await commands(gdb, "set debug remote 1", "info threads");
  expect(output).toContain('"<wörker 499>"');
  expect(output.match(/Sending packet/g).length).toBeLessThan(3 * 500 + 50);
  expect(walks).toBe(1);
});

test("in non-stop mode a stop in one thread halts the core, until that thread is resumed", async () => {
  const { gdb } = await debugThreads({ settings: ["set non-stop on"] });
  expect(await commands(gdb, "break work thread 3", "continue -a")).toMatch(/Thread 3 .* work \(id=2\)/);
  const rounds = await gdb.evaluate("rounds");
  expect(await commands(gdb, "thread 3", "next", "next", "next")).toContain("shared++");
  expect([await gdb.evaluate("current"), await gdb.evaluate("rounds")]).toEqual([2, rounds + 1]);
  await commands(gdb, "delete", "continue &");
  await seeChange(gdb, "rounds");
  gdb.send("interrupt -a\n");
  await gdb.waitFor(/(stopped\..*){4}/s);
});

test("a pending breakpoint resolves when its library comes, forwards and backwards", async () => {
  const { gdb, followModule } = await debugScheduler();
  followModule();
  await commands(gdb, "monitor record on", "set breakpoint pending on", "break greet");
  expect(await gdb.command("continue")).toContain("greet (round=0)");
  expect(await gdb.evaluate("seen")).toBe(7);
  expect(await gdb.command("continue")).toContain("greet (round=1)");
  expect(await commands(gdb, "tbreak round_done", "continue", "info sharedlibrary")).toContain("No shared libraries");
  expect(await gdb.command("reverse-continue")).toContain("greet (round=1)");
  expect(await commands(gdb, "delete", "reverse-continue", "info sharedlibrary")).toContain("No shared libraries");
  expect(await commands(gdb, "tbreak use_module", "continue", "next 3", "step")).toContain("greet (round=0)");
});

test("a note comes with each stop, and a filter holds back what it is asked about, in reverse too", async () => {
  const { gdb, workbench, provider } = await debugScheduler();
  const asked = new Set();
  workbench.stops.addNote((cause) => `A ${cause} in ${provider.running()}`);
  workbench.stops.addFilter((subject) => {
    asked.add(JSON.stringify(subject));
    return provider.running() === 2;
  });
  expect(await commands(gdb, "monitor record on", "stepi")).toContain("A step in 0");
  for (const [setting, cause] of [
    ["break *work", "breakpoint"],
    ["awatch shared", "watchpoint"],
    [`monitor watch ${SYMBOLS.shared}`, "trap"],
  ]) {
    await commands(gdb, "delete", setting, "continue", "continue");
    for (const way of ["continue", "reverse-continue"]) expect(await gdb.command(way)).toContain(`A ${cause} in 2`);
  }
  expect([...asked].map((text) => JSON.parse(text))).toEqual([
    { kind: "breakpoint", address: SYMBOLS.work },
    { kind: "watchpoint", address: SYMBOLS.shared, length: 4 },
    { kind: "bus-watchpoint", id: 1 },
  ]);
});
