// Notices a signal that should end a tool while it waits for the device. umockdev's library blocks all signals during a
// call, so Ctrl-C or `timeout` would otherwise do nothing until the device answered.
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { constants } from "node:os";

const LOOK_EVERY_MS = 250;
const { SIGHUP, SIGINT, SIGQUIT, SIGALRM, SIGTERM } = constants.signals;
const ENDING = [SIGHUP, SIGINT, SIGQUIT, SIGALRM, SIGTERM].reduce((mask, signal) => mask | (1 << (signal - 1)), 0);

/** A process may end at any moment, or belong to another user. */
function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

function hasOpen(pid: string, path: string): boolean {
  const descriptors = ifReadable(() => readdirSync(`/proc/${pid}/fd`)) ?? [];
  return descriptors.some((fd) => ifReadable(() => readlinkSync(`/proc/${pid}/fd/${fd}`)) === path);
}

function isSignalled(pid: string): boolean {
  const status = ifReadable(() => readFileSync(`/proc/${pid}/status`, "latin1")) ?? "";
  const mask = (name: string) => Number.parseInt(new RegExp(`^${name}:.*(\\w{4})$`, "m").exec(status)?.[1] ?? "0", 16);
  return ((mask("ShdPnd") | mask("SigPnd")) & ~mask("SigIgn") & ENDING) !== 0;
}

/** Calls `interrupt` when such a signal waits for a process that has `path` open. Returns a way to stop looking. */
export function onSignalled(path: string, interrupt: () => void): () => void {
  let holders: string[] | undefined;
  const timer = setInterval(() => {
    holders ??= ifReadable(() => readdirSync("/proc"))?.filter((name) => /^\d+$/.test(name) && hasOpen(name, path));
    if (holders?.some(isSignalled)) interrupt();
  }, LOOK_EVERY_MS);
  return () => clearInterval(timer);
}
