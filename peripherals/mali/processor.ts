// What the geometry processor and the pixel processor have in common: a job runs step by step in guest time, waits for
// its clock and its MMU, and ends with an interrupt or with a report of what was wrong.
import { type ClockSignal, type DmaPort, type Field, type PartContext, type Register, timeFor } from "../kit/index.ts";
import type { Port, Problem, Step, Trouble } from "./jobs.ts";
import type { Mmu } from "./mmu.ts";

export interface ProcessorWires {
  readonly clock: ClockSignal;
  /** CCM's MALI400_RST. */
  readonly released: Field;
  readonly dma: DmaPort;
  /** Lets the host serve its clients, which a run of steps would keep waiting. The guest cannot tell. */
  readonly pause: () => void;
}

/** What one of the two adds. */
export interface Core {
  readonly title: string;
  readonly mmu: Mmu;
  readonly status: Register & { readonly BUS_STOPPED: Field };
  readonly events: Register;
  readonly updateInterrupt: () => void;
  /** The event that each kind of trouble raises. */
  readonly errors: Partial<Record<Trouble, number>>;
  /** Undefined if no list is running. Otherwise the step, with the bits that change once its list has ended. */
  step(port: Port): (Step & { readonly event: number; readonly active: number }) | undefined;
}

/** Nanoseconds from a command to the first access. */
const START_TIME = 2000;
const REMEDIES: Partial<Record<Trouble, string>> = {
  "page-fault": "Map the buffer for as long as the job runs",
  endless: "The job never ends, so the driver must reset the processor",
};

export class Processor {
  private readonly timer;
  private readonly state;

  constructor(
    private readonly context: PartContext,
    private readonly wires: ProcessorWires,
    private readonly core: Core,
  ) {
    this.timer = context.timer("step", () => this.step());
    this.state = context.state("job", () => ({
      /** Empty before the first job. */
      outcome: "",
      isRunning: false,
      /** What stopped the job, until the driver deals with it. */
      trouble: "" as Trouble | "",
      /** The event and the status bit of a list that has done its work, and is waiting for its time to pass. */
      event: 0,
      active: 0,
      /** The page directory that the job began with, or -1. */
      directory: -1,
      cycles: 0,
    }));
    wires.clock.onChange(() => this.wake());
    core.mmu.onRelease = (retries) => (retries ? this.retry("page-fault", "table-error") : this.wake());
  }

  /** How the last job went, or is going. Undefined if there has been none. */
  get summary(): string | undefined {
    const { outcome, cycles } = this.state;
    return outcome ? `The ${this.core.title}'s last job, after ${cycles} cycles: ${outcome}` : undefined;
  }

  /** The last job's view of memory, through another way to RAM. */
  portThrough(dma: Port["dma"]): Port {
    const { directory } = this.state;
    return { dma, directory: directory < 0 ? undefined : directory, report: { notModelled() {} } };
  }

  start(): void {
    const { report } = this.context;
    if (!this.wires.released.isSet)
      report.misuse("bad-sequence", "A job starts while the GPU is held in reset", "Set MALI400_RST in the CCM first");
    if (this.wires.clock.hz === 0)
      report.misuse(
        "clock-gated",
        "A job waits, because the GPU's clock is off",
        "Enable it in CCM.MALI_CLOCK_CFG_REG",
      );
    const directory = this.core.mmu.directory ?? -1;
    Object.assign(this.state, { outcome: "It is running", isRunning: true, trouble: "", directory, cycles: 0 });
    this.wake();
  }

  /** Goes on from where one of these kinds of trouble stopped the job. */
  retry(...kinds: readonly Trouble[]): void {
    const { state } = this;
    if (kinds.some((kind) => kind === state.trouble)) Object.assign(state, { trouble: "", outcome: "It is running" });
    this.wake();
  }

  reset(): void {
    const { state, core } = this;
    this.timer.cancel();
    if (state.isRunning && !state.trouble) {
      state.outcome = "It was reset before it had finished";
      const text = `The ${core.title} is reset after ${state.cycles} cycles of a job that has not finished`;
      this.context.report.note("warn", `${text}. \`monitor mali\` describes it`);
    }
    Object.assign(state, { isRunning: false, trouble: "", event: 0, active: 0 });
  }

  private wake(): void {
    if (this.state.isRunning && !this.state.trouble && !this.timer.pending) this.timer.after(START_TIME);
  }

  private step(): void {
    const { state, core, wires } = this;
    core.status.value &= ~state.active;
    this.raise(state.event);
    Object.assign(state, { event: 0, active: 0 });
    if (core.mmu.holdsAccesses || core.status.BUS_STOPPED.isSet || wires.clock.hz === 0) return;
    const step = core.step({ dma: wires.dma, directory: core.mmu.directory, report: this.context.report });
    if (!step) {
      Object.assign(state, { isRunning: false, outcome: "It finished" });
      return;
    }
    wires.pause();
    state.cycles += step.cycles;
    if (step.isFinished) Object.assign(state, { event: step.event, active: step.active });
    if (step.problem) this.stop(step.problem);
    else this.timer.after(timeFor(step.cycles, wires.clock.hz));
  }

  private stop(problem: Problem): void {
    const { kind, text } = problem;
    const { core } = this;
    Object.assign(this.state, { trouble: kind, outcome: text });
    if (kind === "page-fault" || kind === "table-error") core.mmu.fault(problem);
    else this.raise(core.errors[kind] ?? 0);
    // A driver expects this one, and makes the heap larger.
    if (kind === "heap-full") return;
    const remedy = `${REMEDIES[kind] ?? "Check how the driver built it"}. \`monitor mali\` describes the job`;
    this.context.report.misuse("bad-descriptor", `The ${core.title} stops. ${text}`, remedy);
  }

  private raise(events: number): void {
    this.core.events.value |= events;
    this.core.updateInterrupt();
  }
}
