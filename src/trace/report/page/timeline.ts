// The timeline. It draws by searching for each pixel's rows, so a frame costs the same however long the trace is.
import { formatDuration } from "../../explain.ts";
import { clamp, element, oncePerFrame } from "./dom.ts";
import { type Lane, lanesOf, SERIES, type Series } from "./lanes.ts";
import { describeRow, positionAt, type Rows, type Trace } from "./model.ts";

const LABELS = 84;
const MARGIN = 12;
const AXIS = 22;
const LANE = 20;
const TICK_SPACING = 110;
const SHORTEST_SPAN = 200;
const ZOOM_PER_PIXEL = 0.003;
/** Pixels that the pointer may stray in a click, or miss a mark by. */
const SLACK = 4;
/** The top and the height of each series within its lane. */
const BANDS: Record<Series, [number, number]> = { poll: [3, 6], read: [3, 6], write: [10, 6], event: [16, 3] };

export interface TimelineListener {
  picked(row: number): void;
  /** The visible span changed. */
  moved(): void;
}

export class Timeline {
  readonly root: HTMLElement;
  from = 0;
  to = 1;
  private readonly canvas = element("canvas");
  private readonly first: number;
  private readonly last: number;
  private lanes: Lane[] = [];
  private selected: number | undefined;
  private readonly redraw = oncePerFrame(() => this.draw());

  constructor(
    private readonly trace: Trace,
    private readonly listener: TimelineListener,
  ) {
    this.root = element("section", "timeline", this.canvas);
    this.canvas.setAttribute("aria-label", "Timeline, with a lane for each block");
    this.first = trace.ns[0] ?? 0;
    let last = this.first + SHORTEST_SPAN;
    for (let row = 0; row < trace.rows; row++) last = Math.max(last, trace.ns[row]! + trace.duration[row]! + 1);
    this.last = last;
    [this.from, this.to] = [this.first, last];
    new ResizeObserver(this.redraw).observe(this.root);
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", this.redraw);
    this.listen();
  }

  show(rows: Rows): void {
    this.lanes = lanesOf(this.trace, rows);
    this.redraw();
  }

  select(row: number): void {
    this.selected = row;
    const [ns, span] = [this.trace.ns[row]!, this.to - this.from];
    if (ns < this.from || ns > this.to) this.view(ns - span / 2, span);
    this.redraw();
  }

  fit(): void {
    this.view(this.first, this.last - this.first);
  }

  private get nsPerPixel(): number {
    return (this.to - this.from) / Math.max(1, this.root.clientWidth - LABELS - MARGIN);
  }

  private timeAt(x: number): number {
    return this.from + (x - LABELS) * this.nsPerPixel;
  }

