// Runs the command of gr8 usb-exec, and stands in for it: its streams, signals and exit status are ours.
import { type ChildProcess, spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { constants } from "node:os";
import { isatty } from "node:tty";
import { printable } from "../base/printable.ts";
import { systemCause } from "../host/system-error.ts";
import { type Bridge, openBridge } from "../host/usb-exec/bridge.ts";
import { formatAddress } from "../session/gdb.ts";
import type { Address } from "../session/options/parsers.ts";
import { SIGNALS, say } from "./exit.ts";

const PASSED_ON = [...SIGNALS, "SIGQUIT", "SIGUSR1", "SIGUSR2"] as const;
/** As in a shell. */
const Exit = { CANNOT_RUN: 126, NOT_FOUND: 127, SIGNALLED: 128 } as const;

/** A terminal sends Ctrl-C and Ctrl-\ to its whole foreground group, so the command has had them already. */
function isFromTerminal(signal: NodeJS.Signals): boolean {
  if ((signal !== "SIGINT" && signal !== "SIGQUIT") || !isatty(0)) return false;
  const [, , group, , , foreground] = readFileSync("/proc/self/stat", "latin1").split(") ").at(-1)!.split(" ");
  return group === foreground;
}

/** A shell stops its script on Ctrl-C only if the program that it waits for dies of the signal too. */
function dieOf(signal: NodeJS.Signals, bridge: Bridge | undefined): never {
  bridge?.remove();
  if (SIGNALS.some((name) => name === signal)) process.removeAllListeners(signal).kill(process.pid, signal);
  process.exit(Exit.SIGNALLED + constants.signals[signal]);
}

export async function runWithDevice(server: Address, program: string, args: string[]): Promise<void> {
  let bridge: Bridge | undefined;
  let child: ChildProcess | undefined;
  process.on("exit", () => bridge?.remove());
  for (const signal of PASSED_ON) {
    process.on(signal, () => (child ? isFromTerminal(signal) || child.kill(signal) : dieOf(signal, bridge)));
  }
  bridge = await openBridge(server, formatAddress(server), say);
  await bridge.ready;

  const fail = (error: unknown) => {
    say(printable(`Cannot run ${program}: ${systemCause(error)}`));
    process.exit((error as NodeJS.ErrnoException).code === "ENOENT" ? Exit.NOT_FOUND : Exit.CANNOT_RUN);
  };
  try {
    child = spawn(program, args, { stdio: "inherit", env: { ...process.env, ...bridge.environment } });
    child.on("error", fail).on("exit", (code, signal) => (signal ? dieOf(signal, bridge) : process.exit(code ?? 0)));
  } catch (error) {
    fail(error);
  }
}
