// Logs what a machine has to say, with the place in the guest that caused it.
import { hex } from "../base/numbers.ts";
import type { Gr8 } from "../chip/gr8.ts";
import type { SymbolTable } from "../debug/index.ts";
import type { Places } from "../debug/places.ts";
import type { Log } from "../host/log.ts";
import type { RunLoop } from "../host/run-loop.ts";

export interface Reporting {
  readonly machine: Gr8;
  readonly loop: Pick<RunLoop, "replaying" | "flush">;
  readonly log: Log;
  readonly symbols: Pick<SymbolTable, "describe">;
  readonly places: Pick<Places, "callers">;
}

type Level = "debug" | "info" | "warn" | "error";

/** One instruction in a loop can go wrong at a thousand addresses. Past this many, it is logged only for debugging. */
const MOST_PER_INSTRUCTION = 4;

/** Logs something that the guest has just done, unless it is only doing it again in a rerun of its past. */
export function report({ machine, loop, log }: Reporting, level: Level, fields: object, message: string): void {
  if (loop.replaying || !log.isLevelEnabled(level)) return;
  // So that the line comes after the console output that led to it.
  loop.flush();
  log[level]({ ...fields, icount: machine.cpu.instructions }, message);
}

export function logMachineReports(
  parts: Reporting & { readonly crashes: { readonly current: string | undefined } },
): void {
  const { machine, symbols, loop, log, places } = parts;
  const say = (level: Level, fields: object, message: string) => report(parts, level, fields, message);
  const counts = new Map<string, number>();
  machine.on("diagnostic", ({ kind, part, problem, remedy, pc, isFirst }) => {
    if (!isFirst) return;
    const symbol = symbols.describe(pc);
    const place = symbol ? `pc ${hex(pc)}, ${symbol}` : `pc ${hex(pc)}`;
    const origin = `${kind} ${part} ${pc}`;
    const count = (counts.get(origin) ?? 0) + 1;
    counts.set(origin, count);
    const sentences = [`${part}: ${problem} (${place})`, ...(remedy ? [remedy] : [])];
    if (count === MOST_PER_INSTRUCTION) sentences.push("More from this place are logged at level debug");
    // What a crashed guest goes on to do would only bury the crash's own report.
    const level = count > MOST_PER_INSTRUCTION || parts.crashes.current ? "debug" : "warn";
    const isLogged = !loop.replaying && log.isLevelEnabled(level);
    const source = isLogged ? places.callers.sentence(pc) : undefined;
    if (source) sentences.push(source);
    say(level, { kind, part, pc: hex(pc), symbol, source }, sentences.join(". "));
  });
  machine.on("note", ({ level, part, message }) => say(level, { part }, `${part}: ${message}`));
  machine.on("reset", (cause) => say(cause === "watchdog" ? "info" : "debug", { reset: cause }, `Reset (${cause})`));
}
