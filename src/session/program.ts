// Gives a session's program its semihosting and its arguments, and replaces the program with another.
import { UserError } from "../base/user-error.ts";
import { loadSymbolFile, SymbolTable } from "../debug/index.ts";
import { commandLineOf } from "../semihosting/command-line.ts";
import type { Configuration } from "./options/configuration.ts";
import { programName } from "./semihosting.ts";
import type { Session } from "./session.ts";

type Program = Pick<Session, "semihosting" | "rom">;

/** Checks a program's arguments. Returns the function that gives them to it, to be called where history starts. */
function prepareArguments({ semihosting, rom }: Program, words: readonly string[]): () => void {
  commandLineOf(words);
  return () => {
    const isWanted = semihosting.isOn || words.length > 0;
    semihosting.settings.commandLine = isWanted ? commandLineOf([programName(rom.plan), ...words]) : null;
  };
}

export function setUpSemihosting(
  session: Program & Pick<Session, "onPowerOn" | "resume">,
  { semihosting, semihostingDir, args = [], replay }: Configuration,
): void {
  if (replay !== undefined && args.length > 0)
    throw new UserError("A recording holds its program's arguments. Leave out what follows --");
  const isWanted = semihosting || semihostingDir !== undefined;
  if (isWanted) session.semihosting.enable(semihostingDir);
  const giveArguments = prepareArguments(session, args);
  session.onPowerOn(() => {
    // A snapshot has just brought its own settings. Those that the user gave take their place.
    if (isWanted && replay === undefined) session.semihosting.enable(undefined);
    if (!session.resume || args.length > 0) giveArguments();
  });
}

/** The new program runs from the next reset. If any of its files is refused, nothing changes. */
export function replaceProgram(
  session: Program & Pick<Session, "symbols" | "bootFiles">,
  program: Configuration,
): void {
  const { symbols, bootFiles } = session;
  const giveArguments = prepareArguments(session, program.args ?? []);
  const named = new SymbolTable();
  for (const path of program.symbols ?? []) loadSymbolFile(named, path);
  const earlier = symbols.files.length;
  bootFiles.load(program);
  symbols.dropOldest(earlier);
  symbols.addAll(named);
  giveArguments();
}
