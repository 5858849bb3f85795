// The list of accesses. Only the rows in view exist as elements.
import { formatTime } from "../../explain.ts";
import { clamp, element, oncePerFrame } from "./dom.ts";
import { describeRow, positionAt, type Rows, type Trace } from "./model.ts";

const ROW_HEIGHT = 21;
/** Browsers cap an element's height, so past this a pixel of the scroll bar stands for more than a pixel of rows. */
const TALLEST = 4_000_000;
const HEADINGS = ["Time (s)", "Caller", "Op", "Register", "Value", "Fields"];

const cells = (texts: readonly string[]) => texts.map((text) => element("span", "", text));

export class AccessList {
  readonly root: HTMLElement;
  private readonly window = element("div", "window");
  private readonly spacer = element("div", "", this.window);
  private readonly scroller = element("div", "scroller", this.spacer);
  private rows: Rows = new Uint32Array();
  private top = 0;
  /** Where the scroll bar was last put from here, which must not be taken for the user's move. */
  private placed = 0;
  private selected: number | undefined;
  private readonly redraw = oncePerFrame(() => this.draw());

  constructor(
    private readonly trace: Trace,
    private readonly picked: (row: number) => void,
  ) {
    const { scroller } = this;
    this.root = element("section", "list", element("div", "row heading", ...cells(HEADINGS)), scroller);
    scroller.tabIndex = 0;
    scroller.setAttribute("aria-label", "Accesses");
    scroller.addEventListener("scroll", () => {
      if (scroller.scrollTop === this.placed) return;
      this.placed = scroller.scrollTop;
      this.top = (scroller.scrollTop / this.scrollRange) * this.lastTop;
      this.redraw();
    });
    scroller.addEventListener("wheel", (event) => {
      event.preventDefault();
      this.scrollTo(this.top + event.deltaY / (event.deltaMode === event.DOM_DELTA_PIXEL ? ROW_HEIGHT : 1));
    });
    scroller.addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(this.redraw).observe(scroller);
  }

  show(rows: Rows): void {
    this.rows = rows;
    this.spacer.style.height = `${Math.min((rows.length + 1) * ROW_HEIGHT, TALLEST)}px`;
    this.scrollTo(this.selected === undefined ? 0 : this.positionOf(this.selected) - this.page / 2);
  }

  select(row: number): void {
    this.selected = row;
    const position = this.positionOf(row);
    const nearest = clamp(this.top, position - this.page + 1, position);
    this.scrollTo(Math.abs(nearest - this.top) > 1 ? position - this.page / 2 : nearest);
  }

  private get page(): number {
    return Math.floor(this.scroller.clientHeight / ROW_HEIGHT);
  }

  private get lastTop(): number {
    return Math.max(0, this.rows.length - this.page);
  }

  private get scrollRange(): number {
    return Math.max(1, this.scroller.scrollHeight - this.scroller.clientHeight);
  }

  private positionOf(row: number): number {
    let position = positionAt(this.trace, this.rows, this.trace.ns[row]!);
    while (this.rows[position]! < row) position++;
    return position;
  }

  private scrollTo(top: number): void {
    this.top = clamp(top, 0, this.lastTop);
    this.scroller.scrollTop = (this.top / (this.lastTop || 1)) * this.scrollRange;
    this.placed = this.scroller.scrollTop;
    this.redraw();
  }

  private press(event: KeyboardEvent): void {
    const { page, rows, selected } = this;
    const all = rows.length;
    const step = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page, End: all, Home: -all }[event.key];
    if (!step) return;
    event.preventDefault();
    const position = selected === undefined ? Math.round(this.top) - 1 : this.positionOf(selected);
    const row = rows[clamp(position + step, 0, all - 1)];
    if (row !== undefined) this.picked(row);
  }

  private draw(): void {
    const top = Math.round(this.top);
    const lines = Array.from(this.rows.subarray(top, top + this.page + 1), (row) => {
      const { caller, op, target, value, meaning } = describeRow(this.trace, row);
      const texts = [formatTime(this.trace.ns[row]!), caller, op, target, value, meaning];
      const line = element("div", `row ${op}${row === this.selected ? " selected" : ""}`, ...cells(texts));
      line.addEventListener("click", () => this.picked(row));
      return line;
    });
    this.window.replaceChildren(...(lines.length > 0 ? lines : [element("p", "notice", "Nothing matches")]));
  }
}
