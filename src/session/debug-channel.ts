// Makes the CPU's debug channel (DCC) a console. Each word carries one character, in its low byte.
import { defineAnswers } from "../semihosting/answers.ts";
import type { GuestConsole } from "./guest-console.ts";
import type { Session } from "./session.ts";

export function connectDebugChannel({ machine, loop }: Session, console: GuestConsole): void {
  const answers = defineAnswers<{ value: number }>(machine, "debug-channel/answer", ({ value }) =>
    Number.isInteger(value),
  );
  /** Zero is not recorded, so that a guest which waits for a key adds nothing to the history. */
  const ask = (find: () => number | undefined) =>
    answers(() => {
      const value = loop.subject.scripted ? 0 : find();
      return value ? { value } : undefined;
    })?.value ?? 0;
  machine.cpu.hooks.debugChannel = {
    isConnected: () => machine.has("debug-channel"),
    // Looking takes no input from the UART, since a guest that only prints this way looks too.
    hasInput: () => ask(() => Number(console.hasInput())) !== 0,
    receive: () => ask(() => (console.hasInput() ? console.read(1)?.[0] : 0)),
    send(word) {
      console.forgetReads();
      console.write([word & 0xff]);
    },
  };
}
