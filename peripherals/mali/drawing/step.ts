// One step of a job: a bounded amount of work. No cache outlives it, so its result follows from memory and the job alone.
import type { Port, Step } from "../jobs.ts";
import { AddressSpace } from "./address-space.ts";
import { Stopped } from "./trouble.ts";

/** A step ends at the first chance after this many of the GPU's cycles. That takes the host a few milliseconds. */
const STEP_CYCLES = 200_000;
/** Reading a command waits for DRAM. */
export const COMMAND_CYCLES = 32;
/** One vertex or tile that needs more than this is taken to be endless, since a step cannot end within either. */
export const MOST_CYCLES = { vertex: 4_000_000, tile: 16_000_000 };

export class Work {
  cycles = 0;
  readonly memory: AddressSpace;

  constructor(readonly port: Port) {
    this.memory = new AddressSpace(port);
  }

  get isSpent(): boolean {
    return this.cycles >= STEP_CYCLES;
  }
}

/** `run` returns whether its list has ended. */
export function inOneStep(port: Port, run: (work: Work) => boolean): Step {
  const work = new Work(port);
  try {
    try {
      const isFinished = run(work);
      return { cycles: work.cycles, isFinished };
    } finally {
      work.memory.flush();
    }
  } catch (error) {
    if (!(error instanceof Stopped)) throw error;
    return { cycles: work.cycles, isFinished: false, problem: error.problem };
  }
}
