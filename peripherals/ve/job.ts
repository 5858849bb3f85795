// The video engine's one job: its busy bits, its time on the module clock, and the flag that ends it. All of its memory
// traffic comes shortly after the trigger, because the work that was done decides how long the rest takes.
import { type BlockContext, type ClockSignal, type Timer, ticksIn, timeFor } from "../kit/index.ts";
import type { Decoders, Failure, Outcome } from "./engine.ts";
import type { veBlock } from "./registers.ts";

export type Unit = "MPEG" | "H264";
export type Format = keyof Decoders;
type Flag = "SUCCESS" | "ERROR" | "DATA_REQUEST";

/** Cycles of the module clock. They are estimates, which give some 60 pictures of 1080p a second at 320 MHz. */
const CYCLES = { start: 2000, macroblock: 600, bit: 1 };
/** The bitstream's decoder in both units, and the MPEG unit's bit for the whole engine. */
const BUSY = { MPEG: 0x21, H264: 0x01 };
const NAMES = { mpeg2: "MPEG-2", h264: "H.264", vp8: "VP8" };

interface State {
  stage: "idle" | "starting" | "working";
  unit: Unit;
  format: Format;
  flag: Flag;
  /** What was left of this stage at the time `since`, when the clock began to run at `hz`. */
  cycles: number;
  since: number;
  hz: number;
}

export class Job {
  private readonly state: State;
  private readonly timer: Timer;

  constructor(
    private readonly context: BlockContext<typeof veBlock>,
    private readonly clocks: { readonly clock: ClockSignal; readonly dramClock: ClockSignal },
    private readonly owner: { decode(format: Format): Outcome | undefined; ended(): void },
  ) {
    this.state = context.state<State>("job", () => {
      return { stage: "idle", unit: "MPEG", format: "mpeg2", flag: "ERROR", cycles: 0, since: 0, hz: 0 };
    });
    this.timer = context.timer("stage", () => (this.state.stage === "starting" ? this.work() : this.end()));
    for (const clock of [clocks.clock, clocks.dramClock]) {
      clock.onChange(() => {
        const { cycles, since, hz } = this.state;
        if (this.isBusy) this.spend(Math.max(0, cycles - ticksIn(context.now() - since, hz)));
      });
    }
  }

  get isBusy(): boolean {
    return this.state.stage !== "idle";
  }

  start(unit: Unit, format: Format): void {
    const gates = [
      [this.clocks.clock, "module", "Start PLL4, and set SCLK_GATING in the CCM's VE_CFG_REG"],
      [this.clocks.dramClock, "DRAM", "Set VE_DCLK_GATING in the CCM"],
    ] as const;
    for (const [{ hz }, name, remedy] of gates) {
      if (hz === 0) this.context.report.misuse("clock-gated", `A job waits, because the ${name} clock is off`, remedy);
    }
    Object.assign(this.state, { stage: "starting", unit, format });
    this.status.BUSY.value = BUSY[unit];
    this.spend(CYCLES.start);
  }

  abandon(): void {
    this.state.stage = "idle";
    this.timer.cancel();
  }

  private get status() {
    return this.context.regs[`VE_${this.state.unit}_STATUS_REG`];
  }

  private spend(cycles: number): void {
    const hz = this.clocks.dramClock.hz > 0 ? this.clocks.clock.hz : 0;
    Object.assign(this.state, { cycles, since: this.context.now(), hz });
    if (hz > 0) this.timer.after(timeFor(cycles, hz));
    else this.timer.cancel();
  }

  private work(): void {
    const { state } = this;
    const outcome = this.owner.decode(state.format);
    const failure = outcome?.failure;
    if (failure) this.explain(failure);
    state.stage = "working";
    state.flag = outcome && !failure ? "SUCCESS" : failure?.kind === "ran-out" ? "DATA_REQUEST" : "ERROR";
    this.spend(CYCLES.start + (outcome ? outcome.macroblocks * CYCLES.macroblock + outcome.bits * CYCLES.bit : 0));
  }

  private end(): void {
    this.state.stage = "idle";
    this.status.BUSY.value = 0;
    this.status[this.state.flag].isSet = true;
    this.owner.ended();
  }

  private explain({ kind, problem }: Failure): void {
    const { report } = this.context;
    const text = `${problem.replace(/^./, (first) => first.toUpperCase())}, so the ${NAMES[this.state.format]} job fails`;
    if (kind === "setting") report.misuse("bad-setting", text, "Check what the job's registers and tables were given");
    else if (kind === "address") report.misuse("bad-descriptor", text, "Check the buffer's address and size");
    else report.note("info", text);
  }
}
