// Real GDB. scripts/lib/gdb.js has the methods: command, evaluate, resume, interrupt and connect.
import { Gdb } from "../../scripts/lib/gdb.js";
import { stoppedAtEnd } from "./cleanup.ts";
import { serveGr8 } from "./cli.ts";

/** Starts GDB, unconnected, with an ELF's symbols if one is given. */
export async function startGdb(elf) {
  const gdb = stoppedAtEnd(new Gdb(elf ? [elf] : []));
  await gdb.waitForPrompt();
  return gdb;
}

/** Connects a new GDB to a gr8 that was started with `--gdb 0`, or to a port. `greeting` is what it then printed. */
export async function attachGdb(gr8OrPort, { elf, extended } = {}) {
  const gdb = await startGdb(elf);
  const port = typeof gr8OrPort === "number" ? gr8OrPort : await gr8OrPort.gdbPort();
  gdb.greeting = await gdb.connect(`127.0.0.1:${port}`, { extended });
  return gdb;
}

/** `gr8 serve ARGS` with GDB attached, halted at the first instruction. `options` are attachGdb's. */
export async function debugGr8(args, options = {}) {
  const gr8 = await serveGr8(args);
  return { gr8, gdb: await attachGdb(gr8, options) };
}

/** Attaches for one monitor command, lets the guest run on, and returns the answer. */
export async function monitorOnce(gr8, command) {
  const gdb = await attachGdb(gr8);
  const answer = await gdb.command(`monitor ${command}`);
  await gdb.command("detach");
  return answer;
}
