// Drives real GDB at its prompt, a command at a time.
import { Session } from "./session.js";

const PROMPT = "(gdb) ";
const SETTINGS = ["confirm off", "width 0", "height 0", "style enabled off", "remotetimeout 120"];
/** As in the line that the server prints. */
const WITHOUT_ELF = ["arm abi AAPCS"];

export class Gdb extends Session {
  constructor(args = [], options = {}) {
    const settings = [...SETTINGS, ...(args.length === 0 ? WITHOUT_ELF : [])].flatMap((setting) => [
      "-iex",
      `set ${setting}`,
    ]);
    // Errors and monitor output go to stderr; one pipe keeps them in order with the rest.
    super("sh", ["-c", 'exec gdb-multiarch "$@" 2>&1', "gdb", "-nx", "-q", ...settings, ...args], options);
  }

  /** Waits for the prompt, and returns what GDB printed before it. */
  async waitForPrompt(options) {
    return (await this.waitFor(PROMPT, options)).before.trim();
  }

  /** Returns the command's output, errors included. After "continue" or "next", that is once the target has stopped. */
  command(line, options) {
    this.send(`${line}\n`);
    return this.waitForPrompt(options);
  }

  /** An integer expression's value: "$pc", "counter", "*(unsigned *)0x01c20020". */
  async evaluate(expression) {
    const output = await this.command(`output/x ${expression}`);
    if (!/^0x[0-9a-f]+$/.test(output)) throw new Error(`GDB gave no number for ${expression}: ${output}`);
    return Number(output);
  }

  /** Continues without waiting for a stop. Follow it with interrupt() or waitForPrompt(). */
  async resume() {
    this.send("continue\n");
    await this.waitFor("Continuing.");
  }

  /**
   * Presses Ctrl-C after resume(), and returns GDB's account of the stop. GDB may pass it on ahead of the resumption:
   * gr8 keeps it for then, but QEMU drops it, so there wait until the guest runs.
   */
  async interrupt() {
    for (let settleMs = 10; ; settleMs *= 2) {
      this.child.kill("SIGINT");
      const output = await this.waitForPrompt();
      if (!/^Quit$/m.test(output)) return output;
      // GDB says "Continuing." before it resumes, and a signal in between cancels the command instead.
      await this.resume();
      await new Promise((resolve) => setTimeout(resolve, settleMs));
    }
  }

  /** Connects, and returns what GDB printed. `target` is what follows "target remote". */
  async connect(target, { extended = false } = {}) {
    const output = await this.command(`target ${extended ? "extended-remote" : "remote"} ${target}`);
    if (!output.includes("Remote debugging using")) throw new Error(`GDB could not connect to ${target}: ${output}`);
    return output;
  }
}
