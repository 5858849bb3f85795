// Guest time and the one queue of events. Time is a nanosecond per instruction, plus bus stalls, plus idle time skipped.
import type { Timer } from "../../peripherals/kit/index.ts";

const NEVER = Number.POSITIVE_INFINITY;
const NOT_FIRING = -1;

export interface InstructionCounter {
  readonly instructions: number;
  /** Ends the current run no later than this instruction count. */
  shorten(limit: number): void;
}

interface RankedTimer {
  readonly rank: number;
  readonly state: { deadline: number };
  readonly expired: () => void;
  isUsed: boolean;
}

export class Clock {
  /** Nanoseconds that passed without an instruction. */
  skew = 0;
  /** The earliest deadline. */
  next = NEVER;
  /** The time at which the current run should end, whatever events there are. */
  horizon = NEVER;
  /** How often a part has asked the time. A register that is read without asking does not change with time alone. */
  looks = 0;
  private readonly timers: RankedTimer[] = [];
  /** Those that have been set, in the same order. A guest uses few, so a scan beats a heap, and ties fire in order. */
  private used: readonly RankedTimer[] = [];
  /** While a timer fires it is exactly its deadline, so that periodic events do not drift. */
  private firingAt = NOT_FIRING;

  constructor(private readonly cpu: InstructionCounter) {}

  get now(): number {
    return this.firingAt === NOT_FIRING ? this.cpu.instructions + this.skew : this.firingAt;
  }

  /** The time, for a part. */
  look(): number {
    this.looks = (this.looks + 1) | 0;
    return this.now;
  }

  /** The instruction count at which `time` is reached if nothing stalls. */
  instructionsAt(time: number): number {
    return time - this.skew;
  }

  /** `state` is where the deadline is saved. Of two timers that are due together, the lower rank fires first. */
  timer(rank: number, state: { deadline: number }, expired: () => void): Timer {
    const { timers } = this;
    const timer = { rank, state, expired, isUsed: false };
    timers.splice(timers.findLastIndex((other) => other.rank <= rank) + 1, 0, timer);
    const at = (time: number) => {
      if (!timer.isUsed) {
        timer.isUsed = true;
        this.used = timers.filter(({ isUsed }) => isUsed);
      }
      const wasNext = state.deadline === this.next;
      // Always in the future, so that a timer which rearms itself cannot stop time.
      state.deadline = Number.isNaN(time) ? NEVER : Math.max(Math.ceil(time), this.now + 1);
      if (state.deadline < this.next) this.next = state.deadline;
      else if (wasNext) this.findNext();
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
    while (this.firingAt === NOT_FIRING && this.next <= this.now) {
      const { state, expired } = this.used.find((timer) => timer.state.deadline === this.next)!;
      this.firingAt = state.deadline;
      state.deadline = NEVER;
      this.findNext();
      try {
        expired();
      } finally {
        this.firingAt = NOT_FIRING;
      }
    }
  }

  /** Call after deadlines were reset or restored. */
  refresh(): void {
    for (const timer of this.timers) timer.isUsed = timer.state.deadline !== NEVER;
    this.used = this.timers.filter(({ isUsed }) => isUsed);
    this.findNext();
  }

  private findNext(): void {
    const { used } = this;
    let next = NEVER;
    for (let index = 0; index < used.length; index++) next = Math.min(next, used[index]!.state.deadline);
    this.next = next;
  }
}
