// Runs the pages' monitor commands, one at a time, without upsetting a debugger or a replay.
import type { MonitorResult } from "../../gdbstub/index.ts";
import { findCpuRegister } from "../debug/monitor/core-registers.ts";
import { MonitorFiles } from "../debug/monitor/files.ts";
import { Monitor, type MonitorCommand } from "../debug/monitor/table.ts";
import type { Control } from "./control.ts";
import type { Parts } from "./parts.ts";

/** These do more than look, but leave the machine as it is. */
const HARMLESS = /^(trace|check|screenshot|media copy|symbols write)\b/;
/** These leave the core, memory, history and GDB's own settings alone, so all that GDB believes stays true. */
const BESIDE_GDB = /^(pin|key|touch|ir|adc|temperature|battery|modem|send-break|usb|sd|fel|nand|snapshot save)\b/;
const HELP = /^(help\b|$)/i;
const HALTS = /^(halt|stop|wait_?halt)\b/i;
const RESETS = /^(reset|system_reset|soft_reset_halt)\b/i;
const MOST_WAITING = 16;

export interface FileRules {
  /** The only one whose files may be touched. */
  readonly folder: string | undefined;
  readonly isRemote: boolean;
}

function namesPeripheral(line: string): boolean {
  const [, name] = /^reg\s+([^\s=]+)/i.exec(line) ?? [];
  return name !== undefined && !findCpuRegister(name);
}

export class Commands {
  private queue: Promise<unknown> = Promise.resolve();
  private waiting = 0;

  /** Throws a UserError if there is no such folder. */
  constructor(
    private readonly parts: Parts,
    private readonly control: Control,
    private readonly rules: FileRules,
  ) {
    new MonitorFiles().confine(rules.folder, rules.isRemote);
  }

  /** Never rejects. */
  async run(line: string): Promise<MonitorResult> {
    if (this.waiting === MOST_WAITING) return { ok: false, text: "Too many commands are waiting\n" };
    this.waiting++;
    const result = this.queue
      .then(() => this.perform(line.trim().replace(/^mon(itor)?\b\s*/i, "")))
      .catch((error: Error) => ({ ok: false, text: `${error.message}\n` }));
    this.queue = result;
    await result;
    this.waiting--;
    return result;
  }

  private async perform(line: string): Promise<MonitorResult> {
    const { loop, debugger: target } = this.parts;
    if (HELP.test(line)) return target.commands.run(line);
    const [isAllowed, refusal] = this.limits(line);
    const release = loop.hold();
    try {
      const { ok, text } = await this.tableOf(isAllowed).run(line, refusal);
      if (ok && !refusal) this.followCore(line);
      return { ok, text: ok ? text : text.replace("the GDB port", "the page's port") };
    } finally {
      if (!target.execution.isTravelling) target.stops.arm();
      release();
    }
  }

  /** Which commands may do more than look, and the end of the sentence that refuses the others. */
  private limits(line: string): [isAllowed: (command: MonitorCommand) => boolean, refusal?: string] {
    const { refusal } = this.control;
    if (refusal) return [({ name }) => HARMLESS.test(name), `is refused. ${refusal}`];
    if (!this.parts.debugger.hasClient) return [() => true];
    return [
      ({ name }) => HARMLESS.test(name) || BESIDE_GDB.test(name) || (name === "reg" && namesPeripheral(line)),
      "would change things behind GDB's back. Give it in GDB, or detach first",
    ];
  }

  /** The session's commands in a table of the page's own, since its rules for files follow its own address. */
  private tableOf(isAllowed: (command: MonitorCommand) => boolean): Monitor {
    const table = new Monitor();
    table.files.confine(this.rules.folder, this.rules.isRemote);
    const commands = this.parts.debugger.commands.commands
      .filter(({ name }) => !HELP.test(name))
      .map((command) => (isAllowed(command) ? { ...command, looks: true } : command));
    table.add({ title: "", commands });
    return table;
  }

  /** `halt`, `resume` and `reset` leave the running and halting to their client, which here is the page. */
  private followCore(line: string): void {
    const { control } = this;
    const { settings } = this.parts.debugger;
    const { released } = settings;
    settings.released = false;
    if (released && control.status.action === "resume") control.resume();
    else if (!released && (HALTS.test(line) || RESETS.test(line))) control.pause();
  }
}