  private view(from: number, span: number): void {
    this.from = clamp(from, this.first, this.last - span);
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
      const [anchor, span] = [this.timeAt(event.offsetX), this.to - this.from];
      const zoomed = clamp(span * Math.exp(event.deltaY * ZOOM_PER_PIXEL), SHORTEST_SPAN, this.last - this.first);
      this.view(anchor - ((anchor - this.from) * zoomed) / span + event.deltaX * this.nsPerPixel, zoomed);
    });
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      grip = { x: event.clientX, from: this.from, hasMoved: false };
    });
    canvas.addEventListener("pointermove", (event) => {
      if (grip) {
        grip.hasMoved ||= Math.abs(event.clientX - grip.x) > SLACK;
        if (grip.hasMoved) this.view(grip.from - (event.clientX - grip.x) * this.nsPerPixel, this.to - this.from);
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

  private rowAt({ offsetX, offsetY }: MouseEvent): number | undefined {
    const { trace } = this;
    const lane = this.lanes[Math.floor((offsetY - AXIS) / LANE)];
    const ns = this.timeAt(offsetX);
    const distance = (row: number) => Math.max(trace.ns[row]! - ns, ns - trace.ns[row]! - trace.duration[row]!, 0);
    const near = SERIES.flatMap((series) => {
      const position = lane ? positionAt(trace, lane[series], ns) : 0;
      return [...(lane?.[series].subarray(Math.max(position - 1, 0), position + 1) ?? [])];
    });
    return near.filter((row) => distance(row) <= SLACK * this.nsPerPixel).sort((a, b) => distance(a) - distance(b))[0];
  }

  private draw(): void {
    const { canvas, lanes, from, nsPerPixel } = this;
    const [width, height] = [this.root.clientWidth, AXIS + lanes.length * LANE];
    [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
    canvas.style.height = `${height}px`;
    const pen = canvas.getContext("2d")!;
    const style = getComputedStyle(canvas);
    const use = (colour: string) => {
      pen.fillStyle = style.getPropertyValue(`--${colour}`);
    };
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.font = `11px ${style.fontFamily}`;
    pen.textBaseline = "middle";

    for (const [index, { block }] of lanes.entries()) {
      use("stripe");
      if (index % 2 === 0) pen.fillRect(0, AXIS + index * LANE, width, LANE);
      use("text");
      pen.fillText(block, MARGIN, AXIS + (index + 0.5) * LANE, LABELS - MARGIN);
    }
    this.drawAxis(pen, use, height);
    for (const series of SERIES) {
      use(series);
      for (const [index, lane] of lanes.entries())
        this.drawSeries(pen, lane[series], BANDS[series], AXIS + index * LANE);
    }
    pen.globalAlpha = 1;
    const x = this.selected === undefined ? -1 : (this.trace.ns[this.selected]! - from) / nsPerPixel;
    use("text");
    if (x >= 0) pen.fillRect(LABELS + Math.floor(x), AXIS - SLACK, 1, height);
  }

  private drawAxis(pen: CanvasRenderingContext2D, use: (colour: string) => void, height: number): void {
    const { from, to, nsPerPixel } = this;
    const rough = TICK_SPACING * nsPerPixel;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = Math.max(1, decade * [1, 2, 5, 10].find((factor) => decade * factor >= rough)!);
    const digits = clamp(9 - Math.floor(Math.log10(step)), 0, 9);
    for (let tick = Math.ceil(from / step) * step; tick <= to; tick += step) {
      const x = LABELS + Math.floor((tick - from) / nsPerPixel);
      use("line");
      pen.fillRect(x, SLACK, 1, height);
      use("faint");
      const label = `${(tick / 1e9).toFixed(digits)} s`;
      if (x + SLACK + pen.measureText(label).width < this.root.clientWidth) pen.fillText(label, x + SLACK, AXIS / 2);
    }
    pen.fillText(formatDuration(to - from), MARGIN, AXIS / 2);
  }

  /** The more rows a pixel holds, the stronger its mark. */
  private drawSeries(pen: CanvasRenderingContext2D, rows: Rows, [top, height]: [number, number], y: number): void {
    const { trace, from, to, nsPerPixel } = this;
    const pixelOf = (ns: number) => Math.floor((clamp(ns, from, to) - from) / nsPerPixel);
    let position = positionAt(trace, rows, from);
    // A poll that began out of view may reach into it.
    const earlier = rows[position - 1];
    if (earlier !== undefined && trace.ns[earlier]! + trace.duration[earlier]! > from) position--;
    while (position < rows.length && trace.ns[rows[position]!]! <= to) {
      const x = pixelOf(trace.ns[rows[position]!]!);
      const next = Math.max(position + 1, positionAt(trace, rows, from + (x + 1) * nsPerPixel));
      const last = rows[next - 1]!;
      const length = pixelOf(trace.ns[last]! + trace.duration[last]!) - x;
      pen.globalAlpha = length > 2 ? 1 : Math.min(1, 0.6 + Math.log10(next - position) / 5);
      pen.fillRect(LABELS + x, y + top, Math.max(length, 2), height);
      position = next;
    }
  }
}
