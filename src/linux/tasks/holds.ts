// Holds breakpoints and watchpoints to one process, so that the others pass them.
import { hex, parseNumber } from "../../base/numbers.ts";
import { UserError } from "../../base/user-error.ts";
import type { Subject, Workbench } from "../../debug/index.ts";
import { parseAddress } from "../../debug/monitor/arguments.ts";
import { type Choice, describeChoice, isChosen, parseChoice } from "./choice.ts";
import type { TaskFinder } from "./finder.ts";

type WorkbenchView = Pick<Workbench, "machine" | "memory" | "stops" | "symbols">;

/** What a hold is for, in the words that show it. */
const Scope = {
  ALL: "Breakpoints and watchpoints",
  // A Thumb function's address may be given with its low bit set.
  at: (address: number) => `Those at ${hex(address - (address % 2))}`,
  bus: (id: number) => `Bus watchpoint ${id}`,
};
const REQUEST = /^(.*?)(?:\s+(?:at\s+\*?&?(\S+)|watch\s+(\S+)))?$/is;
const RELEASE = /^(off|all|any|none|clear|\*)$/i;

export class Holds {
  private readonly choices = new Map<string, Choice>();

  constructor(
    private readonly workbench: WorkbenchView,
    private readonly finder: TaskFinder,
  ) {
    workbench.stops.addFilter((subject) => this.choices.size === 0 || this.lets(subject));
  }

  /** Carries out `monitor process`, and returns its answer. */
  change(request: string): string {
    const [, who = "", address, watch] = REQUEST.exec(request)!;
    const scope = watch ? this.busScope(watch) : address ? Scope.at(parseAddress(address, this.workbench)) : Scope.ALL;
    if (!RELEASE.test(who)) {
      if (who) this.choices.set(scope, parseChoice(who));
    } else if (scope === Scope.ALL) this.clear();
    else this.choices.delete(scope);
    const lines = Array.from(this.choices, ([what, choice]) => `${what}: only in ${this.describe(choice)}`);
    return lines.join("\n") || `${Scope.ALL} stop every process`;
  }

  clear(): void {
    this.choices.clear();
  }

  private lets(subject: Subject): boolean {
    const scope = subject.kind === "bus-watchpoint" ? Scope.bus(subject.id) : Scope.at(subject.address);
    const choice = this.choices.get(scope) ?? this.choices.get(Scope.ALL);
    if (!choice) return true;
    const task = this.finder.current();
    return task !== undefined && isChosen(choice, task, this.finder.require());
  }

  /** A choice may be made ahead of its process, or of the kernel. The remark shows up a slip in it. */
  private describe(choice: Choice): string {
    const list = this.finder.current() && this.finder.require();
    const exists = list?.census().tasks.some((task) => isChosen(choice, task, list));
    return `${describeChoice(choice)}${exists ? "" : ", which is not running now"}`;
  }

  private busScope(text: string): string {
    const found = this.workbench.stops.busWatchpoints.all.find(({ id }) => id === parseNumber(text));
    if (!found) throw new UserError(`There is no bus watchpoint ${text}; "monitor watch list" shows them`);
    return Scope.bus(found.id);
  }
}
