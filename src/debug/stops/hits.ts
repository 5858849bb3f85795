// Collects the reasons why the machine stopped, and remembers them so that it can go on from there.
import type { Stop } from "../../../gdbstub/index.ts";
import type { Machine } from "../../machine/machine.ts";

export interface Hit {
  /** The breakpoint, watchpoint or catch that was hit. */
  readonly source: object;
  /** How to report it, if the client set it up and so will recognise it. */
  readonly stop?: Stop;
  /** Words for the user. Called once the machine has stopped, if at all. */
  readonly explain?: () => string | Promise<string>;
  /** It stopped an instruction that has yet to run. */
  readonly isAhead?: boolean;
}

export class Hits {
  private pending: Hit[] = [];
  /** What has already stopped the instruction that is about to run. Weak, or it would keep what clients have removed. */
  private passed = new WeakSet<object>();
  private passedAt = { instructions: -1, pc: -1 };

  constructor(
    private readonly machine: Machine,
    private readonly areIgnored: () => boolean,
  ) {
    for (const event of ["reset", "restore"] as const) machine.on(event, () => this.forgetPassed());
  }

  /** For a CPU hook to return: true to stop before the current instruction, unless this source already has. */
  before(hit: Hit): boolean {
    if (this.areIgnored() || !this.pass(hit.source)) return false;
    this.pending.push({ ...hit, isAhead: true });
    return true;
  }

  /** Stops the machine once the current instruction or event is over. */
  after(hit: Hit): void {
    if (this.areIgnored()) return;
    if (!this.pending.some(({ source }) => source === hit.source)) this.pending.push(hit);
    this.machine.stop();
  }

  /** Lets the current instruction by this source. False if it was let by already. */
  pass(source: object): boolean {
    const { instructions, state } = this.machine.cpu;
    if (instructions !== this.passedAt.instructions || state.pc !== this.passedAt.pc) {
      this.forgetPassed();
      this.passedAt = { instructions, pc: state.pc };
    }
    if (this.passed.has(source)) return false;
    this.passed.add(source);
    return true;
  }

  /** Lets this source stop the current instruction once more. */
  unpass(source: object): void {
    this.passed.delete(source);
  }

  take(): Hit[] {
    const hits = this.pending;
    this.pending = [];
    return hits;
  }

  private forgetPassed(): void {
    this.passed = new WeakSet();
  }
}
