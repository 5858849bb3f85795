// Runs the built gr8 command. scripts/lib/session.js has the methods: waitFor, send, command, gdbPort and the rest.
import { join } from "node:path";
import { Session } from "../../scripts/lib/session.js";
import { projectRoot } from "../../scripts/lib/tools.js";
import { stoppedAtEnd } from "./cleanup.ts";

export { temporaryFolder } from "./cleanup.ts";

export const GR8 = join(projectRoot, "dist/gr8.js");

/** Starts any program as a Session that is stopped when its test, or file, ends. */
export function startProgram(program, args, options = {}) {
  return stoppedAtEnd(new Session(program, args, options));
}

export function startGr8(args, options = {}) {
  return startProgram(process.execPath, [GR8, ...args], options);
}

/** Runs gr8 to its end, with `input` on stdin. The Session then holds stdout, stderr and exitCode. */
export async function runGr8(args, { input = "", ...options } = {}) {
  const gr8 = startGr8(args, { ...options, typedAhead: input });
  gr8.child.stdin.end();
  await gr8.waitForExit();
  return gr8;
}

/** Starts `gr8 serve` on a free port, at full speed unless `args` say otherwise, and waits until it listens. */
export async function serveGr8(args, options = {}) {
  const gr8 = startGr8(["serve", ...atFullSpeed(args), "--gdb", "0"], options);
  await gr8.gdbPort();
  return gr8;
}

/** Runs U-Boot to its prompt. `args` name an image or a boot medium. */
export async function bootUBoot(args) {
  // The key that stops the autoboot.
  const gr8 = startGr8(["run", ...atFullSpeed(args)], { typedAhead: " " });
  await gr8.waitForPrompt();
  return gr8;
}

export function atFullSpeed(args) {
  return args.includes("--speed") ? args : [...args, "--speed", "max"];
}
