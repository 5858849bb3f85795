// Decides which kinds of mistake a machine reports. A check only watches, so the choice may change at any moment.
import type { Misuse } from "../../peripherals/kit/index.ts";
import type { Gr8 } from "../chip/gr8.ts";
import { parseKinds } from "./kinds.ts";
import { diagnoseMisuse } from "./misuse.ts";

export class Checks {
  private chosen: ReadonlySet<Misuse> = parseKinds("default");

  constructor(machine: Gr8) {
    diagnoseMisuse(machine);
    machine.isReported = (kind) => kind === "not-modelled" || this.chosen.has(kind);
  }

  get enabled(): ReadonlySet<Misuse> {
    return this.chosen;
  }

  /** Turns these on, and the others off. Not during a run. */
  select(kinds: ReadonlySet<Misuse>): void {
    this.chosen = kinds;
  }
}
