// Joins semihosting and the debug channel to a session: to its console, its program, its monitor and its end.
import { basename } from "node:path";
import { commandLineOf } from "../semihosting/command-line.ts";
import { semihostingCommands } from "../semihosting/commands.ts";
import { Semihosting } from "../semihosting/index.ts";
import { connectDebugChannel } from "./debug-channel.ts";
import { GuestConsole } from "./guest-console.ts";
import type { Session } from "./session.ts";

const SERVICES = new WeakMap<Session, { readonly semihosting: Semihosting; readonly console: GuestConsole }>();

function programName({ rom }: Session): string {
  const { program, spl, data } = rom.plan;
  return basename((program?.chunks[0] ?? spl ?? data[0])?.name ?? "program").replace(/["']/g, "");
}

/** Call it once, before any saved state is read. Semihosting starts out off. */
export function addHostServices(session: Session): void {
  const console = new GuestConsole(session);
  const semihosting = new Semihosting(session.machine, {
    write: (bytes) => console.write(bytes),
    writeError: (bytes) => console.writeError(bytes),
    read(most) {
      console.line.readByLines();
      return console.read(most);
    },
    awaitInput: () => console.awaitInput(),
    exit: ({ status, message }) => session.guestEnded(status, message),
    plan: () => session.rom.plan,
    programName: () => commandLineOf([programName(session)]),
    isReplaying: () => session.history.replaying,
    isScripted: () => session.history.scripted,
  });
  SERVICES.set(session, { semihosting, console });
  session.debugger.commands.add(semihostingCommands(semihosting));
  session.onClose(() => semihosting.closeFiles());
  connectDebugChannel(session, console);
}

export function guestConsole(session: Session): GuestConsole {
  return SERVICES.get(session)!.console;
}

export function enableSemihosting(session: Session, folder: string | undefined): void {
  SERVICES.get(session)!.semihosting.enable(folder);
}

/** Checks a program's arguments. Returns the function that gives them to it, to be called where history starts. */
export function prepareArguments(session: Session, words: readonly string[]): () => void {
  const { semihosting } = SERVICES.get(session)!;
  commandLineOf(words);
  return () => {
    const isWanted = semihosting.isOn || words.length > 0;
    semihosting.settings.commandLine = isWanted ? commandLineOf([programName(session), ...words]) : null;
  };
}
