// Real LLDB, running a script.
import { startProgram } from "../support/cli.ts";

/** Connects to a server, runs the commands, and returns what LLDB printed. */
export async function runLldb(gr8, elf, lines) {
  const script = [
    "settings set plugin.process.gdb-remote.packet-timeout 120",
    `gdb-remote 127.0.0.1:${await gr8.gdbPort()}`,
    ...lines,
  ];
  const lldb = startProgram("lldb", ["--no-lldbinit", "--batch", ...script.flatMap((line) => ["-o", line]), elf]);
  await lldb.waitForExit();
  return lldb.stdout;
}
