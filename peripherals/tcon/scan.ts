// Where one channel's scan has got to, worked out from the clock on demand.
import { type PartContext, Ticker } from "../kit/index.ts";

export interface Timing {
  /** 0 while the channel is off. */
  readonly hz: number;
  readonly clocksPerLine: number;
  /** From one vertical sync to the next. An interlaced field has an odd number. */
  readonly halfLines: number;
  /** The first line after the picture, counted from vertical sync. */
  readonly blankingLine: number;
}

/** Counts half clocks, so that a field is a whole number of them. */
export class Scan {
  private readonly ticker: Ticker;
  private readonly state: { timing: Timing; earlierFrames: number };

  constructor(context: PartContext) {
    this.ticker = new Ticker(context, "position");
    this.state = context.state("scan", () => ({
      timing: { hz: 0, clocksPerLine: 0, halfLines: 0, blankingLine: 0 },
      earlierFrames: 0,
    }));
  }

  get isRunning(): boolean {
    return this.ticker.hz > 0;
  }

  /** Fields a second. */
  get rate(): number {
    return this.isRunning ? this.ticker.hz / this.period : 0;
  }

  get position(): number {
    return this.ticker.ticks;
  }

  /** A picture too tall for its frame is cut short by the next sync. */
  get blankingLine(): number {
    const { blankingLine, halfLines } = this.state.timing;
    return Math.min(blankingLine, Math.ceil(halfLines / 2) - 1);
  }

  get frames(): number {
    return this.state.earlierFrames + this.passes(this.blankingLine, this.position);
  }

  /** A change starts the scan again from vertical sync. */
  retime(timing: Timing): void {
    const old = this.state.timing;
    if ((Object.keys(timing) as (keyof Timing)[]).every((key) => timing[key] === old[key])) return;
    const hz = timing.clocksPerLine * timing.halfLines > 0 ? timing.hz * 2 : 0;
    this.state.earlierFrames = this.frames + Number(hz > 0);
    this.state.timing = timing;
    this.ticker.hz = hz;
    this.ticker.restart();
  }

  /** How often the scan had come to a line by the time it got to a position. */
  passes(line: number, position: number): number {
    const start = this.startOf(line);
    return start === undefined ? 0 : Math.floor((position - start) / this.period) + 1;
  }

  /** The guest time at which the scan next comes to a line; Infinity if it never will. */
  nextPass(line: number): number {
    const start = this.startOf(line);
    if (start === undefined) return Number.POSITIVE_INFINITY;
    return this.ticker.timeOf(start + this.passes(line, this.position) * this.period);
  }

  private get period(): number {
    return this.state.timing.clocksPerLine * this.state.timing.halfLines;
  }

  private startOf(line: number): number | undefined {
    const start = line * this.state.timing.clocksPerLine * 2;
    return this.isRunning && start < this.period ? start : undefined;
  }
}
