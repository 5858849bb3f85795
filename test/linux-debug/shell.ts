// Gives commands to the shell of a guest that GDB has halted.
import { waitForShell } from "../support/linux.ts";

/** `current` returns the server and GDB, as `{ gr8, gdb }`, once they have been started. */
export function haltedShell(current) {
  const type = (line) => current().gr8.send(`${line}\n`);

  /** Types a line, and continues to the next stop. */
  function stopAfter(line) {
    type(line);
    return current().gdb.command("continue");
  }

  /** Lets the guest run to its next prompt, and returns what it printed. */
  async function finishCommand() {
    const { gr8, gdb } = current();
    await gdb.resume();
    const output = await waitForShell(gr8);
    await gdb.interrupt();
    return output;
  }

  function shell(line) {
    type(line);
    return finishCommand();
  }

  return { stopAfter, finishCommand, shell };
}
