// Runs single instructions while the run loop is paused.
import { Slot } from "../cpu/layout.ts";
import type { History } from "../history/history.ts";
import type { Machine, RunEnd } from "../machine/machine.ts";
import type { Changes } from "./changes.ts";

export class Stepper {
  /** Whether a step goes to the vector when an interrupt is pending. If not, the interrupt waits for a `continue`. */
  entersInterrupts = false;
  /** Runs after each instruction. */
  onStep: () => void = () => {};

  constructor(
    private readonly machine: Pick<Machine, "cpu">,
    private readonly changes: Changes,
    private readonly history: History,
  ) {}

  /** Whether the CPU would take an interrupt before the next instruction. */
  get interruptDue(): boolean {
    const { state } = this.machine.cpu;
    return (state.get(Slot.PENDING) & ~state.get(Slot.CONTROL)) !== 0;
  }

  /** Only a step that departs from what free running would do leaves anything in a recording. */
  step(): RunEnd {
    const { machine, changes } = this;
    if (machine.cpu.waiting) changes.wake();
    if (!this.interruptDue) return this.runOne();
    if (this.entersInterrupts) return this.runToVector();
    changes.holdInterrupts(true);
    const end = this.runOne();
    changes.holdInterrupts(false);
    return end;
  }

  private runOne(): RunEnd {
    const end = this.history.run({ instructions: this.machine.cpu.instructions + 1 });
    this.onStep();
    return end;
  }

  /** Taking an interrupt is not an instruction, so a plain step would also run the first one of the handler. */
  runToVector(): RunEnd {
    const { cpu } = this.machine;
    const stopWatching = cpu.watch({ exception: () => cpu.stop() });
    const end = this.runOne();
    stopWatching();
    return end;
  }
}
