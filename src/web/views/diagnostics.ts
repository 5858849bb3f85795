// The guest's mistakes and crashes, and the machine's warnings, each once with a count.
import { printable } from "../../base/printable.ts";
import { formatTime } from "../../trace/explain.ts";
import type { Parts } from "../parts.ts";
import type { Table } from "../protocol.ts";

const MOST_KEPT = 200;

interface Entry {
  readonly ns: number;
  readonly kind: string;
  readonly text: string;
  count: number;
}

export class Diagnostics {
  private readonly entries = new Map<string, Entry>();

  constructor(private readonly parts: Parts) {
    const { machine, crashes, debugger: target } = parts;
    machine.on("diagnostic", ({ kind, part, problem, remedy, pc, isFirst }) => {
      const describe = () => `${part}: ${problem}, at ${target.places.name(pc)}${remedy ? `. ${remedy}` : ""}`;
      this.note(kind, `${part}: ${problem}`, isFirst ? describe : undefined);
    });
    machine.on("note", ({ level, part, message }) => {
      if (level !== "info") this.note(level === "warn" ? "warning" : level, `${part}: ${message}`, (key) => key);
    });
    crashes.listen((message) => this.note("crash", message, (key) => key));
  }

  get count(): number {
    return this.entries.size;
  }

  /** The latest comes first. */
  get table(): Table {
    const rows = Array.from(this.entries, ([id, { ns, kind, text, count }]) => ({
      id,
      cells: [formatTime(ns), kind, count > 1 ? `×${count}` : "", text],
      tone: kind,
    }));
    return { rows: rows.reverse(), note: rows.length === 0 ? "No mistake has been seen." : undefined };
  }

  /** Without `describe`, it only counts a repeat. */
  private note(kind: string, key: string, describe: ((key: string) => string) | undefined): void {
    const { entries, parts } = this;
    if (parts.history.replaying) return;
    const known = entries.get(key);
    if (known) known.count++;
    if (known || !describe) return;
    if (entries.size === MOST_KEPT) entries.delete(entries.keys().next().value!);
    entries.set(key, { ns: parts.machine.clock.now, kind, text: printable(describe(key)), count: 1 });
  }
}
