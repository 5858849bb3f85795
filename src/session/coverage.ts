// Counts what a session's guest runs, for --coverage.
import { UserError } from "../base/user-error.ts";
import { Coverage } from "../debug/coverage/coverage.ts";
import { LcovReport } from "../debug/coverage/lcov.ts";
import { addProgram } from "../debug/coverage/unit-counts.ts";
import { type ReportParts, reportAtEnd } from "./final-report.ts";
import type { Session } from "./session.ts";

type Parts = ReportParts & Pick<Session, "history" | "machine" | "places" | "symbols">;

// `--coverage main.c` is an easy slip, and must not cost the source.
const replacesOnly = {
  refusal: "exists and is not an LCOV file, so it is not replaced",
  matches: (head: Buffer) => /^(TN|SF):/.test(head.toString("latin1")),
};

export function addCoverage(session: Parts, name: string): void {
  const { machine, symbols, places, history, log } = session;
  const coverage = new Coverage(machine.cpu, symbols, places.files);
  if (!coverage.programs().some(({ dwarf }) => dwarf))
    throw new UserError(
      "--coverage: no ELF file has line tables. Build with -g, and boot that file or add --symbols FILE",
    );

  // What is run again after a step back has been counted already.
  const follow = () => coverage.setCounting(!history.replaying);
  machine.on("restore", follow);
  history.timeline.on("caught-up", follow).on("cut", follow);

  reportAtEnd(session, { name, role: "--coverage", replacesOnly }, (write) => {
    const report = new LcovReport();
    for (const program of coverage.programs()) {
      if (!program.dwarf)
        log.warn(`${program.name} has no line tables, or has been rebuilt, so it is left out of ${name}`);
      else {
        if (program.counts.isEmpty) log.warn(`None of the code of ${program.name} has run`);
        addProgram(program, report);
      }
    }
    const { lines, linesHit, functions, functionsHit } = report.write(write);
    return `${linesHit} of ${lines} lines ran, and ${functionsHit} of ${functions} functions`;
  });
}
