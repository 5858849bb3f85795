// When an unattended run ends, and what it then reports.
import { ExitCode } from "../exit.ts";
import { optionGroup } from "./group.ts";
import { flag, single, text } from "./values.ts";

/** Node's timers go no further than 24 days. */
const LONGEST_TIMEOUT = 2_000_000;

function seconds(value: string): number {
  const number = Number(value);
  if (!(number > 0 && number <= LONGEST_TIMEOUT))
    throw new Error(`expected seconds, above 0 and up to ${LONGEST_TIMEOUT}`);
  return number;
}

export const limits = optionGroup({
  title: "Ending",
  options: {
    until: single("until", "TEXT: exit with 0 once the console prints it", text),
    timeout: single("timeout", "SECONDS: exit with 124 after this much wall time", seconds),
    digest: flag("At exit, log a hash of all that the guest can see, to compare runs"),
  },
  async apply(session, { until, timeout }) {
    const { endOnText, explainTimeout } = await import("../../session/limits.ts");
    if (until !== undefined) endOnText(session, until);
    if (timeout !== undefined) explainTimeout(session);
  },
  judge({ cause, status, message }, { until }) {
    if (until === undefined || cause !== "guest") return undefined;
    return { cause, status: status || ExitCode.FAILED, message: `${message} before printing ${JSON.stringify(until)}` };
  },
  async figures({ machine }, args) {
    if (!args.digest) return undefined;
    const { digest } = await import("../../machine/digest.ts");
    return { digest: digest(machine) };
  },
});
