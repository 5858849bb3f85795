// The timing controller: runs each channel's scan from its clock, and interrupts at blanking and at a chosen line.
import type { BlockContext, ClockSignal, Field, Line, RegistersOf, Timer } from "../kit/index.ts";
import type { PinSignal } from "../pio/signal.ts";
import type { FrameSync } from "../video/settings.ts";
import { checkPanel } from "./panel-rules.ts";
import type { tconBlock } from "./registers.ts";
import { Scan } from "./scan.ts";

export interface TconWires {
  readonly panelClock: ClockSignal;
  readonly tvClock: ClockSignal;
  readonly interrupt: Line;
  readonly dotClockPin: PinSignal;
}

interface ScanEvent {
  readonly scan: Scan;
  readonly line: () => number;
  readonly enable: Field;
  readonly flag: Field;
}

export class Tcon implements FrameSync {
  readonly regs: RegistersOf<typeof tconBlock>;
  readonly panel: Scan;
  readonly tv: Scan;
  private readonly events: readonly ScanEvent[];
  /** For each event, its line and the passes of it that the stored flag accounts for. */
  private readonly seen: { events: { line: number; passes: number }[] };
  private readonly timer: Timer;

  constructor(
    context: BlockContext<typeof tconBlock>,
    private readonly wires: TconWires,
  ) {
    const { regs } = context;
    const { TCON_GINT0_REG: interrupts, TCON_GINT1_REG: lines } = regs;
    this.regs = regs;
    this.panel = new Scan(context.child("panel"));
    this.tv = new Scan(context.child("tv"));
    this.events = ([0, 1] as const).flatMap((n) => {
      const scan = n ? this.tv : this.panel;
      const event = (kind: "VB" | "LINE", line: () => number) => ({
        scan,
        line,
        enable: interrupts[`TCON${n}_${kind}_INT_EN`],
        flag: interrupts[`TCON${n}_${kind}_INT_FLAG`],
      });
      return [event("VB", () => scan.blankingLine), event("LINE", () => lines[`TCON${n}_LINE_INT_NUM`].value)];
    });
    this.seen = context.state("seen", () => ({ events: this.events.map(() => ({ line: 0, passes: 0 })) }));
    const update = () => this.update(this.newFlags);
    this.timer = context.timer("event", update);

    interrupts.computed((stored) => stored | this.newFlags);
    interrupts.onWrite((written) => this.update(this.newFlags & written));
    const panel = [regs.TCON0_CTL_REG, regs.TCON0_DCLK_REG, regs.TCON0_BASIC0_REG, regs.TCON0_BASIC1_REG];
    const tv = [regs.TCON1_CTL_REG, regs.TCON1_BASIC2_REG, regs.TCON1_BASIC3_REG, regs.TCON1_BASIC4_REG];
    for (const register of [regs.TCON_GCTL_REG, lines, ...panel, regs.TCON0_BASIC2_REG, ...tv])
      register.onWrite(update);
    wires.panelClock.onChange(update);
    wires.tvClock.onChange(update);
    checkPanel(context, this.panel, wires.dotClockPin);
  }

  get isScanning(): boolean {
    return this.panel.isRunning || this.tv.isRunning;
  }

  get frames(): number {
    return this.panel.frames + this.tv.frames;
  }

  /** The flags of the events since the last update. */
  private get newFlags(): number {
    return this.events.reduce((flags, { scan, flag }, index) => {
      const { line, passes } = this.seen.events[index]!;
      return scan.passes(line, scan.position) > passes ? flags | flag.mask : flags;
    }, 0);
  }

  /** The timer runs only towards an event that would raise the interrupt, so an absurd rate costs nothing. */
  private update(flags: number): void {
    this.regs.TCON_GINT0_REG.value |= flags;
    this.retime();
    this.seen.events = this.events.map(({ scan, line }) => ({
      line: line(),
      passes: scan.passes(line(), scan.position),
    }));
    const enabled = this.events.filter(({ enable }) => enable.isSet);
    this.wires.interrupt(enabled.some(({ flag }) => flag.isSet));
    const awaited = enabled.filter(({ flag }) => !flag.isSet);
    const next = Math.min(...awaited.map(({ scan, line }) => scan.nextPass(line())));
    if (Number.isFinite(next)) this.timer.at(next);
    else this.timer.cancel();
  }

  private retime(): void {
    const { regs, wires } = this;
    const { TCON0_DCLK_EN, TCON0_DCLK_DIV } = regs.TCON0_DCLK_REG;
    const on = regs.TCON_GCTL_REG.TCON_EN.isSet;
    this.panel.retime({
      hz: on && regs.TCON0_CTL_REG.TCON0_EN.isSet && TCON0_DCLK_EN.isSet ? wires.panelClock.hz : 0,
      clocksPerLine: (regs.TCON0_BASIC1_REG.HT.value + 1) * TCON0_DCLK_DIV.value,
      halfLines: regs.TCON0_BASIC2_REG.VT.value,
      blankingLine: regs.TCON0_BASIC2_REG.VBP.value + 1 + regs.TCON0_BASIC0_REG.TCON0_Y.value + 1,
    });
    this.tv.retime({
      hz: on && regs.TCON1_CTL_REG.TCON1_EN.isSet ? wires.tvClock.hz : 0,
      clocksPerLine: regs.TCON1_BASIC3_REG.HT.value + 1,
      halfLines: regs.TCON1_BASIC4_REG.VT.value,
      blankingLine: regs.TCON1_BASIC4_REG.VBP.value + 1 + regs.TCON1_BASIC2_REG.TCON1_YO.value + 1,
    });
  }
}
