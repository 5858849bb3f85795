// The key converter. It samples only while a ladder is pulled below level A, and once more to see the release.
import { type BlockContext, type Line, SECOND, type Timer } from "../kit/index.ts";
import type { Contact } from "../parts/contact.ts";
import { CHANNEL_SHIFT, CHANNELS, KeyEvent, type lradcBlock, Mode } from "./registers.ts";

/** Level A, the top of the range, is two thirds of a 3 V supply. */
const FULL_SCALE_MILLIVOLTS = 2000;
const LEVEL_A = 63;
const LEVELS_B = [60, 57, 54, 51];
const SHORTEST_PERIOD = SECOND / 250;
const CONTINUE_SAMPLES = 8;

interface Press {
  samples: number;
  phase: "none" | "hold" | "key";
}

export class Lradc {
  private readonly timer: Timer;
  private readonly presses: readonly Press[];

  /** `ladders` hold each channel's millivolts while a key is down. */
  constructor(
    private readonly context: BlockContext<typeof lradcBlock>,
    private readonly irq: Line,
    private readonly ladders: readonly Contact<number>[],
  ) {
    this.presses = ladders.map((_, channel) =>
      context.state<Press>(`press${channel}`, () => ({ samples: 0, phase: "none" })),
    );
    this.timer = context.timer("sample", () => {
      for (let channel = 0; channel < CHANNELS; channel++) this.sample(channel);
      this.update();
    });
    for (const register of context.file.all) register.onWrite(() => this.update());
    for (const ladder of ladders) ladder.onChange(() => this.update());
  }

  /** The converter's reading. A channel that is not selected always reads as level A, as if no key were down. */
  private counts(channel: number): number {
    const select = this.context.regs.LRADC_CTRL.ADC_CHAN_SELECT.value;
    const millivolts = select === channel || select >= CHANNELS ? this.ladders[channel]!.value : null;
    return Math.min(LEVEL_A, Math.round(((millivolts ?? FULL_SCALE_MILLIVOLTS) * LEVEL_A) / FULL_SCALE_MILLIVOLTS));
  }

  private sample(channel: number): void {
    const { LRADC_CTRL: control, LRADC_DATA0, LRADC_DATA1 } = this.context.regs;
    const press = this.presses[channel]!;
    const counts = this.counts(channel);
    const data = channel ? LRADC_DATA1 : LRADC_DATA0;
    if (counts === LEVEL_A) {
      if (press.phase !== "none") this.flag(channel, KeyEvent.KEY_UP);
      press.samples = 0;
      press.phase = "none";
      return;
    }
    const earlier = press.samples++ - control.FIRST_CONCERT_DLY.value;
    if (earlier < 0) return;
    if (this.isResult(earlier)) {
      data.value = counts;
      this.flag(channel, KeyEvent.DATA);
    }
    if (counts < LEVELS_B[control.LEVELB_VOL.value]!) {
      if (press.phase !== "key") this.flag(channel, press.phase === "hold" ? KeyEvent.ALREADY_HOLD : KeyEvent.KEY_DOWN);
      press.phase = "key";
    } else if (press.phase === "none" && earlier >= control.LEVELA_B_CNT.value) {
      this.flag(channel, KeyEvent.HOLD);
      press.phase = "hold";
    }
  }

  private isResult(earlier: number): boolean {
    const { LRADC_MODE_SELECT: mode, CONTINUE_TIME_SELECT: spacing } = this.context.regs.LRADC_CTRL;
    if (mode.value === Mode.CONTINUE) return earlier % (CONTINUE_SAMPLES * (spacing.value + 1)) === 0;
    return mode.value !== Mode.SINGLE || earlier === 0;
  }

  private flag(channel: number, event: number): void {
    this.context.regs.LRADC_INT.value |= 1 << (channel * CHANNEL_SHIFT + event);
  }

  private update(): void {
    const { LRADC_CTRL: control, LRADC_INTC, LRADC_INT } = this.context.regs;
    this.irq((LRADC_INT.value & LRADC_INTC.value) !== 0);
    let isActive = false;
    for (let channel = 0; channel < CHANNELS; channel++) {
      isActive ||= this.presses[channel]!.samples > 0 || this.counts(channel) < LEVEL_A;
    }
    if (!isActive || !control.LRADC_EN.isSet) this.timer.cancel();
    else if (!this.timer.pending) this.timer.after(SHORTEST_PERIOD << control.LRADC_SAMPLE_RATE.value);
  }
}
