// The table of monitor commands: finding one, running it, and the help that is made from them.
import type { MonitorResult } from "../../../gdbstub/index.ts";
import { columns } from "../../base/columns.ts";
import { printable } from "../../base/printable.ts";
import { suggestion } from "../../base/suggestion.ts";
import { UserError } from "../../base/user-error.ts";
import { MonitorFiles } from "./files.ts";
import { printableLines } from "./text.ts";

export interface MonitorCommand {
  /** One or more words. The longest name that matches wins, so `watch list` can stand beside `watch`. */
  readonly name: string;
  /**
   * As shown in the help: `NAME [VALUE]`. A command without this takes none, and one without brackets needs some.
   * A command that touches a host file must say `FILE`, `FILE [N]` or `PATH FILE` here, which is what confines it.
   */
  readonly arguments?: string;
  readonly summary: string;
  /** More for `monitor help NAME` to say. */
  readonly details?: () => string;
  /** Without the word `monitor`. */
  readonly examples?: readonly string[];
  /** The full help gives only its name, as for another server's word for a command that is listed. */
  readonly minor?: boolean;
  /**
   * Set if the command changes nothing and touches no host file, so that an observer may give it. For one that also
   * sets things, a pattern says which arguments only look: `/^$/` for none.
   */
  readonly looks?: boolean | RegExp;
  /** Gets the rest of the line, trimmed. Throws a UserError for bad input. */
  run(args: string): string | Promise<string>;
}

export interface MonitorGroup {
  readonly title: string;
  readonly commands: readonly MonitorCommand[];
}

const LONGEST_LINE = 4096;
/** As in `xp/4x`, which needs no space. */
const GLUED_FORMAT = /^(\w+)\//;

function usageOf(command: MonitorCommand): string {
  return `${command.name} ${command.arguments ?? ""}`.trim();
}

function examplesOf(commands: readonly MonitorCommand[]): string[] {
  return commands.flatMap(({ examples = [] }) => examples.map((example) => `    (gdb) monitor ${example}`));
}

function listing(commands: readonly MonitorCommand[]): string {
  const rows = commands.map((command) => [usageOf(command), command.summary]);
  return columns(rows, "  ").join("\n");
}

export class Monitor {
  readonly files = new MonitorFiles();
  private readonly groups: MonitorGroup[] = [];

  constructor() {
    const summary = "List the commands, or say more about one";
    const run = (topic: string) => this.help(topic);
    this.add({
      title: "Help",
      commands: [{ name: "help", arguments: "[COMMAND]", summary, examples: ["help watch"], looks: true, run }],
    });
  }

  /** Groups with one title are shown as one. */
  add(group: MonitorGroup): void {
    const taken = group.commands.find(({ name }) => this.commands.some((other) => other.name === name));
    if (taken) throw new Error(`Two monitor commands are named ${taken.name}`);
    this.groups.push(group);
  }

  /**
   * Never rejects. `fault` is what a command threw that was not the user's doing. If a `refusal` is given, only commands
   * that look are run, and it ends the sentence that refuses any other.
   */
  async run(line: string, refusal?: string): Promise<MonitorResult & { readonly fault?: unknown }> {
    const ended = (text: string) => printableLines(text === "" || text.endsWith("\n") ? text : `${text}\n`);
    try {
      return {
        ok: true,
        text: ended(await this.dispatch(line.trim().replace(GLUED_FORMAT, "$1 /") || "help", refusal)),
      };
    } catch (error) {
      if (error instanceof UserError) return { ok: false, text: ended(printable(error.message)) };
      const cause = error instanceof Error ? error.message : String(error);
      return { ok: false, text: ended(`The command failed, by a bug in gr8: ${cause}`), fault: error };
    }
  }

  get commands(): MonitorCommand[] {
    return this.groups.flatMap((group) => group.commands);
  }

  private dispatch(line: string, refusal: string | undefined): string | Promise<string> {
    if (line.length > LONGEST_LINE)
      throw new UserError(`A monitor command may have ${LONGEST_LINE} characters at most`);
    const words = line.split(/\s+/);
    const spaced = `${words.join(" ").toLowerCase()} `;
    const [command] = this.commands
      .filter(({ name }) => spaced.startsWith(`${name} `))
      .sort((a, b) => b.name.length - a.name.length);
    const misuse = () => new UserError(`Usage: monitor ${this.family(words[0]!).map(usageOf).join(" | ")}`);
    if (!command) throw misuse();
    const args = command.name.split(" ").reduce((rest) => rest.replace(/^\S+\s*/, ""), line);
    const wrong = args ? !command.arguments : command.arguments && !command.arguments.startsWith("[");
    if (wrong) throw misuse();
    const { looks } = command;
    if (refusal && !(looks instanceof RegExp ? looks.test(args) : looks)) {
      throw new UserError(`"monitor ${command.name}"${looks ? " with these arguments" : ""} ${refusal}`);
    }
    return command.run(this.files.admit(command.arguments ?? "", args));
  }

  /** The commands that begin with a word. */
  private family(word: string): MonitorCommand[] {
    const family = this.commands.filter(({ name }) => name.split(" ")[0] === word.toLowerCase());
    if (family.length > 0) return family;
    const names = this.commands.map(({ name }) => name);
    const hint = suggestion(word, names) || '; "monitor help" lists them';
    throw new UserError(`There is no monitor command "${word}"${hint}`);
  }

  private help(topic: string): string {
    if (topic) {
      const family = this.family(topic.split(/\s/)[0]!);
      return [listing(family), ...family.flatMap(({ details }) => details?.() ?? []), ...examplesOf(family)].join("\n");
    }
    const titles = new Set(this.groups.map(({ title }) => title));
    return Array.from(titles, (title) => {
      const commands = this.groups.filter((group) => group.title === title).flatMap((group) => group.commands);
      const major = commands.filter(({ minor }) => !minor);
      const others = commands.flatMap(({ name, minor }) => (minor ? name : [])).join(", ");
      const rest = `${major.length > 0 && others ? "Also: " : ""}${others}`.match(/\S.{0,100}(,|$)/g) ?? [];
      return [title, listing(major), ...rest.map((row) => `  ${row}`), ...examplesOf(major)].filter(Boolean).join("\n");
    }).join("\n\n");
  }
}
