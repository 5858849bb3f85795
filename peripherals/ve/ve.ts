// The video engine: its triggers, table ports, flags and reset. The decoders behind them are loaded on first use.
import type { BlockContext, ClockSignal, DmaPort, Field, Line } from "../kit/index.ts";
import { type Decoders, type Engine, LATCHES, type Outcome, SRAM_WORDS } from "./engine.ts";
import { type Format, Job, type Unit } from "./job.ts";
import { H264_DECODE, MPEG_DECODE, type veBlock } from "./registers.ts";

export interface VeWires {
  readonly interrupt: Line;
  readonly clock: ClockSignal;
  readonly dramClock: ClockSignal;
  /** CCM's VE_RST. */
  readonly released: Field;
  /** SRAMC's SRAM_C1_MAP. */
  readonly sramSections: Field;
  readonly port: DmaPort;
  readonly decoders: () => Decoders;
}

const UNITS = ["MPEG", "H264"] as const;
const MODES = { MPEG: 0, H264: 1, NONE: 7 };
const ACTION = { START_READING: 7, VP8_FRAME: 10, VP8_PROBABILITIES: 14, VP8_BITS: 15, MPEG_PICTURE: 15 };
/** In VE_H264_CTRL_REG. */
const PICKS_VP8 = 1 << 29;
/** Bits 29 to 24 of the MPEG trigger hold the chroma format and the standard. This value is MPEG-2 in 4:2:0. */
const MPEG2 = { mask: 0x3f << 24, value: 2 << 24 };
/** In VE_MPEG_CTRL_REG. */
const SECOND_OUTPUT = 1 << 8;
/** Nanoseconds after which each job failed, before the engine could decode. */
const TIME_TO_FAIL = 1e6;

export class Ve {
  private readonly job: Job;
  private readonly engines: Readonly<Record<Format, Engine>>;

  constructor(
    private readonly context: BlockContext<typeof veBlock>,
    private readonly wires: VeWires,
  ) {
    const { regs, report } = context;
    const [sram, weights] = [context.words("sram", SRAM_WORDS), context.words("weights", 128)];
    const engine = (format: Format): Engine => {
      return { regs, sram, weights, latches: context.words(`${format}-latches`, LATCHES), dma: wires.port, report };
    };
    this.engines = { mpeg2: engine("mpeg2"), h264: engine("h264"), vp8: engine("vp8") };
    this.job = new Job(context, wires, { decode: (format) => this.decode(format), ended: () => this.update() });

    for (const unit of UNITS) {
      const status = regs[`VE_${unit}_STATUS_REG`];
      const failure = context.timer(unit, () => {
        status.ERROR.isSet = true;
        this.update();
      });
      const trigger = regs[`VE_${unit}_TRIGGER_REG`];
      trigger.onWrite(() => {
        const startsJob = { MPEG: MPEG_DECODE, H264: H264_DECODE }[unit].includes(trigger.ACTION.value);
        if (this.decodes) this.trigger(unit, startsJob);
        else if (startsJob) {
          report.notModelled("Video decoding (each job ends with the ERROR flag)");
          failure.after(TIME_TO_FAIL);
        }
      });
      regs[`VE_${unit}_CTRL_REG`].onWrite(() => this.update());
      status.onWrite(() => this.update());
    }

    const { VE_SRAM_PORT_OFFSET_REG: offset, VE_SRAM_PORT_DATA_REG: data, VE_MPEG_IQMINPUT_REG: input } = regs;
    const place = () => (offset.value >>> 2) % SRAM_WORDS;
    data.onWrite(() => {
      if (!this.decodes) return;
      sram[place()] = data.value;
      offset.value += 4;
    });
    input.onWrite(() => {
      weights[input.INTRA.value * 64 + input.INDEX.value] = input.WEIGHT.value;
    });
    regs.VE_MODE_REG.ENGINE.onChange((mode) => {
      if (!Object.values(MODES).includes(mode)) report.notModelled("Encoding, and decoders other than MPEG and H264");
    });
    // Letting go resets it too, since what was written in the meantime never reached the chip's registers.
    wires.released.onChange(() => {
      if (this.decodes) this.reset();
    });
  }

