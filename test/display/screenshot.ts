// Takes a screenshot through GDB and reads it back.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import { temporaryFolder } from "../support/cli.ts";

/** The warnings about these blocks, or about their addresses. */
export const DISPLAY_WARNING = /^.*warning.*(DEBE|DEFE|TCON|TVE|HDMI|IEP|MALI|\bVE\b).*$/gm;

/** `said` is the command's output, with FILE for the path, and `at` gives a pixel's red, green and blue. */
export async function screenshot(gdb) {
  const file = join(temporaryFolder(), "the screen.png");
  const output = await gdb.command(`monitor screenshot ${file}`);
  if (!output.includes("Saved")) throw new Error(output);
  const said = output.slice(output.indexOf("Saved")).replace(file, "FILE");
  const { width, height, data } = PNG.sync.read(readFileSync(file));
  return { said, width, height, at: (x, y) => [...data.subarray((y * width + x) * 4, (y * width + x) * 4 + 3)] };
}
