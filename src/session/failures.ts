// Ends a run at once, with an explanation, when something happens that the user has called a failure.
import { UserError } from "../base/user-error.ts";
import { KINDS, parseKinds } from "../checks/kinds.ts";
import type { Explanation } from "../debug/stops/catches.ts";
import { ExitCode } from "./ending.ts";
import { onText } from "./limits.ts";
import type { Configuration } from "./options/configuration.ts";
import type { Session } from "./session.ts";

type Parts = Pick<Session, "machine" | "loop" | "log" | "stops" | "crashes" | "checks" | "end"> &
  Parameters<typeof onText>[0];

/** Only the first failure counts, and none that is met again in the past. */
function failer({ machine, loop, log }: Parts, end: Parts["end"]): (message: string, explain: Explanation) => void {
  let hasFailed = false;
  return (message, explain) => {
    if (hasFailed || loop.replaying) return;
    hasFailed = true;
    const finish = (words: string) => {
      const explanation = words
        .replace(/\n\s*(?=in \S+ at |called from )/g, ", ")
        .replace(/\n\s*(?=[a-z])/g, " ")
        .replace(/\n\s*/g, ". ");
      loop.flush();
      log.error(explanation);
      end({ status: ExitCode.CAUGHT, cause: "failure", message, explanation });
    };
    const words = explain();
    if (typeof words === "string") return finish(words);
    // The guest stays where it is while the disassembler loads.
    machine.stop();
    loop.hold();
    words.then(finish, (error) => finish(String(error)));
  };
}

/** `request` is an event of `monitor catch`, a kind of report, or `crash`. */
function listen(
  { machine, stops, crashes, checks }: Parts,
  request: string,
  fail: (explain: Explanation) => void,
): void {
  const atBreakpoint = (explain: Explanation) => {
    fail(explain);
    return true;
  };
  const caught = Object.assign((explain: Explanation) => fail(explain), { atBreakpoint });
  if (request === "crash") crashes.listen((message) => fail(() => message));
  else if (!Object.hasOwn(KINDS, request)) stops.catches.listen(request, caught);
  else {
    // A check that was left off would let every run pass.
    checks.select(new Set([...checks.enabled, ...parseKinds(request)]));
    // This listener comes first, so it knows the kind of each report by the time that the catch explains it.
    let isWanted = false;
    machine.on("diagnostic", ({ kind }) => {
      isWanted = kind === request;
    });
    stops.catches.listen(
      "misuse",
      Object.assign((explain: Explanation) => isWanted && fail(explain), { atBreakpoint }),
    );
  }
}

export function endOnFailure(session: Parts, { failOn = [], failText = [] }: Configuration): void {
  const fail = failer(session, (ending) => session.end(ending));
  const requests = failOn.flatMap((list) => list.split(",")).map((name) => name.trim().toLowerCase());
  for (const request of new Set(requests)) {
    try {
      listen(session, request.replace(/\s+/g, " "), (explain) => fail(`Failed on ${request}`, explain));
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      throw new UserError(`--fail-on: ${error.message}, crash, or a kind of check`);
    }
  }
  for (const text of failText) {
    const explain = () => `The console printed ${JSON.stringify(text)}`;
    onText(session, text, () => fail("Failed on a text", explain));
  }
}
