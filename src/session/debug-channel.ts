// Makes the CPU's debug channel (DCC) a console. Each word carries one character, in its low byte.

import type { History } from "../history/history.ts";
import type { Machine } from "../machine/machine.ts";
import { defineAnswers } from "../semihosting/answers.ts";
import type { GuestConsole } from "./guest-console.ts";

type MachineView = Pick<Machine, "cpu" | "has" | "inputs" | "on">;

interface Parts {
  readonly machine: MachineView;
  readonly history: Pick<History, "scripted">;
  readonly guestConsole: GuestConsole;
}

export function connectDebugChannel({ machine, history, guestConsole: console }: Parts): void {
  const answers = defineAnswers<{ value: number }>(machine, "debug-channel/answer", ({ value }) =>
    Number.isInteger(value),
  );
  /** Zero is not recorded, so that a guest which waits for a key adds nothing to the history. */
  const ask = (find: () => number | undefined) =>
    answers(() => {
      const value = history.scripted ? 0 : find();
      return value ? { value } : undefined;
    })?.value ?? 0;
  machine.cpu.hooks.debugChannel = {
    isConnected: () => machine.has("debug-channel"),
    // This must not take the input away from the UART: a guest that only prints reads the same status register.
    hasInput: () => ask(() => Number(console.hasInput())) !== 0,
    receive: () => ask(() => (console.hasInput() ? console.read(1)?.[0] : 0)),
    send(word) {
      console.forgetReads();
      console.write([word & 0xff]);
    },
  };
}
