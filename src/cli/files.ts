// Gives a command that runs no machine its files, and sees that a signal leaves none of them half made.
import type { HostFiles, NamedFile } from "../host/files/host-files.ts";
import { readPipesAhead } from "../host/input-file.ts";
import { SIGNALS } from "./exit.ts";

/** `-` among the inputs is standard input. `prints` says that the command writes to standard output. */
export async function commandFiles(inputs: readonly NamedFile[], { prints = true } = {}): Promise<HostFiles> {
  const { HostFiles } = await import("../host/files/host-files.ts");
  const files = new HostFiles();
  files.noteInputs(inputs.filter(({ name }) => name !== "-"));
  if (inputs.some(({ name }) => name === "-")) files.noteStandardStreams("stdin");
  if (prints) files.noteStandardStreams("stdout");
  files.noteStandardStreams("stderr");
  for (const signal of SIGNALS) {
    process.once(signal, () => {
      files.abandon();
      process.kill(process.pid, signal);
    });
  }
  return files;
}

/** For inputs that are read whole, with `readInputFile`. */
export async function filesForContents(names: readonly string[]): Promise<HostFiles> {
  await readPipesAhead(names);
  return commandFiles(names.map((name) => ({ name, role: "the content" })));
}
