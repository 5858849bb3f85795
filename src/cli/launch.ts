// Makes a session from the options, runs it as this process, and exits once everything is flushed.
import { constants } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "../../peripherals/kit/index.ts";
import { attachStdio, TERMINAL_HELP } from "../host/serial/stdio.ts";
import { type Ending, Session, type SessionOptions } from "../session/session.ts";
import { ExitCode, exitOnError, reportError } from "./exit.ts";
import type { Arguments } from "./options/group.ts";
import { OPTION_GROUPS } from "./options/index.ts";

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
/** How long a run that was told to end waits for readers that have stopped reading. */
const GRACE_MS = 2000;

const signalStatus = (signal: NodeJS.Signals) => ExitCode.SIGNALLED + constants.signals[signal];

/** Ends the session on a signal, a closed stdout or a fault of ours. Resolves at the first signal. */
function endWithProcess(session: Session): Promise<void> {
  process.stderr.on("error", () => {});
  process.stdout.on("error", ({ code, message }: NodeJS.ErrnoException) => {
    const closed = code === "EPIPE" || code === "ECONNRESET";
    const status = closed ? signalStatus("SIGPIPE") : ExitCode.FAILED;
    session.end({
      status,
      cause: "output-closed",
      message: `Standard output ${closed ? "closed" : `failed: ${message}`}`,
    });
  });
  process.off("uncaughtException", exitOnError).on("uncaughtException", (error) => {
    if (session.ending) exitOnError(error);
    session.end({ status: reportError(error), cause: "error", message: "Failed" });
  });
  return new Promise((resolve) => {
    for (const signal of SIGNALS) {
      process.on(signal, () => {
        // When GDB has started us, its Ctrl-C may reach us too, and means only "interrupt the guest".
        if (signal === "SIGINT" && session.stdioTaken) return;
        session.end({ status: signalStatus(signal), cause: "signal", message: `Ended by ${signal}` });
        resolve();
      });
    }
  });
}

function connectTerminal(session: Session): void {
  const { terminal, log } = session;
  if (!terminal || session.stdioTaken) return;
  const help = () => log.info(TERMINAL_HELP);
  const quit = () => session.end({ status: 0, cause: "user", message: "Quit" });
  session.onClose(attachStdio(terminal, { quit, help }));
  if (process.stdin.isTTY) help();
}

function logEnding({ machine, log, loop }: Session, { status, cause, message }: Ending, more: object): void {
  const { instructions } = machine.cpu;
  const ns = machine.clock.now;
  const figures = [`${instructions} instructions`, `${(ns / SECOND).toFixed(9)} s of guest time`];
  const extras = Object.entries(more).map(([name, value]) => `${name} ${value}`);
  loop.flush();
  log.info({ cause, status, instructions, ns, ...more }, `${message}: ${[...figures, ...extras].join(", ")}`);
}

const drained = (stream: NodeJS.WriteStream) => new Promise((resolve) => stream.write("", resolve));

export async function launch(args: Arguments, halted: boolean): Promise<never> {
  const settings = {};
  for (const group of OPTION_GROUPS) Object.assign(settings, await group.settings?.(args));
  const session = new Session(settings as SessionOptions);
  const signalled = endWithProcess(session);
  try {
    for (const group of OPTION_GROUPS) await group.apply?.(session, args);
    session.powerOn();
  } catch (error) {
    await Promise.race([session.close(), sleep(GRACE_MS)]);
    exitOnError(error);
  }
  connectTerminal(session);
  if (!halted) session.loop.start();

  let ending = await session.ended;
  const figures = {};
  for (const group of OPTION_GROUPS) {
    ending = group.judge?.(ending, args) ?? ending;
    Object.assign(figures, await group.figures?.(session, args));
  }
  logEnding(session, ending, figures);

  const flushed = session.close().then(async (clean) => {
    await Promise.all([drained(process.stdout), drained(process.stderr)]);
    return clean;
  });
  const hurried = ending.cause === "timeout" || ending.cause === "user" ? Promise.resolve() : signalled;
  const clean = await Promise.race([flushed, hurried.then(() => sleep(GRACE_MS, false))]);
  process.exit(ending.status || (clean ? 0 : ExitCode.FAILED));
}
