// Programs with no start-up code, built as a user would build them.
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { run } from "../../scripts/lib/tools.js";
import { temporaryFolder } from "../support/cli.ts";

/** Builds a file of firmware/, and returns the ELF's path. */
export function buildBare(name, flags, elf = join(temporaryFolder(), "program.elf")) {
  const source = fileURLToPath(new URL(`firmware/${name}`, import.meta.url));
  run("arm-none-eabi-gcc", ["-mcpu=cortex-a8", "-g", "-nostdlib", ...flags.split(" "), source, "-o", elf]);
  return elf;
}

export const IN_DRAM = "-marm -Ttext=0x40000000";
