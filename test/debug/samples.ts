// firmware/samples.c under the built command, with real GDB.
import { readFileSync } from "node:fs";
import { serveGr8 } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { startGdb } from "../support/gdb.ts";
import { commands } from "./scenarios.ts";

export const SAMPLES_ELF = compileFirmware(readFileSync(new URL("firmware/samples.c", import.meta.url), "utf8"), {
  memory: "dram",
  optimize: "0",
  thumb: true,
});

/** Halts at `main`, with a breakpoint on `done`. `settings` are given to GDB before it connects. */
export async function debugSamples(...settings) {
  const gr8 = await serveGr8([SAMPLES_ELF, "--semihosting"]);
  const gdb = await startGdb(SAMPLES_ELF);
  const address = `127.0.0.1:${await gr8.gdbPort()}`;
  await commands(gdb, ...settings, `target remote ${address}`, "tbreak main", "continue", "break done");
  return { gr8, gdb, address };
}

/** Sets a tracepoint with its actions. */
export function trace(gdb, where, ...actions) {
  return commands(gdb, `trace ${where}`, ["actions", ...actions, "end"].join("\n"));
}

/** In non-stop mode: gives a command, and waits for the stop that follows it, before the prompt or after. */
export async function stopAfter(gdb, command, pattern) {
  gdb.send(`${command}\n`);
  await gdb.waitFor(pattern);
  gdb.send("echo settled\\n\n");
  await gdb.waitFor("settled\n(gdb) ");
}

/** Asks for a value until it has changed, which it does only while the guest runs. */
export async function seeChange(gdb, expression) {
  const first = await gdb.evaluate(expression);
  while ((await gdb.evaluate(expression)) === first);
}
