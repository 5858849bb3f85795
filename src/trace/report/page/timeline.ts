// The timeline: the span in view, and how the pointer zooms, pans and selects.
import { Axis, SHORTEST_SPAN } from "./axis.ts";
import { clamp, element, oncePerFrame } from "./dom.ts";
import { consoleLines, type Lane, lanesOf, SERIES } from "./lanes.ts";
import { describeRow, isHeading, positionAt, type Rows, type Trace } from "./model.ts";
import { CAPTION, type Caption, LABELS, LANE, laneTops, MARGIN, Painter, RULER } from "./painter.ts";

const ZOOM_PER_PIXEL = 0.003;
/** Pixels that the pointer may stray in a click, or miss a mark by. */
const SLACK = 4;

export interface TimelineListener {
  picked(row: number): void;
  /** The visible span changed. */
  moved(): void;
}

export class Timeline {
  readonly root: HTMLElement;
  private readonly canvas = element("canvas");
  private readonly lines: Rows;
  private axis: Axis;
  /** The span in view, as positions on the axis. */
  private from: number;
  private to: number;
  private lanes: Lane[] = [];
  private captions: readonly Caption[] = [];
  private selected: number | undefined;
  private readonly redraw = oncePerFrame(() => this.draw());

  constructor(
    private readonly trace: Trace,
    private readonly listener: TimelineListener,
  ) {
    this.root = element("section", "timeline", this.canvas);
    this.canvas.setAttribute("aria-label", "Timeline, with a lane for each block");
    this.lines = consoleLines(trace);
    this.axis = this.makeAxis(true);
    [this.from, this.to] = [this.axis.start, this.axis.end];
    new ResizeObserver(this.redraw).observe(this.root);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", this.redraw);
    this.listen();
  }

  /** The guest times at the ends of the view. */
  get span(): [from: number, to: number] {
    return [this.axis.timeAt(this.from), this.axis.timeAt(this.to)];
  }

  /** The guest time that the cuts stand for. */
  get cutTime(): number {
    return this.axis.cuts.reduce((total, { from, to }) => total + to - from, 0);
  }

  show(rows: Rows): void {
    this.lanes = lanesOf(this.trace, rows);
    this.redraw();
  }

  select(row: number): void {
    this.selected = row;
    const [position, span] = [this.axis.positionOf(this.trace.ns[row]!), this.to - this.from];
    if (position < this.from || position > this.to) this.view(position - span / 2, span);
    this.redraw();
  }

  fit(): void {
    this.view(this.axis.start, this.axis.end - this.axis.start);
  }

  /** The same guest times stay in view. */
  shrink(shrinks: boolean): void {
    const times = this.span;
    this.axis = this.makeAxis(shrinks);
    const [from, to] = times.map((ns) => this.axis.positionOf(ns)) as [number, number];
    this.view(from, this.allowed(to - from));
  }

  private makeAxis(shrinks: boolean): Axis {
    const { trace } = this;
    return new Axis({ ns: trace.ns, lengthOf: (row) => (isHeading(trace, row) ? 0 : trace.duration[row]!) }, shrinks);
  }

  private allowed(span: number): number {
    return clamp(span, SHORTEST_SPAN, this.axis.end - this.axis.start);
  }

  private get perPixel(): number {
    return (this.to - this.from) / Math.max(1, this.root.clientWidth - LABELS - MARGIN);
  }

  private positionUnder(x: number): number {
    return this.from + (x - LABELS) * this.perPixel;
  }

  private view(from: number, span: number): void {
    this.from = clamp(from, this.axis.start, this.axis.end - span);
    this.to = this.from + span;
    this.redraw();
    this.listener.moved();
  }

  private listen(): void {
    const { canvas } = this;
    let grip: { x: number; from: number; hasMoved: boolean } | undefined;
    canvas.addEventListener("wheel", (event) => {
      // Over the labels the wheel scrolls the lanes.
      if (event.offsetX < LABELS) return;
      event.preventDefault();
      const [anchor, span] = [this.positionUnder(event.offsetX), this.to - this.from];
      const zoomed = this.allowed(span * Math.exp(event.deltaY * ZOOM_PER_PIXEL));
      this.view(anchor - ((anchor - this.from) * zoomed) / span + event.deltaX * this.perPixel, zoomed);
    });
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      grip = { x: event.clientX, from: this.from, hasMoved: false };
    });
    canvas.addEventListener("pointermove", (event) => {
      if (grip) {
        grip.hasMoved ||= Math.abs(event.clientX - grip.x) > SLACK;
        if (grip.hasMoved) this.view(grip.from - (event.clientX - grip.x) * this.perPixel, this.to - this.from);
        return;
      }
      const row = this.rowAt(event);
      const about = row === undefined ? undefined : describeRow(this.trace, row);
      canvas.title = about ? `${about.op} ${about.target} ${about.value}\n${about.meaning}\n${about.caller}` : "";
    });
    canvas.addEventListener("pointerup", (event) => {
      const row = grip?.hasMoved ? undefined : this.rowAt(event);
      grip = undefined;
      if (row !== undefined) this.listener.picked(row);
    });
    canvas.addEventListener("dblclick", () => this.fit());
  }

  /** The series that are drawn at this height. */
  private seriesAt(y: number): Rows[] {
    const tops = laneTops({ lanes: this.lanes, lines: this.lines });
    const index = tops.findLastIndex((top) => top <= y);
    const lane = this.lanes[index];
    if (!lane) return index < 0 && y >= RULER ? [this.lines] : [];
    const isOnDecode = y - tops[index]! >= LANE;
    return SERIES.filter((series) => (series === "transaction") === isOnDecode).map((series) => lane[series]);
  }

  private rowAt({ offsetX, offsetY }: MouseEvent): number | undefined {
    const { trace, axis } = this;
    const caption = this.captions.find(
      ({ x, y, width }) => offsetX >= x && offsetX <= x + width && offsetY >= y && offsetY < y + CAPTION,
    );
    if (caption) return caption.row;
    const here = this.positionUnder(offsetX);
    const distance = (row: number) => {
      const [start, end] = [axis.positionOf(trace.ns[row]!), axis.positionOf(trace.ns[row]! + trace.duration[row]!)];
      return Math.max(start - here, here - end, 0);
    };
    const near = this.seriesAt(offsetY).flatMap((rows) => {
      const position = positionAt(trace, rows, axis.timeAt(here));
      return [...rows.subarray(Math.max(position - 1, 0), position + 1)];
    });
    return near.filter((row) => distance(row) <= SLACK * this.perPixel).sort((a, b) => distance(a) - distance(b))[0];
  }

  private draw(): void {
    const { trace, axis, lanes, lines, from, to, selected } = this;
    const painter = new Painter(this.canvas, this.root.clientWidth, { trace, axis, lanes, lines, from, to, selected });
    painter.paint();
    this.captions = painter.captions;
  }
}
