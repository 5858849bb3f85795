// The last line of a run's log: why it ended, and how far it got.
import { SECOND } from "../../peripherals/kit/index.ts";
import type { Ending } from "./ending.ts";
import type { Configuration } from "./options/configuration.ts";
import type { Session } from "./session.ts";

export async function logSummary(
  { machine, log, loop }: Pick<Session, "machine" | "log" | "loop">,
  { status, cause, message }: Ending,
  options: Pick<Configuration, "digest">,
): Promise<void> {
  const more = options.digest ? { digest: (await import("../machine/digest.ts")).digest(machine) } : {};
  const { instructions } = machine.cpu;
  const ns = machine.clock.now;
  const figures = [`${instructions} instructions`, `${(ns / SECOND).toFixed(9)} s of guest time`];
  const extras = Object.entries(more).map(([name, value]) => `${name} ${value}`);
  loop.flush();
  log.info({ cause, status, instructions, ns, ...more }, `${message}: ${[...figures, ...extras].join(", ")}`);
}
