// Assembles a few lines of ARM code for the small machine of the comparison with Unicorn.
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runTool } from "../../support/guests.ts";
import { CODE, codeImage, MODES } from "../differential/world.ts";

/** The image of the code pages. The program starts at CODE, and ends by running into an undefined instruction. */
export function assemble(source) {
  const folder = mkdtempSync(join(tmpdir(), "gr8-vfp-"));
  try {
    const file = join(folder, "program");
    const input = `.syntax unified\n.arch armv7-a\n.fpu neon-vfpv4\n${source}\n`;
    runTool("arm-none-eabi-as", ["-o", file], { input });
    runTool("arm-none-eabi-objcopy", ["-O", "binary", file]);
    return codeImage({ start: CODE, instructions: [{ bytes: readFileSync(file) }] });
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function startingState({ mode = MODES.svc, core = [], extension = new Uint32Array(64), fpscr = 0 } = {}) {
  return { cpsr: mode, core: Uint32Array.from({ length: 15 }, (_, n) => core[n] ?? 0), extension, fpscr };
}
