// Samples a session's call stacks, for --profile.
import { basename } from "node:path";
import { flameGraph } from "../trace/profile/flame-graph.ts";
import { Profiler } from "../trace/profile/profiler.ts";
import { type ReportParts, reportAtEnd } from "./final-report.ts";
import type { Session } from "./session.ts";

type Parts = ReportParts & Pick<Session, "history" | "machine" | "places" | "symbols">;

export function addProfiler(session: Parts, name: string, interval: number | undefined): void {
  const { machine, symbols, places, history } = session;
  const profiler = new Profiler(machine, symbols, places, interval);
  machine.sampler = profiler;
  // After a step back, the next sample stays due in the future, so that no moment is sampled twice.
  const follow = () => history.replaying || profiler.resume();
  machine.on("restore", follow);
  history.timeline.on("cut", follow);

  reportAtEnd(session, { name, role: "--profile" }, (write) => {
    const stacks = profiler.folded();
    if (/\.html$/i.test(name)) write(flameGraph({ title: basename(name), stacks }));
    else for (const [stack, microseconds] of stacks) write(`${stack} ${microseconds}\n`);
    return `${profiler.samples} samples, of ${stacks.length} different stacks`;
  });
}
