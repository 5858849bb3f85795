// Tasks and modules under real GDB, in one boot of a kernel. Debian's and the Thumb-2 one go through the same tests, in
// order.
import { copyFileSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { open } from "../api/support.ts";
import { commands } from "../debug/scenarios.ts";
import { temporaryFolder } from "../support/cli.ts";
import { attachGdb, debugGr8 } from "../support/gdb.ts";
import { compileLinuxProgram, initramfs, SHELL_PROMPT } from "../support/guests.ts";
import { linuxArguments } from "../support/linux.ts";
import { driver, OTHER_DRIVER, WORK } from "./programs.ts";
import { haltedShell } from "./shell.ts";

const POKE = "cat /sys/module/blink/parameters/poke";
const LIST_TASKS = `cd /proc; for t in [0-9]*/task/*; do read -r s <$t/stat; read w <$t/wchan; echo "@$s @$w"; done; cd /`;

/** The rows of `monitor ps`. */
function rowsOf(listing) {
  const rows = listing.matchAll(/^(\d+) +(.+?) +(\w) \([\w ]+\) +(\(on the CPU\)|\S+)(?: +thread of (\d+))?$/gm);
  return Array.from(rows, ([, pid, name, state, place, process]) => ({ pid: +pid, name, state, place, process }));
}

export function testSystem({ linux, compileModule }) {
  let gr8;
  let gdb;
  let files;

  const { stopAfter, finishCommand, shell } = haltedShell(() => ({ gr8, gdb }));

  const ps = async (who = "") => rowsOf(await gdb.command(`monitor ps ${who}`));
  const threadOf = async (pid) =>
    new RegExp(`(\\d+) +Thread \\d+ .*PID ${pid}\\b`).exec(await gdb.command("info threads"))[1];
  const commandIn = (text) => /^add-symbol-file .*/m.exec(text)[0];

  beforeAll(async () => {
    const folder = temporaryFolder();
    files = {
      first: compileModule("blink", driver(1)),
      second: compileModule("blink", driver(2)),
      third: compileModule("blink", driver(3)),
      other: compileModule("other", OTHER_DRIVER),
      work: compileLinuxProgram(WORK),
      pie: compileLinuxProgram(WORK, { dynamic: true, flags: ["-pie", "-fPIE"] }),
      named: join(folder, "my blink.ko"),
      kernel: join(folder, "kernel.elf"),
    };
    copyFileSync(files.first, files.named);
    const inGuest = {
      "/1.ko": "first",
      "/2.ko": "second",
      "/3.ko": "third",
      "/other.ko": "other",
      "/bin/work": "work",
      "/bin/twin": "work",
      "/bin/Pie": "pie",
    };
    const args = linuxArguments({
      linux: linux(),
      packages: ["libc6"],
      files: Object.fromEntries(Object.entries(inGuest).map(([path, name]) => [path, readFileSync(files[name])])),
      args: ["--symbols", files.named],
    });
    ({ gr8, gdb } = await debugGr8(args));
  });

  test("before the kernel runs there are no tasks, and the commands say so", async () => {
    expect(await gdb.command("monitor ps")).toMatch(/^No Linux kernel/);
    expect(await gdb.command("monitor tasks on")).toContain("GDB sees one thread for now");
    expect(await gdb.command("monitor symbols")).toContain("for module blink, which is not loaded");
    await commands(gdb, "monitor tasks off", "set print thread-events off", "set breakpoint pending on");
    await finishCommand();
    await commands(gdb, `monitor symbols write ${files.kernel}`, `symbol-file ${files.kernel}`);
    await gdb.command(`add-symbol-file ${files.work}`);
  });

  test("monitor ps agrees with /proc on every task, its state and where it waits", async () => {
    await shell("work sleep 7; twin sleep 9; sleep 1000 & sleep 1; kill -STOP $!; sleep 1");
    await gdb.command("tbreak sys_chdir");
    await stopAfter(LIST_TASKS);
    const ours = await ps();
    const theirs = Array.from((await finishCommand()).matchAll(/^@(\d+) \((.*)\) (\w) .* @(\S*)/gm));
    const byPid = new Map(ours.map((task) => [task.pid, task]));
    // These may start, end or move on between the two readings.
    const isSteady = (name) => !/^(kworker|ksoftirqd|rcu_(sched|preempt)|sh$)/.test(name);
    const steady = theirs.filter(([, , name]) => isSteady(name));
    expect(steady.length).toBeGreaterThan(15);
    expect(ours.filter(({ name }) => isSteady(name))).toHaveLength(steady.length);
    for (const [, pid, name, state, place] of steady) {
      // A task has room for 15 letters. /proc finds the rest of a kernel thread's name elsewhere.
      expect(byPid.get(+pid)).toMatchObject({ name: name.slice(0, 15), state, place: place === "0" ? "-" : place });
    }
    expect(ours.find(({ name }) => name === "sh")).toMatchObject({ state: "R", place: "(on the CPU)" });
    expect([...new Set(ours.map(({ state }) => state))]).toEqual(expect.arrayContaining([..."ISTZ"]));
    const [leader, helper] = await ps("work");
    expect(helper).toMatchObject({ name: "last <helper>", process: `${leader.pid}`, place: "sys_pause" });
  });

  test("tasks are threads only on request, and each sleeper has its own stack and address space", async () => {
    expect((await gdb.command("info threads")).match(/Thread \d+/g)).toHaveLength(1);
    await gdb.command("tbreak sys_chdir");
    await stopAfter("cd /");
    await gdb.command("monitor tasks on");
    const [[work], [twin]] = [await ps("work"), await ps("name twin")];
    for (const [{ pid }, counter] of [
      [work, 7],
      [twin, 9],
    ]) {
      await gdb.command(`thread ${await threadOf(pid)}`);
      expect(await gdb.evaluate("counter")).toBe(counter);
      expect(await gdb.command("bt")).toMatch(/__schedule.*sys_pause/s);
    }
    expect(await gdb.command(`monitor bt task ${work.pid}`)).toMatch(
      /^work \(PID.*sys_pause.*from usr mode.*a thread of/s,
    );
    const all = await gdb.command("thread apply all bt");
    const living = (await ps()).filter(({ state }) => state !== "Z");
    expect(all.match(/^Thread \d+ \(/gm)).toHaveLength(living.length + 1);
    expect(all).toMatch(/"kthreadd".*\n#0 .*__schedule.*\n#1 .*schedule.*\n#2 .* kthreadd /);
    await finishCommand();
  });

  test("a breakpoint for one thread lets the others pass", async () => {
    const [{ pid }] = await ps("sh");
    await gdb.command(`break sys_chdir thread ${await threadOf(pid)}`);
    expect(await stopAfter("(cd /bin); (cd /sys); cd /; true")).toMatch(/"sh" hit Breakpoint/);
    expect(await gdb.command("info threads")).toMatch(new RegExp(`\\* .*\\(PID ${pid}, running`));
    await gdb.command("delete");
    await finishCommand();
  });

  test("the threads follow reverse execution", async () => {
    await commands(gdb, "monitor record on", "break count");
    expect(await stopAfter("work count 1; twin count 2")).toMatch(/"work" hit Breakpoint \d+, count \(by=1\)/);
    const [{ pid }] = (await ps("work")).filter(({ place }) => place === "(on the CPU)");
    expect(await commands(gdb, "continue", "continue", "continue")).toMatch(/"twin" hit Breakpoint/);
    expect(await gdb.command("info threads")).not.toContain(`(PID ${pid},`);
    expect(await gdb.command("reverse-continue")).toMatch(/"work" hit Breakpoint/);
    expect(await gdb.command("info threads")).toMatch(new RegExp(`\\* .*"work" \\(PID ${pid}, running`));
    await commands(gdb, "delete", "monitor tasks off");
    await finishCommand();
    await gdb.command("monitor record off");
  });

  test("a stop names the task, and breakpoints and watchpoints can be held to a process", async () => {
    expect(await gdb.command("monitor process twin")).toBe('Breakpoints and watchpoints: only in "twin"');
    await gdb.command("break count");
    const stop = await stopAfter("work count 1; twin count 2; twin count 3; work count 4; (cd /bin); cd /");
    expect(stop).toMatch(/In task twin \(PID \d+\).*count \(by=2\)/s);
    expect(await gdb.command("continue")).not.toContain("In task");
    await commands(gdb, "delete", `monitor hold /bin/work at ${await gdb.evaluate("&counter")}`, "awatch counter");
    expect(await gdb.command("continue")).toMatch(/In task work.*watchpoint \d+: counter/s);
    const [{ pid }] = await ps("sh");
    await commands(gdb, "delete", `monitor only pid=${pid}`, "tbreak sys_chdir");
    expect(await gdb.command("continue")).toContain(`In task sh (PID ${pid})`);
    expect(await gdb.command("monitor process off")).toContain("every process");
    await finishCommand();
  });

  test("catch exec stops at a program's first instruction, and its command loads the symbols", async () => {
    await gdb.command("monitor catch exec work");
    expect(await stopAfter("twin count 1; work count 2; Pie count 3")).toMatch(
      /start of \/bin\/work.*\nadd-symbol-file work\n/,
    );
    expect(await gdb.command("info symbol $pc")).toMatch(/^_start in/);
    const line = commandIn(await commands(gdb, "monitor catch exec Pie", "continue"));
    await commands(gdb, `remove-symbol-file ${files.work}`, line.replace(" Pie ", ` ${files.pie} `));
    expect(await gdb.command("info symbol $pc")).toMatch(/^_start in/);
    expect(await commands(gdb, "tbreak count", "continue")).toContain("count (by=3)");
    await commands(gdb, "monitor uncatch all", `remove-symbol-file ${files.pie}`);
    await finishCommand();
  });

  test("a pending breakpoint resolves when the module loads, and its variables print", async () => {
    await commands(gdb, "break blink_init", "break blink_step");
    expect(await stopAfter(`insmod /1.ko; ${POKE}`)).toMatch(/blink_init \(\) at .*blink\.c:/);
    expect(await gdb.command("continue")).toMatch(/blink_step \(by=(by@entry=)?1\) at .*blink\.c:/);
    expect([await gdb.evaluate("blinks"), await gdb.evaluate("loads")]).toEqual([100, 1]);
    expect(Number(/0x\w+/.exec(await gdb.command("monitor symbols blink:blinks"))[0])).toBe(
      await gdb.evaluate("&blinks"),
    );
    await gdb.command("set blinks = 41");
    expect(await finishCommand()).toContain("blinks 42");
  });

  test("catch module gives every section's address, and freed start-up code takes no breakpoint", async () => {
    await gdb.command("monitor catch module other.ko");
    const line = commandIn(await stopAfter("insmod /other.ko; cd /sys/module/other/sections; grep -H . .[a-z]*; cd /"));
    await gdb.command("monitor uncatch all");
    const theirs = Array.from((await finishCommand()).matchAll(/^(\.\S+):(0x\w+)/gm)).filter(
      ([, name]) => !/(sym|str)tab/.test(name),
    );
    expect(theirs.length).toBeGreaterThan(5);
    for (const [, name, address] of theirs) expect(line).toContain(` -s ${name} ${address}`);
    expect(await gdb.command("info breakpoints")).toMatch(/<PENDING> +blink_init/);
    expect(await gdb.command("monitor modules other")).not.toContain(".init.text");
  });

  test("a module that is rebuilt and loaded again is followed, forwards and backwards", async () => {
    await commands(gdb, "monitor record on", "break blink_exit");
    copyFileSync(files.second, files.named);
    expect(await stopAfter(`rmmod blink; insmod /2.ko; ${POKE}`)).toMatch(/blink_exit \(\)/);
    expect(await gdb.command("continue")).toMatch(/blink_init \(\)/);
    expect(await gdb.command("continue")).toMatch(/blink_step \(by=(by@entry=)?2\)/);
    expect(await gdb.evaluate("blinks")).toBe(200);
    expect(await gdb.command("reverse-continue")).toMatch(/blink_init \(\)/);
    expect(await gdb.command("reverse-continue")).toMatch(/blink_exit \(\)/);
    expect(await gdb.evaluate("blinks")).toBe(42);
    await gdb.command("delete");
    expect(await finishCommand()).toContain("blinks 202");
    await gdb.command("monitor record off");
  });

  test("a build that the server was not given is refused with a message", async () => {
    await gdb.command("monitor catch module");
    const stale = await stopAfter("rmmod blink; insmod /3.ko");
    expect(stale).toMatch(/another build of blink than .*my blink\.ko/);
    expect(await gdb.command("info sharedlibrary")).toContain("No shared libraries");
    await gdb.command("monitor uncatch all");
    await finishCommand();
  });

  test("500 more tasks are all listed", async () => {
    const before = (await ps()).length;
    await shell("twin crowd 500; sleep 1");
    expect((await ps()).length).toBeGreaterThanOrEqual(before + 500);
    await gdb.command("monitor tasks on");
    expect((await gdb.command("info threads")).match(/ of \d+, sleeping\) .* __schedule/g)).toHaveLength(502);
    await gdb.command("monitor tasks off");
  });

  test("a new client finds nothing held, and the copies of the module go with the server", async () => {
    const [copy] = /\/\S*?gr8-\w+/.exec(gdb.stdout.slice(gdb.stdout.indexOf("unloaded shared library")));
    await commands(gdb, "monitor process 1", "detach");
    gdb = await attachGdb(gr8);
    expect(await gdb.command("monitor process")).toContain("every process");
    expect(existsSync(copy)).toBe(true);
    gr8.child.kill("SIGTERM");
    await gr8.waitForExit();
    expect(existsSync(copy)).toBe(false);
  });

  test("the library runs until a symbol of a module that is not loaded yet", async () => {
    const { image, dtbs } = linux();
    const machine = await open({
      kernel: image,
      dtb: dtbs["chip-pro"],
      initrd: initramfs({ files: { "/1.ko": readFileSync(files.first), "/other.ko": readFileSync(files.other) } }),
      append: "console=ttyS0,115200 cryptomgr.notests",
      symbols: [files.first],
    });
    await expect(machine.runUntilSymbol("blink_stop")).rejects.toThrow('There is no symbol "blink_stop"');
    await expect(machine.runUntilSymbol("blink_step", { withinMs: 1 })).rejects.toThrow("had yet to load");
    await machine.runUntilText(SHELL_PROMPT, { withinMs: 60_000 });
    machine.type(`insmod /other.ko; insmod /1.ko; ${POKE}; rmmod blink other; insmod /1.ko\n`);
    for (const name of ["other:init_module", "blink_step", "blink_init"]) {
      await machine.runUntilSymbol(name);
      expect(machine.readRegister("pc")).toBe(machine.addressOf(name));
      if (name === "blink_step") expect(machine.readWord("loads")).toBe(1);
    }
    expect(machine.readWord("loads")).toBe(0);
  });
}
