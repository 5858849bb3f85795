// Looking at a guest that runs: in non-stop mode, and from further clients.
import { expect, test } from "vitest";
import { RawClient } from "../gdbstub/client.ts";
import { startProgram } from "../support/cli.ts";
import { startGdb } from "../support/gdb.ts";
import { debugSamples, SAMPLES_ELF, seeChange, stopAfter, trace } from "./samples.ts";
import { commands } from "./scenarios.ts";

test("in non-stop mode memory, monitor commands, breakpoints and tracepoints work while the guest runs", async () => {
  const { gr8, gdb } = await debugSamples("set non-stop on");
  await commands(gdb, "set var endless = 1", "continue &");
  await seeChange(gdb, "rounds");
  expect(await gdb.command("monitor irq")).toMatch(/timer0/i);
  expect(await gdb.command("info threads")).toContain("(running)");

  await trace(gdb, "other", "collect n");
  await commands(gdb, "passcount 5", "tstart");
  while (!(await gdb.command("tstatus")).includes("Collected 5 trace frames"));

  await stopAfter(gdb, "interrupt", "Program stopped.");
  const halted = await gdb.command("monitor time");
  expect(await gdb.command("monitor time")).toBe(halted);
  await gdb.command("continue &");
  await stopAfter(gdb, "tbreak sample if channel % 8 == 3", /sample \(channel=\d+, source=.*<table\+12>/);
  expect(await gdb.command("next")).toContain("latest.channel = channel");

  await gdb.command("continue &");
  await stopAfter(gdb, "monitor watch 0x01c20c04", "SIGTRAP");
  expect(await gdb.command("monitor unwatch all")).toContain("Bus watchpoint 1:");
  await gdb.command("continue &");
  await stopAfter(gdb, "monitor halt", "SIGINT");
  await gdb.command("continue &");
  await stopAfter(gdb, "set var endless = 0", /Breakpoint \d+, done/);
  expect(await gdb.command("continue")).toContain("exited with code 03");
  expect(await gr8.waitForExit()).toBe(3);
});

test("an observer reads while the guest runs, changes nothing, and comes and goes unnoticed", async () => {
  const { gr8, gdb, address } = await debugSamples();
  const observer = await startGdb(SAMPLES_ELF);
  expect(await observer.command(`target remote ${address}`)).toContain("monitor observers on");
  await commands(gdb, "monitor observers 1", "set var endless = 1");
  await gdb.resume();

  for (const leave of ["detach", "kill", "disconnect"]) {
    await observer.connect(address);
    await seeChange(observer, "rounds");
    await observer.command(leave);
  }
  await observer.connect(address);
  const extra = await RawClient.connect(await gr8.gdbPort());
  expect(await extra.reply()).toContain("already connected");
  expect(await observer.command("set var endless = 0")).toContain("Cannot access memory");
  expect(await observer.command("set $r0 = $r0 + 1")).toContain("Could not write register");
  expect(await observer.command("stepi")).toContain("is an observer");
  expect(await commands(observer, "break sample", "continue")).toContain("Cannot insert breakpoint");
  expect(await observer.command("monitor reg timer.tmr0_intv_value")).toContain("0x00000030");
  for (const line of [
    "reset",
    "reg timer.tmr0_intv_value 1",
    "reg r0=1",
    "mww 0 0",
    "observers 9",
    "screenshot a.png",
  ]) {
    expect(await observer.command(`monitor ${line}`)).toContain("is not for an observer");
  }
  await seeChange(observer, "rounds");

  expect(await gdb.interrupt()).toContain("SIGINT");
  expect(await observer.evaluate("rounds")).toBe(await gdb.evaluate("rounds"));
  expect(await commands(gdb, "set var endless = 0", "continue")).toMatch(/Breakpoint \d+, done/);
  await gdb.command("kill");
  expect(await gr8.waitForExit()).toBe(0);
});

test("Cortex-Debug's Live Watch follows a variable from a second GDB", async () => {
  const { gdb, address } = await debugSamples();
  await commands(gdb, "monitor observers on", "set var endless = 1");
  const live = startProgram("gdb-multiarch", ["-nx", "-q", "--interpreter=mi2"]);
  const ask = async (command) => {
    live.send(`-${command}\n`);
    const [result] = await live.waitFor(/^\^.*\n/m);
    expect(result, command).not.toMatch(/^\^error/);
    return result;
  };
  await ask("gdb-set mi-async on");
  await ask(`file-exec-and-symbols "${SAMPLES_ELF}"`);
  await ask('interpreter-exec console "set stack-cache off"');
  await ask('interpreter-exec console "set remote interrupt-on-connect off"');
  await ask(`target-select extended-remote ${address}`);
  expect(await ask("var-create watched @ rounds")).toContain('value="0"');
  await gdb.resume();
  while (!(await ask("var-update --all-values *")).includes('name="watched"'));
  await ask("target-detach");
  expect(await gdb.interrupt()).toContain("SIGINT");
});
