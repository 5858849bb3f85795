// The pin that makes the boot ROM skip every medium. A C.H.I.P. Pro has a button on it.
import type { Wiring } from "../../machine/wiring.ts";

export class FelPin {
  /** An input. The ROM looks at the pin after a reset. */
  readonly hold: (isHeld: boolean) => void;
  private readonly state: { isHeld: boolean };

  constructor(wiring: Wiring) {
    this.state = wiring.part("FEL").persistentState("pin", () => ({ isHeld: false }));
    this.hold = wiring.chassis.inputs.define("fel.hold", (isHeld: boolean) => {
      this.state.isHeld = isHeld;
    });
  }

  get isHeld(): boolean {
    return this.state.isHeld;
  }
}
