// The infrared receiver: turns the light and dark of a remote control into run lengths, as they go by.
import { type BlockContext, type ClockSignal, Fifo, type Line, NEVER, SECOND, type Timer } from "../kit/index.ts";
import { type PinSignal, requirePins } from "../pio/signal.ts";
import { CIR_MODE, type cirBlock } from "./registers.ts";

export interface CirWires {
  readonly irq: Line;
  readonly request: Line;
  readonly clock: ClockSignal;
  readonly pin: PinSignal;
}

const FIFO_DEPTH = 64;
const LONGEST_RUN = 128;
const LEAST_DIVISOR = 64;
const MICROSECOND = SECOND / 1e6;
/** The dark between one code and the next: longer than the idle time that drivers set. */
const GAP = SECOND / 5;

export class Cir {
  private readonly fifo: Fifo;
  private readonly timer: Timer;
  /** `edges` are the times to come at which the light changes, and `clearAt` is when the next code may start. */
  private readonly air;
  /** The run being measured began at `since`, after `steady` samples at the same level. */
  private readonly packet;

  constructor(
    private readonly context: BlockContext<typeof cirBlock>,
    private readonly wires: CirWires,
  ) {
    const { IR_RXFIFO, IR_RXSTA } = context.regs;
    this.fifo = new Fifo(context, "fifo", FIFO_DEPTH);
    this.air = context.state("air", () => ({ edges: [] as number[], isLit: false, clearAt: 0 }));
    this.packet = context.state("packet", () => ({ isOpen: false, since: 0, steady: 0 }));
    this.timer = context.timer("run", () => this.endRun());
    IR_RXSTA.RAC.computed(() => this.fifo.length);
    IR_RXFIFO.computed(() => this.fifo.peek()).afterRead(() => {
      if (this.fifo.isEmpty) context.report.misuse("fifo-underrun", "IR_RXFIFO was read while empty", "Check RAC");
      this.fifo.pop();
      this.update();
    });
    for (const register of context.file.all) register.onWrite(() => this.update());
    wires.clock.onChange(() => this.update());
  }

  /** Shines a code at the receiver, after any that is under way: microseconds of light and dark in turn. */
  shine(durations: readonly number[]): void {
    const { air } = this;
    let time = Math.max(this.context.now() + 1, air.clearAt);
    air.edges.push(time);
    // A last stretch of dark has no edge to end it.
    for (const duration of durations.length % 2 ? durations : durations.slice(0, -1)) {
      time += duration * MICROSECOND;
      air.edges.push(time);
    }
    air.clearAt = time + GAP;
    this.update();
  }

  private get isReceiving(): boolean {
    const { GEN, RXEN, CIR_ENABLE } = this.context.regs.CIR_CTL;
    return GEN.isSet && RXEN.isSet && CIR_ENABLE.value === CIR_MODE && this.wires.clock.hz > 0;
  }

  private get samplePeriod(): number {
    return (SECOND * (LEAST_DIVISOR << this.context.regs.IR_CIR.SCS.value)) / this.wires.clock.hz;
  }

  private endRun(): void {
    const { air, packet, context } = this;
    const now = context.now();
    if (packet.isOpen) this.record(Math.min(Math.round((now - packet.since) / this.samplePeriod), LONGEST_RUN));
    packet.since = now;
    if ((air.edges[0] ?? NEVER) <= now) {
      air.edges.shift();
      const noise = this.isReceiving ? context.regs.IR_CIR.NTHR.value * this.samplePeriod : 0;
      if ((air.edges[0] ?? NEVER) - now <= noise) air.edges.shift();
      else this.changeLevel();
    }
    this.update();
  }

  private changeLevel(): void {
    const { air, packet } = this;
    air.isLit = !air.isLit;
    packet.steady = 0;
    if (air.isLit && !this.isReceiving) this.explainDeafness();
    if (packet.isOpen || !air.isLit || !this.isReceiving) return;
    packet.isOpen = true;
    requirePins(this.context.report, this.wires.pin);
  }

  /** Manual 8.4.3.1. A receiver that is turned off is no mistake. */
  private explainDeafness(): void {
    const { report, regs } = this.context;
    const { GEN, RXEN, CIR_ENABLE } = regs.CIR_CTL;
    if (!GEN.isSet || !RXEN.isSet) return;
    if (CIR_ENABLE.value !== CIR_MODE) {
      report.misuse("bad-setting", "A code was missed, since the receiver's mode is reserved", "Set CIR_ENABLE to 3");
    } else {
      const remedy = "Set SCLK_GATING in CCM.IR_SCLK_CFG_REG";
      report.misuse("clock-gated", "A code was missed, since the module clock is stopped", remedy);
    }
  }

  private record(samples: number): void {
    const { IR_RXCTL, IR_RXSTA, IR_CIR } = this.context.regs;
    if (samples === 0) return;
    const level = this.air.isLit === IR_RXCTL.RPPI.isSet ? LONGEST_RUN : 0;
    if (!this.fifo.push(level | (samples - 1))) {
      IR_RXSTA.ROI.isSet = true;
      this.context.report.misuse("fifo-overrun", "A run was lost to a full FIFO", "Read IR_RXFIFO sooner");
    }
    this.packet.steady += samples;
    if (this.packet.steady < (IR_CIR.ITHR.value + 1) * LONGEST_RUN) return;
    this.packet.isOpen = false;
    IR_RXSTA.RPE.isSet = true;
  }

  private update(): void {
    const { CIR_CTL, IR_RXINT: enable, IR_RXSTA: status } = this.context.regs;
    const { packet } = this;
    if (!CIR_CTL.GEN.isSet) this.fifo.clear();
    if (!this.isReceiving) packet.isOpen = false;
    const runEnd = packet.isOpen ? packet.since + LONGEST_RUN * this.samplePeriod : NEVER;
    this.timer.at(Math.min(this.air.edges[0] ?? NEVER, runEnd));
    status.RA.isSet = this.fifo.length > enable.RAL.value;
    // Each flag lies at the same bit as its enable.
    this.wires.irq((status.value & enable.value) !== 0);
    this.wires.request(enable.DRQ_EN.isSet && status.RA.isSet);
  }
}
