// Guest time and the one queue of events. Time is a nanosecond per instruction, plus bus stalls, plus idle time skipped.
import type { Timer } from "../../peripherals/kit/index.ts";

const NEVER = Number.POSITIVE_INFINITY;

export interface InstructionCounter {
  readonly instructions: number;
  /** Ends the current run no later than this instruction count. */
  shorten(limit: number): void;
}

interface RankedTimer {
  readonly rank: number;
  readonly state: { deadline: number };
  readonly expired: () => void;
}

export class Clock {
  /** Nanoseconds that passed without an instruction. */
  skew = 0;
  /** The earliest deadline. */
  next = NEVER;
  /** The time at which the current run should end, whatever events there are. */
  horizon = NEVER;
  // A machine has a few dozen timers, so a scan beats a heap, and ties fire in a fixed order.
  private readonly timers: RankedTimer[] = [];
  /** While a timer fires it is exactly its deadline, so that periodic events do not drift. */
  private firingAt: number | undefined;

  constructor(private readonly cpu: InstructionCounter) {}

  get now(): number {
    return this.firingAt ?? this.cpu.instructions + this.skew;
  }

  /** The instruction count at which `time` is reached if nothing stalls. */
  instructionsAt(time: number): number {
    return time - this.skew;
  }

  /** `state` is where the deadline is saved. Of two timers that are due together, the lower rank fires first. */
  timer(rank: number, state: { deadline: number }, expired: () => void): Timer {
    const { timers } = this;
    timers.splice(timers.findLastIndex((other) => other.rank <= rank) + 1, 0, { rank, state, expired });
    const at = (time: number) => {
      const wasNext = state.deadline === this.next;
      // Always in the future, so that a timer which rearms itself cannot stop time.
      state.deadline = Number.isNaN(time) ? NEVER : Math.max(Math.ceil(time), this.now + 1);
      if (state.deadline < this.next) this.next = state.deadline;
      else if (wasNext) this.refresh();
      this.cpu.shorten(this.instructionsAt(this.next));
    };
    return {
      get deadline() {
        return state.deadline;
      },
      get pending() {
        return state.deadline !== NEVER;
      },
      at,
      after: (nanoseconds) => at(this.now + nanoseconds),
      cancel: () => {
        if (state.deadline !== NEVER) at(NEVER);
      },
    };
  }

  stall(nanoseconds: number): void {
    this.skew += nanoseconds;
    this.cpu.shorten(this.instructionsAt(Math.min(this.next, this.horizon)));
  }

  /** Fires the timers that are due, in order. */
  runDue(): void {
    while (this.firingAt === undefined && this.next <= this.now) {
      const { state, expired } = this.timers.find((timer) => timer.state.deadline === this.next)!;
      this.firingAt = state.deadline;
      state.deadline = NEVER;
      this.refresh();
      try {
        expired();
      } finally {
        this.firingAt = undefined;
      }
    }
  }

  /** Call after deadlines were reset or restored. */
  refresh(): void {
    this.next = NEVER;
    for (const { state } of this.timers) if (state.deadline < this.next) this.next = state.deadline;
  }
}