  private get decodes(): boolean {
    return this.context.has("video-decoding");
  }

  private update(): void {
    const { regs } = this.context;
    const asks = (unit: Unit, flag: "SUCCESS" | "ERROR" | "DATA_REQUEST") =>
      regs[`VE_${unit}_STATUS_REG`][flag].isSet && regs[`VE_${unit}_CTRL_REG`][`${flag}_IRQ_EN`].isSet;
    this.wires.interrupt(
      UNITS.some((unit) => asks(unit, "SUCCESS") || asks(unit, "ERROR") || asks(unit, "DATA_REQUEST")),
    );
  }

  /** The tables are memory, so they keep their contents. */
  private reset(): void {
    this.job.abandon();
    this.context.file.reset();
    for (const { latches } of Object.values(this.engines)) latches.fill(0);
    this.update();
  }

  private trigger(unit: Unit, startsJob: boolean): void {
    const { regs, report } = this.context;
    const { ACTION: action, OPTIONS: options } = regs[`VE_${unit}_TRIGGER_REG`];
    if (action.value === 0 || !this.accepts(unit)) return;
    if (!startsJob) {
      if (unit === "H264") this.parse(action.value, options.value);
      else report.notModelled("The MPEG unit's actions other than decoding a picture");
      return;
    }
    // Linux's cedrus claims the SRAM and opens both gates before any job.
    if (this.wires.sramSections.value === 0) {
      report.misuse(
        "bad-setting",
        "A job starts while the CPU has SRAM C1, which the chip's engine works in",
        "Set SRAM_C1_MAP to 0x7fffffff in the SRAMC",
      );
    }
    this.job.start(unit, unit === "MPEG" ? "mpeg2" : action.value === ACTION.VP8_FRAME ? "vp8" : "h264");
  }

  private accepts(unit: Unit): boolean {
    const { regs, report } = this.context;
    if (!this.wires.released.isSet) {
      report.misuse("bad-sequence", "It is triggered while held in reset, so nothing happens", "Set VE_RST in the CCM");
    } else if (regs.VE_MODE_REG.ENGINE.value !== MODES[unit]) {
      report.misuse(
        "bad-setting",
        `The ${unit} unit is triggered while it is not selected, so nothing happens`,
        `Set ENGINE in VE_MODE_REG to ${MODES[unit]} first`,
      );
    } else if (this.job.isBusy) {
      report.misuse(
        "bad-sequence",
        "It is triggered before its last job has ended, so the trigger is lost",
        "Wait for SUCCESS, ERROR or DATA_REQUEST",
      );
    } else return true;
    return false;
  }

  /** cedrus skips an H.264 header before it clears the bit that a VP8 job left, so that bit alone cannot decide. */
  private parse(action: number, options: number): void {
    const parse = (format: Format) => this.wires.decoders()[format].parse(this.engines[format], action, options);
    parse(action === ACTION.VP8_PROBABILITIES || action === ACTION.VP8_BITS ? "vp8" : "h264");
    if (action === ACTION.START_READING && this.context.regs.VE_H264_CTRL_REG.value & PICKS_VP8) parse("vp8");
  }

  /** Undefined if the job needs something that is not modelled. */
  private decode(format: Format): Outcome | undefined {
    const { regs, report } = this.context;
    if (regs.VE_PRIMARY_OUT_FMT_REG.value !== 0) report.notModelled("Output formats other than 32 by 32 tiles");
    if (format === "mpeg2") {
      const trigger = regs.VE_MPEG_TRIGGER_REG;
      if (trigger.ACTION.value !== ACTION.MPEG_PICTURE || (trigger.value & MPEG2.mask) !== MPEG2.value) {
        report.notModelled("The MPEG unit's formats other than MPEG-2 in 4:2:0 (each job ends with the ERROR flag)");
        return undefined;
      }
      if (regs.VE_MPEG_CTRL_REG.value & SECOND_OUTPUT) report.notModelled("The scaled and rotated second output");
    }
    return this.wires.decoders()[format].decode(this.engines[format]);
  }
}
