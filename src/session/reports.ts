// Logs what a machine has to say, with the place in the guest that caused it.
import { hex } from "../base/numbers.ts";
import { Crashes } from "./crashes.ts";
import type { Session } from "./session.ts";

const CRASHES = new WeakMap<Session, Crashes>();

/** One instruction in a loop can go wrong at a thousand addresses. Past this many, it is logged only for debugging. */
const MOST_PER_INSTRUCTION = 4;

export function logMachineReports(session: Session): void {
  const { machine, loop, log, symbols } = session;
  const say = (level: "debug" | "info" | "warn" | "error", fields: object, message: string) => {
    if (loop.subject.replaying || !log.isLevelEnabled(level)) return;
    // So that the line comes after the console output that led to it.
    loop.flush();
    log[level]({ ...fields, icount: machine.cpu.instructions }, message);
  };
  CRASHES.set(session, new Crashes(session, (fields, message) => say("warn", fields, message)));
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

/** The words that were logged, if the guest has crashed and has not started afresh since. */
export function currentCrash(session: Session): string | undefined {
  return CRASHES.get(session)?.current;
}
