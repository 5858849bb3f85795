// The check at the heart of the tests that send blocks random traffic.
import { expect } from "vitest";

/** `play(peeks)` runs twice from the present state, once with a debugger looking, and must come out the same. */
export function expectSameOnReplay(machine, play) {
  const saved = machine.save();
  const outcome = (peeks) => JSON.stringify([play(peeks), machine.save().parts]);
  const first = outcome(false);
  machine.restore(saved);
  expect(outcome(true) === first).toBe(true);
}
