// Gives a session the program that the user named, or else the demo firmware.
import { packagePath } from "../host/package-files.ts";
import { type BootOptions, namesProgram } from "./boot-files.ts";
import type { Session } from "./session.ts";

const DEMO = "examples/demo/demo.elf";

/** Call it after the boot media are attached. The demo is loaded only if there is nothing else that could run. */
export function loadBootFiles(
  { machine, rom, log, bootFiles, resume }: Pick<Session, "machine" | "rom" | "log" | "bootFiles" | "resume">,
  options: BootOptions & { readonly usbip?: unknown },
): void {
  const usesDemo = !namesProgram(options) && !resume && rom.media.length === 0 && !options.load?.[0] && !options.usbip;
  // Said at power-on, so that if another option is refused, the refusal is the only line.
  if (usesDemo) machine.once("reset", () => log.info("No image was given, so this is the demo firmware"));
  bootFiles.load(usesDemo ? { image: packagePath(DEMO) } : options);
}
