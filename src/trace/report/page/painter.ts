// Draws the timeline. It searches for each pixel's rows, so a frame costs the same however long the trace is.
import { formatDuration } from "../../explain.ts";
import type { Axis } from "./axis.ts";
import { clamp } from "./dom.ts";
import type { Lane, Series } from "./lanes.ts";
import { positionAt, type Rows, type Trace } from "./model.ts";

/** In pixels: the names at the left, the right margin, the ruler, a row of console lines, and a lane's two parts. */
export const [LABELS, MARGIN, RULER, CAPTION, LANE, DECODE] = [84, 12, 22, 14, 18, 15];
const CAPTION_ROWS = 4;
/** More lines in view than this cannot all have words. */
const CROWD = 24;
const LONGEST_CAPTION = 300;
const TICK_SPACING = 110;
const GAP = 4;
/** The narrowest box that is worth a label. */
const LEGIBLE = 36;
/** The top and the height of each series within its lane. */
const BANDS = { poll: [2, 6], read: [2, 6], write: [9, 5], event: [14, 3] } as const;

export interface Scene {
  readonly trace: Trace;
  readonly axis: Axis;
  readonly lanes: readonly Lane[];
  readonly lines: Rows;
  /** The span in view, as positions on the axis. */
  readonly from: number;
  readonly to: number;
  readonly selected: number | undefined;
}

/** Where a console line's words were drawn. */
export interface Caption {
  readonly row: number;
  readonly x: number;
  readonly y: number;
  readonly width: number;
}

/** The top of each lane, and then the bottom of the last. */
export function laneTops({ lanes, lines }: Pick<Scene, "lanes" | "lines">): number[] {
  const tops = [RULER + (lines.length > 0 ? CAPTION_ROWS * CAPTION + GAP : 0)];
  for (const { isDecoded } of lanes) tops.push(tops.at(-1)! + LANE + (isDecoded ? DECODE : 0));
  return tops;
}

export class Painter {
  readonly captions: Caption[] = [];
  private readonly pen: CanvasRenderingContext2D;
  private readonly style: CSSStyleDeclaration;
  private readonly tops: number[];
  private readonly height: number;
  private readonly right: number;
  private readonly scale: number;

  constructor(
    canvas: HTMLCanvasElement,
    private readonly width: number,
    private readonly scene: Scene,
  ) {
    this.tops = laneTops(scene);
    this.height = this.tops.at(-1)!;
    this.right = Math.max(LABELS + 1, width - MARGIN);
    this.scale = (scene.to - scene.from) / (this.right - LABELS);
    [canvas.width, canvas.height] = [width * devicePixelRatio, this.height * devicePixelRatio];
    canvas.style.height = `${this.height}px`;
    this.style = getComputedStyle(canvas);
    this.pen = canvas.getContext("2d")!;
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = `11px ${this.style.fontFamily}`;
    this.pen.textBaseline = "middle";
  }

  paint(): void {
    const { pen, tops } = this;
    const { lanes, trace, selected, axis, from, to } = this.scene;
    for (const [index, { block }] of lanes.entries()) {
      this.use("stripe");
      if (index % 2 === 0) pen.fillRect(0, tops[index]!, this.width, tops[index + 1]! - tops[index]!);
      this.use("text");
      pen.fillText(block, MARGIN, tops[index]! + LANE / 2, LABELS - MARGIN);
    }
    this.drawRuler(this.drawCuts());
    this.drawConsole();
    for (const [index, lane] of lanes.entries()) {
      for (const series of Object.keys(BANDS) as (keyof typeof BANDS)[]) this.drawMarks(lane, series, tops[index]!);
      this.drawTransactions(lane.transaction, tops[index]! + LANE);
    }
    const position = selected === undefined ? -1 : axis.positionOf(trace.ns[selected]!);
    this.use("text");
    if (position >= from && position <= to) pen.fillRect(this.xOf(trace.ns[selected!]!), RULER - GAP, 1, this.height);
  }

