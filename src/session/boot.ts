// Gives a session the program that the user named, or else the demo firmware.
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { type BootOptions, namesProgram } from "./boot-files.ts";
import type { Session } from "./session.ts";

const DEMO = "examples/demo/demo.elf";

/** Searches upwards, since this module is at different depths in the sources and in the bundle. */
function demoPath(): string {
  let folder = dirname(fileURLToPath(import.meta.url));
  while (!existsSync(join(folder, DEMO)) && folder !== dirname(folder)) folder = dirname(folder);
  return join(folder, DEMO);
}

/** Call it after the boot media are attached. The demo is loaded only if there is nothing else that could run. */
export function loadBootFiles(
  { machine, rom, log, bootFiles, resume }: Pick<Session, "machine" | "rom" | "log" | "bootFiles" | "resume">,
  options: BootOptions,
): void {
  const usesDemo = !namesProgram(options) && !resume && rom.media.length === 0 && !options.load?.[0];
  // Said at power-on, so that if another option is refused, the refusal is the only line.
  if (usesDemo) machine.once("reset", () => log.info("No image was given, so this is the demo firmware"));
  bootFiles.load(usesDemo ? { image: demoPath() } : options);
}
