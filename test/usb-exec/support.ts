// Runs host tools through the built gr8 usb-exec.
import { cleanUp } from "../support/cleanup.ts";
import { GR8, startProgram } from "../support/cli.ts";

/** Starts a program whose children also end with the test, since a tool may wait for a device for ever. */
export function startGroup(program, args, options = {}) {
  const session = startProgram(program, args, { ...options, detached: true });
  cleanUp(async () => {
    if (session.exitCode === undefined) process.kill(-session.child.pid, "SIGTERM");
    await session.waitForExit();
  });
  return session;
}

/** `command` is a list of words, or a script for sh that stops at the first failure. */
export function usbExec(port, command, options = {}) {
  const words = Array.isArray(command) ? command : ["sh", "-ec", command];
  return startGroup(process.execPath, [GR8, "usb-exec", "--usbip", String(port), "--", ...words], options);
}

export async function finished(session) {
  await session.waitForExit();
  return session;
}
