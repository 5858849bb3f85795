// Tells the user of a guest's crash, once.

import { hex } from "../base/numbers.ts";
import { printable } from "../base/printable.ts";
import { type Crash, CrashWatcher } from "../debug/index.ts";
import { isFields } from "../history/files/values.ts";
import type { Session } from "./session.ts";

/** A guest that resets itself can crash in ever new ways. Past this many, none is logged. */
const MOST_CRASHES = 20;

export class Crashes {
  /** The latest, and the instruction counts between which the guest is in it. */
  private latest: { readonly message: string; readonly from: number; until: number } | undefined;
  private readonly told = new Set<string>();

  constructor(
    private readonly session: Session,
    private readonly warn: (fields: object, message: string) => void,
  ) {
    const { machine } = session;
    const { history, places } = session.debugger;
    const watcher = new CrashWatcher(machine, places, {
      isListening: () => !history.replaying && this.current === undefined,
      crashed: (crash) => this.tell(crash),
    });
    const recover = () => {
      if (history.replaying || !this.latest) return;
      this.latest.until = Math.min(this.latest.until, machine.cpu.instructions);
      watcher.forget();
      // Only the user can have made the guest try again, and should hear how that went.
      this.told.clear();
    };
    machine.on("restore", recover).on("reset", (cause) => {
      if (cause !== "watchdog") recover();
      else if (!history.replaying) this.latest = undefined;
    });
    machine.inputs.observe(({ name, argument }) => {
      if (name === "debugger/register" && isFields(argument) && argument.name === "pc") recover();
    });
    history.timeline.on("cut", () => {
      if (this.current === undefined) recover();
      else this.latest!.until = Number.POSITIVE_INFINITY;
    });
  }

  /** In words, if the guest has crashed and has not started afresh since. */
  get current(): string | undefined {
    const { latest } = this;
    if (!latest) return undefined;
    const { instructions } = this.session.machine.cpu;
    return instructions >= latest.from && instructions < latest.until ? latest.message : undefined;
  }

  private tell({ pc, problem, outcome, remedy }: Crash): void {
    const { machine, symbols, debugger: target } = this.session;
    const symbol = symbols.describe(pc);
    const cause = `Crash: ${problem} (pc ${hex(pc)}${symbol ? `, ${symbol}` : ""})`;
    const message = [cause, outcome, remedy].filter(Boolean).join(". ");
    this.latest = { message, from: machine.cpu.instructions, until: Number.POSITIVE_INFINITY };
    if (this.told.has(message) || this.told.size === MOST_CRASHES) return;
    this.told.add(message);
    this.warn({ kind: "crash", pc: hex(pc), symbol }, message);
    target.print(`${printable(message)}\n`);
  }
}
