// Makes a session from the options, runs it as this process, and exits once everything is flushed.
import { setTimeout as sleep } from "node:timers/promises";
import { SECOND } from "../../peripherals/kit/index.ts";
import { readPipesAhead } from "../host/input-file.ts";
import { attachStdio, TERMINAL_HELP } from "../host/serial/stdio.ts";
import { type InputOptions, inputsOf } from "../session/inputs.ts";
import { type Ending, Session, type SessionOptions } from "../session/session.ts";
import { Endings } from "./endings.ts";
import { ExitCode, exitOnError } from "./exit.ts";
import type { Arguments } from "./options/group.ts";
import { OPTION_GROUPS } from "./options/index.ts";

/** What is needed here of the groups' options. */
type LaunchArguments = Arguments & InputOptions & { readonly board?: string; readonly timeout?: number };

/** How long a run that was told to end waits for readers that have stopped reading. */
const GRACE_MS = 2000;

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

/** Applies the options and powers on. Until then no file has been changed, and after a refusal none is. */
async function start(session: Session, args: LaunchArguments): Promise<void> {
  try {
    session.files.noteInputs(inputsOf(args));
    session.files.noteStandardStreams("stdin", "stdout", "stderr");
    for (const group of OPTION_GROUPS) if (!session.ending) await group.apply?.(session, args);
    if (!session.ending) session.powerOn();
  } catch (error) {
    if (session.ending) return;
    await Promise.race([session.close(), sleep(GRACE_MS)]);
    exitOnError(error);
  }
}

/** Flushes everything, and returns the exit code. */
async function finish(session: Session, endings: Endings, ending: Ending): Promise<number> {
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

export async function launch(args: LaunchArguments, halted: boolean): Promise<never> {
  const endings = new Endings(args.timeout);
  await readPipesAhead([...inputsOf(args).map(({ name }) => name), ...(args.board ? [args.board] : [])]);
  const settings = {};
  for (const group of OPTION_GROUPS) Object.assign(settings, await group.settings?.(args));
  const session = new Session(settings as SessionOptions);
  endings.follow(session);
  await start(session, args);
  if (!session.ending) connectTerminal(session);
  if (!halted) session.loop.start();

  let ending = await session.ended;
  const figures = {};
  for (const group of OPTION_GROUPS) {
    ending = group.judge?.(ending, args) ?? ending;
    Object.assign(figures, await group.figures?.(session, args));
  }
  logEnding(session, ending, figures);
  process.exit(await finish(session, endings, ending));
}
