// Opens a session from the command's options, runs it as this process, and exits once everything is flushed.
import { setTimeout as sleep } from "node:timers/promises";
import { createLog } from "../host/log.ts";
import { attachStderr, startFreshLine } from "../host/serial/stdio.ts";
import { type Ending, ExitCode, GRACE_MS, judged } from "../session/ending.ts";
import { explainTimeout } from "../session/limits.ts";
import { type Frontend, openSession } from "../session/open.ts";
import type { Configuration } from "../session/options/configuration.ts";
import { connectTerminal } from "../session/serial.ts";
import type { Session } from "../session/session.ts";
import { logSummary } from "../session/summary.ts";
import { Endings } from "./endings.ts";
import { exitOnError } from "./exit.ts";
import { favourMainThread } from "./priority.ts";

function frontendFor({ logLevel = "info", logJson, gdb, monitorDir }: Configuration, endings: Endings): Frontend {
  return {
    log: createLog({ level: logLevel, json: logJson, output: process.stderr, beforeLine: startFreshLine }),
    offersDemo: true,
    isAttended: gdb !== undefined,
    adopt(session) {
      endings.follow(session);
      session.files.noteStandardStreams("stdin", "stdout", "stderr");
      attachStderr(session.guestConsole.errors);
    },
    async offerToGdb(session) {
      if (gdb) await (await import("./gdb.ts")).offerToGdb(session, gdb, monitorDir);
    },
  };
}

const drained = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write("", resolve));

/** Flushes everything, and returns the exit code. */
async function finish(session: Pick<Session, "close" | "outputs">, endings: Endings, ending: Ending): Promise<number> {
  const flushed = session.close().then(async (isClean) => {
    await Promise.all([drained(process.stdout), drained(process.stderr)]);
    return isClean ? 0 : ExitCode.FAILED;
  });
  const hurried = ending.cause === "user" ? Promise.resolve(ending) : endings.interrupted;
  const givenUp = hurried.then(({ status }) => sleep(GRACE_MS, status || ExitCode.FAILED));
  const status = await Promise.race([flushed, givenUp]);
  const hasLost = session.outputs.hasLost || endings.hasLostOutput;
  const isExplained = ending.cause === "error" || ending.cause === "output-closed";
  return hasLost && !isExplained ? ExitCode.FAILED : ending.status || status;
}

export async function launch(options: Configuration, halted: boolean): Promise<never> {
  favourMainThread();
  const endings = new Endings(options.timeout);
  const session = await openSession(options, frontendFor(options, endings)).catch(exitOnError);
  if (!session.ending) {
    if (options.timeout !== undefined) explainTimeout(session);
    connectTerminal(session);
  }
  if (!halted) session.loop.start();

  const ending = judged(await session.ended, options.until);
  await logSummary(session, ending, options);
  process.exit(await finish(session, endings, ending));
}