  private use(colour: string, alpha = 1): void {
    this.pen.fillStyle = this.style.getPropertyValue(`--${colour}`);
    this.pen.globalAlpha = alpha;
  }

  private xOf(ns: number): number {
    const { axis, from, to } = this.scene;
    return LABELS + Math.floor((clamp(axis.positionOf(ns), from, to) - from) / this.scale);
  }

  private timeAt(x: number): number {
    return this.scene.axis.timeAt(this.scene.from + (x - LABELS) * this.scale);
  }

  /** Returns the width that it took. */
  private write(text: string, x: number, y: number, room: number): number {
    let shown = text.slice(0, Math.floor(room / 3));
    let { width } = this.pen.measureText(shown);
    if (shown !== text || width > room) {
      shown = `${shown.slice(0, Math.max(0, Math.floor((shown.length * room) / Math.max(width, room)) - 2))}…`;
      width = Math.min(room, this.pen.measureText(shown).width);
    }
    this.pen.fillText(shown, x, y, room);
    return width;
  }

  /** Calls `visit` for each pixel that has rows: with those rows, and where they begin and end. */
  private eachPixel(rows: Rows, visit: (here: Rows, x: number, end: number) => void): void {
    const { trace } = this.scene;
    const [first, final] = [this.timeAt(LABELS), this.timeAt(this.right)];
    let position = positionAt(trace, rows, first);
    // A row that began out of view may reach into it.
    const earlier = rows[position - 1];
    if (earlier !== undefined && trace.ns[earlier]! + trace.duration[earlier]! > first) position--;
    while (position < rows.length && trace.ns[rows[position]!]! <= final) {
      const x = this.xOf(trace.ns[rows[position]!]!);
      const next = Math.max(position + 1, positionAt(trace, rows, this.timeAt(x + 1)));
      const last = rows[next - 1]!;
      visit(rows.subarray(position, next), x, this.xOf(trace.ns[last]! + trace.duration[last]!));
      position = next;
    }
  }

  /** Hatches each cut, and says how long it is. Returns the stretches of the ruler that this has used. */
  private drawCuts(): [number, number][] {
    const { pen, height } = this;
    const used: [number, number][] = [];
    for (const { from, to } of this.scene.axis.cuts) {
      const [left, right] = [this.xOf(from), this.xOf(to)];
      if (right === left) continue;
      this.use("back");
      pen.fillRect(left, RULER, right - left, height);
      const stripes = new Path2D();
      for (let x = left - height; x < right; x += 7) stripes.addPath(new Path2D(`M${x} ${height}L${x + height} 0`));
      pen.save();
      pen.beginPath();
      pen.rect(left + 2, RULER - 2, right - left - 2, height);
      pen.clip();
      pen.strokeStyle = this.style.getPropertyValue("--cut");
      pen.globalAlpha = 0.35;
      pen.stroke(stripes);
      pen.restore();
      const label = `${formatDuration(to - from)} cut`;
      const { width } = pen.measureText(label);
      const x = clamp((left + right - width) / 2, LABELS, this.width - width);
      if (x < (used.at(-1)?.[1] ?? 0) + GAP) continue;
      this.use("cut");
      pen.fillText(label, x, RULER / 2);
      used.push([x, x + width]);
    }
    return used;
  }

  private drawRuler(used: readonly [number, number][]): void {
    const { pen } = this;
    const [first, final] = [this.timeAt(LABELS), this.timeAt(this.right)];
    const rough = TICK_SPACING * this.scale;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = Math.max(1, decade * [1, 2, 5, 10].find((factor) => decade * factor >= rough)!);
    const digits = clamp(9 - Math.floor(Math.log10(step)), 0, 9);
    let free = 0;
    for (let tick = Math.ceil(first / step) * step, left = this.width; tick <= final && left-- > 0; tick += step) {
      const cut = this.scene.axis.cuts.find(({ from, to }) => tick > from && tick < to);
      if (cut) {
        tick = (Math.ceil(cut.to / step) - 1) * step;
        continue;
      }
      const [x, label] = [this.xOf(tick), `${(tick / 1e9).toFixed(digits)} s`];
      const end = x + GAP + pen.measureText(label).width;
      const fits = x >= free && end < this.width && !used.some(([from, to]) => x < to + GAP && end + GAP > from);
      this.use("line");
      pen.fillRect(x, fits ? GAP : RULER, 1, this.height);
      this.use("faint");
      if (fits) pen.fillText(label, x + GAP, RULER / 2);
      if (fits) free = end + GAP;
    }
    this.use("faint");
    pen.fillText(formatDuration(final - first), MARGIN, RULER / 2);
  }

