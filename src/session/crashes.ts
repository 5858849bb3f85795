// Tells the user of a guest's crash, once.

import { hex } from "../base/numbers.ts";
import { printable } from "../base/printable.ts";
import { type Crash, CrashWatcher } from "../debug/index.ts";
import type { Places } from "../debug/places.ts";
import { isFields } from "../history/files/values.ts";
import type { History } from "../history/history.ts";
import { type Reporting, report } from "./reports.ts";

interface Parts extends Reporting {
  readonly history: Pick<History, "replaying" | "timeline">;
  readonly places: Places;
  tellDebugger(text: string): void;
}

/** A guest that resets itself can crash in ever new ways. Past this many, none is logged. */
const MOST_CRASHES = 20;

export class Crashes {
  /** The latest crash, and the range of instruction counts over which the guest counts as crashed. */
  private latest: { readonly message: string; readonly from: number; until: number } | undefined;
  private readonly listeners: ((message: string) => void)[] = [];
  private readonly told = new Set<string>();

  constructor(private readonly parts: Parts) {
    const { machine, history, places } = parts;
    const watcher = new CrashWatcher(machine, places, {
      isListening: () => !history.replaying && this.current === undefined,
      crashed: (crash) => this.tell(crash),
    });
    const recover = () => {
      if (history.replaying || !this.latest) return;
      this.latest.until = Math.min(this.latest.until, machine.cpu.instructions);
      watcher.forget();
      // The user has restarted the guest, and will want to know if it crashes in the same way again.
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
    const { instructions } = this.parts.machine.cpu;
    return instructions >= latest.from && instructions < latest.until ? latest.message : undefined;
  }

  listen(listener: (message: string) => void): void {
    this.listeners.push(listener);
  }

  private tell({ pc, problem, outcome, remedy, registers }: Crash): void {
    const { machine, symbols, places } = this.parts;
    const symbol = symbols.describe(pc);
    const cause = `Crash: ${problem} (pc ${hex(pc)}${symbol ? `, ${symbol}` : ""})`;
    const source = places.callers.sentence(pc, registers);
    const message = [cause, outcome, remedy, source].filter(Boolean).join(". ");
    this.latest = { message, from: machine.cpu.instructions, until: Number.POSITIVE_INFINITY };
    if (this.told.has(message) || this.told.size === MOST_CRASHES) return;
    this.told.add(message);
    report(this.parts, "warn", { kind: "crash", pc: hex(pc), symbol, source }, message);
    this.parts.tellDebugger(`${printable(message)}\n`);
    for (const listener of this.listeners) listener(message);
  }
}
