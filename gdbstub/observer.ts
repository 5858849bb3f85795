// The target as an observer gets it: a client that may look, while another has control.
import type { Observatory, Target } from "./target.ts";
import { Refusal } from "./wire.ts";

export const ONLY_LOOKS = "This debugger is an observer: it may look, but only the first one controls the machine\n";

const nothing = () => {};

function refuse(): never {
  throw new Refusal();
}

/** An observer sees the core as the one thread, and takes it for halted even while it runs. */
export function observing(target: Target, observatory: Observatory): Target {
  const { description, libraries } = target;
  return {
    description,
    ...(libraries && { libraries: { list: () => libraries.list() } }),
    readRegister: (number) => target.readRegister(number),
    readMemory: (address, length) => observatory.readMemory(address, length),
    monitor: (command) => observatory.monitor(command),
    attach: nothing,
    detach: nothing,
    forgetSettings: nothing,
    interrupt: nothing,
    readValue: refuse,
    restart: refuse,
    writeRegister: refuse,
    writeMemory: refuse,
    insertBreakpoint: refuse,
    removeBreakpoint: refuse,
    insertWatchpoint: refuse,
    removeWatchpoint: refuse,
    resume: refuse,
  };
}