  /** Every line gets a mark, and its words go in the first row that has room. */
  private drawConsole(): void {
    const { pen } = this;
    const { trace, lines } = this.scene;
    if (lines.length === 0) return;
    const bottom = this.tops[0]!;
    this.use("text");
    pen.fillText("Console", MARGIN, RULER + CAPTION / 2);
    const free = Array<number>(CAPTION_ROWS).fill(0);
    const shown: { row: number; x: number; y: number; room: number }[] = [];
    let latest = 0;
    const inView = positionAt(trace, lines, this.timeAt(this.right)) - positionAt(trace, lines, this.timeAt(LABELS));
    // In a crowd, spacing the words out spreads them over the whole view, and not over the first lines of each burst.
    const spacing = inView > CROWD ? LEGIBLE : 0;
    const place = (row: number, x: number) => {
      const level = free.findIndex((edge) => edge <= x);
      if (level < 0 || x < latest + spacing || x > this.width - LEGIBLE) return;
      const { caption = "" } = trace.transactions[trace.owner[row]!]!;
      const room = Math.min(LONGEST_CAPTION, this.width - x - GAP, pen.measureText(caption).width + GAP);
      const y = RULER + level * CAPTION;
      [free[level], latest] = [x + room + 2 * GAP, x];
      shown.push({ row, x, y, room });
      this.use("transaction", 0.25);
      pen.fillRect(x, y, 1, this.height);
    };
    this.eachPixel(lines, (here, x) => {
      this.use("transaction");
      pen.fillRect(x, bottom - GAP, 1, GAP);
      for (const row of here.subarray(0, CAPTION_ROWS)) place(row, x);
    });
    for (const { row, x, y, room } of shown) {
      this.use("back");
      pen.fillRect(x, y + 1, room + GAP, CAPTION - 1);
      this.use("transaction");
      pen.fillRect(x, y + 1, 2, CAPTION - 2);
      this.use("text");
      const width = this.write(trace.transactions[trace.owner[row]!]!.caption!, x + GAP, y + CAPTION / 2, room);
      this.captions.push({ row, x, y, width: width + GAP });
    }
  }

  /** The more rows a pixel holds, the stronger its mark. */
  private drawMarks(lane: Lane, series: Exclude<Series, "transaction">, y: number): void {
    const [top, height] = BANDS[series];
    this.use(series);
    this.eachPixel(lane[series], ({ length: count }, x, end) => {
      this.pen.globalAlpha = end - x > 2 ? 1 : Math.min(1, 0.6 + Math.log10(count) / 5);
      this.pen.fillRect(x, y + top, Math.max(end - x, 2), height);
    });
  }

  private drawTransactions(rows: Rows, y: number): void {
    const { trace } = this.scene;
    this.eachPixel(rows, (here, x, end) => {
      const { target, text, failed } = trace.transactions[trace.owner[here.at(-1)!]!]!;
      const [colour, width] = [failed ? "failed" : "transaction", Math.max(end - x - 1, 1)];
      this.use(colour, width < LEGIBLE ? 0.7 : 0.18);
      this.pen.fillRect(x, y, width, DECODE - 2);
      if (width < LEGIBLE) return;
      this.use(colour);
      this.pen.fillRect(x, y, 1, DECODE - 2);
      this.use("text");
      this.write(target ? `${target} ${text}` : text, x + GAP, y + DECODE / 2 - 1, width - 2 * GAP);
    });
  }
}
