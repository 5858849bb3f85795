// Logs what a machine has to say, with the place in the guest that caused it.
import type { SymbolTable } from "../debug/symbols/table.ts";
import type { Log } from "../host/log.ts";
import type { RunLoop } from "../host/run-loop.ts";
import { hex } from "../machine/format.ts";
import type { Machine } from "../machine/machine.ts";

interface Reported {
  readonly machine: Machine;
  readonly loop: RunLoop;
  readonly log: Log;
  readonly symbols: SymbolTable;
}

/** One instruction in a loop can go wrong at a thousand addresses. Past this many, it is logged only for debugging. */
const MOST_PER_INSTRUCTION = 4;

export function logMachineReports({ machine, loop, log, symbols }: Reported): void {
  const say = (level: "debug" | "info" | "warn" | "error", fields: object, message: string) => {
    if (loop.subject.replaying || !log.isLevelEnabled(level)) return;
    // So that the line comes after the console output that led to it.
    loop.flush();
    log[level]({ ...fields, icount: machine.cpu.instructions }, message);
  };
  const counts = new Map<string, number>();
  machine.on("diagnostic", ({ kind, part, problem, remedy, pc, isFirst }) => {
    if (!isFirst) return;
    const symbol = symbols.describe(pc);
    const place = symbol ? `pc ${hex(pc)}, ${symbol}` : `pc ${hex(pc)}`;
    const source = `${kind} ${part} ${pc}`;
    const count = (counts.get(source) ?? 0) + 1;
    counts.set(source, count);
    const sentences = [`${part}: ${problem} (${place})`, ...(remedy ? [remedy] : [])];
    if (count === MOST_PER_INSTRUCTION) sentences.push("More from this place are logged at level debug");
    say(count > MOST_PER_INSTRUCTION ? "debug" : "warn", { kind, part, pc: hex(pc), symbol }, sentences.join(". "));
  });
  machine.on("note", ({ level, part, message }) => say(level, { part }, `${part}: ${message}`));
  machine.on("reset", (cause) => say(cause === "watchdog" ? "info" : "debug", { reset: cause }, `Reset (${cause})`));
}
