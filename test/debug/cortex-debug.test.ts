// The GDB/MI conversation that VS Code's Cortex-Debug holds, with the settings of examples/vscode/launch.json.
import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { serveGr8, startProgram } from "../support/cli.ts";
import { SCENARIOS_ELF } from "./scenarios.ts";

const [launch] = JSON.parse(readFileSync("examples/vscode/launch.json", "utf8")).configurations;

function startMi() {
  const gdb = startProgram(launch.gdbPath, ["-nx", "-q", "--interpreter=mi2"]);
  let token = 0;
  const ask = async (command) => {
    gdb.send(`${++token}-${command}\n`);
    const [, result] = await gdb.waitFor(new RegExp(`^${token}\\^(.*)\n`, "m"));
    expect(result, command).not.toMatch(/^error/);
    return result;
  };
  const stop = async () => (await gdb.waitFor(/^\*stopped,(.*)\n/m))[1];
  const run = async (commands) => {
    for (const command of commands) await ask(`interpreter-exec console "${command}"`);
  };
  const runToEntryPoint = async () => {
    await ask(`break-insert -t --function ${launch.runToEntryPoint}`);
    await ask("exec-continue --all");
    return stop();
  };
  return { ask, stop, run, runToEntryPoint };
}

test("reset, load, run to main, pause, read peripherals and restart", async () => {
  // The server starts with another program, so it is `load` that puts this one there.
  const gr8 = await serveGr8([SCENARIOS_ELF, "--speed", "real"]);
  const { ask, stop, run, runToEntryPoint } = startMi();
  await ask("gdb-set mi-async on");
  await ask("gdb-set remotetimeout 120");
  await ask(`file-exec-and-symbols "${launch.executable}"`);
  await ask(`target-select extended-remote 127.0.0.1:${await gr8.gdbPort()}`);
  await run(launch.overrideLaunchCommands);
  expect(await runToEntryPoint()).toMatch(/breakpoint-hit.*func="main"/);
  expect(await ask("data-list-register-names")).toContain('"sp","lr","pc"');

  await ask("exec-continue --all");
  await gr8.waitFor("status LED off");
  await ask("exec-interrupt --all");
  expect(await stop()).toContain('signal-name="SIGINT"');
  expect(await ask("thread-info")).toContain('state="stopped"');
  expect(await ask("data-list-register-values x")).toContain('number="25"');
  expect(await ask("data-evaluate-expression led.blinks")).not.toContain('value="0"');
  const lineControl = "data-read-memory-bytes 0x01c2840c 4";
  expect(await ask(lineControl)).toContain('contents="03000000"');

  await run(launch.overrideRestartCommands);
  expect(await runToEntryPoint()).toMatch(/breakpoint-hit.*func="main"/);
  expect(await ask("data-evaluate-expression led.blinks")).toContain('value="0"');
  await ask("exec-continue --all");
  await gr8.waitFor("Hello from the GR8");
});
