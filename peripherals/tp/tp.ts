// The touch panel controller: samples a touch or the analogue inputs into a FIFO, and measures the chip's temperature.
import { type BlockContext, type ClockSignal, Fifo, type Line, type Timer, timeFor } from "../kit/index.ts";
import type { Contact } from "../parts/contact.ts";
import type { tpBlock } from "./registers.ts";

/** In the converter's counts. */
export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface TpWires {
  readonly irq: Line;
  readonly request: Line;
  /** By ADC_CLK_SELECT. */
  readonly clocks: readonly [ClockSignal, ClockSignal];
  readonly touch: Contact<Point>;
  /** Millivolts on X1, X2, Y1 and Y2. */
  readonly inputs: readonly Contact<number>[];
  readonly celsius: () => number;
}

export const FULL_SCALE = 4095;
export const FULL_SCALE_MILLIVOLTS = 3000;
const FIFO_DEPTH = 32;
const CLOCK_DIVISORS = [2, 3, 6, 1];
const SLOWEST_SAMPLE_SHIFT = 20;
const TEMPERATURE_PERIOD_CYCLES = 4096;
const CONVERSION_CYCLES = 13;
const ACQUISITION_STEP = 16;
const COUNTS_PER_DEGREE = 10;
const COUNTS_AT_FREEZING = 1447;

export class Tp {
  private readonly fifo: Fifo;
  private readonly sampler: Timer;
  private readonly thermometer: Timer;

  constructor(
    private readonly context: BlockContext<typeof tpBlock>,
    private readonly wires: TpWires,
  ) {
    const { TP_INT, TP_FIFOCS, TP_DATA, TP_TPR, TEMP_DATA } = context.regs;
    const update = () => this.update();
    this.fifo = new Fifo(context, "fifo", FIFO_DEPTH);
    this.sampler = context.timer("sample", () => {
      this.sample();
      update();
    });
    this.thermometer = context.timer("temperature", () => {
      TEMP_DATA.TEMP_DATA.value = Math.round(wires.celsius() * COUNTS_PER_DEGREE) + COUNTS_AT_FREEZING;
      TP_FIFOCS.TEMP_DATA_PENDING.isSet = true;
      update();
    });
    TP_TPR.onWrite(() => this.thermometer.cancel());
    TP_INT.TP_FIFO_FLUSH.onSet(() => this.fifo.clear());
    TP_FIFOCS.RXA_CNT.computed(() => Math.min(this.fifo.length, FIFO_DEPTH - 1));
    TP_DATA.computed(() => this.fifo.peek()).afterRead(() => {
      if (this.fifo.isEmpty) context.report.misuse("fifo-underrun", "TP_DATA was read while empty", "Check RXA_CNT");
      this.fifo.pop();
      update();
    });
    for (const register of context.file.all) register.onWrite(update);
    for (const source of [wires.touch, ...wires.clocks]) source.onChange(update);
  }

  private timeOf(cycles: number): number {
    const { ADC_CLK_SELECT, ADC_CLK_DIVIDER } = this.context.regs.TP_CTRL0;
    return timeFor(cycles * CLOCK_DIVISORS[ADC_CLK_DIVIDER.value]!, this.wires.clocks[ADC_CLK_SELECT.value]!.hz);
  }

  private sample(): void {
    const { TP_CTRL1, TP_INT } = this.context.regs;
    const { touch, inputs } = this.wires;
    this.checkPace(TP_CTRL1.TP_ADC_SELECT.isSet ? 1 : 2);
    if (TP_CTRL1.TP_ADC_SELECT.isSet) {
      const selected = TP_CTRL1.ADC_CHAN_SELECT.value;
      for (let channel = 0; channel < inputs.length; channel++) {
        if (selected !== channel && selected < inputs.length) continue;
        this.store(Math.round(((inputs[channel]!.value ?? 0) * FULL_SCALE) / FULL_SCALE_MILLIVOLTS));
      }
    } else if (touch.value) {
      const swapped = TP_INT.TP_DATA_XY_CHANGE.isSet;
      this.store(swapped ? touch.value.y : touch.value.x);
      this.store(swapped ? touch.value.x : touch.value.y);
    }
  }

  /** Manual 3.13.3.2. */
  private checkPace(conversions: number): void {
    const { FS_DIV, T_ACQ } = this.context.regs.TP_CTRL0;
    const needed = conversions * (ACQUISITION_STEP * (T_ACQ.value + 1) + CONVERSION_CYCLES);
    if (needed <= 1 << (SLOWEST_SAMPLE_SHIFT - FS_DIV.value)) return;
    const problem = "Samples are due faster than the chip can acquire and convert them";
    this.context.report.misuse("bad-setting", problem, "Lower FS_DIV or T_ACQ in TP_CTRL0");
  }

  private store(counts: number): void {
    const { TP_INT, TP_FIFOCS } = this.context.regs;
    if (this.fifo.push(counts)) return;
    TP_FIFOCS.FIFO_OVERRUN_PENDING.isSet = true;
    // A driver that wants only the temperature leaves the FIFO to fill.
    if (TP_INT.TP_DATA_IRQ_EN.isSet || TP_INT.TP_DATA_DRQ_EN.isSet) {
      this.context.report.misuse("fifo-overrun", "A sample was lost to a full FIFO", "Read TP_DATA sooner");
    }
  }

  private update(): void {
    const { TP_CTRL0, TP_CTRL1, TP_INT: enable, TP_FIFOCS: status, TP_TPR } = this.context.regs;
    const isOn = TP_CTRL1.TP_MODE_EN.isSet;
    const isTouched = isOn && !TP_CTRL1.TP_ADC_SELECT.isSet && this.wires.touch.value !== null;
    if (isTouched !== status.TP_IDLE_FLG.isSet)
      (isTouched ? status.TP_DOWN_PENDING : status.TP_UP_PENDING).isSet = true;
    status.TP_IDLE_FLG.isSet = isTouched;
    status.FIFO_DATA_PENDING.isSet = this.fifo.length > enable.TP_FIFO_TRIG_LEVEL.value;
    if (!this.fifo.isFull) status.FIFO_OVERRUN_PENDING.isSet = false;

    // Once the FIFO has overrun, more samples would change nothing.
    const samples = (isTouched || (isOn && TP_CTRL1.TP_ADC_SELECT.isSet)) && !status.FIFO_OVERRUN_PENDING.isSet;
    this.keep(this.sampler, samples, 1 << (SLOWEST_SAMPLE_SHIFT - TP_CTRL0.FS_DIV.value));
    const measures = isOn && TP_TPR.TEMP_EN.isSet;
    this.keep(this.thermometer, measures, Math.max(TP_TPR.TEMP_PER.value, 1) * TEMPERATURE_PERIOD_CYCLES);

    // Each flag lies at the same bit as its enable.
    this.wires.irq((status.value & enable.value & status.layout.masks["write-1-to-clear"]) !== 0);
    this.wires.request(enable.TP_DATA_DRQ_EN.isSet && status.FIFO_DATA_PENDING.isSet);
  }

  private keep(timer: Timer, isRunning: boolean, cycles: number): void {
    if (!isRunning) timer.cancel();
    else if (!timer.pending) timer.after(this.timeOf(cycles));
  }
}
