// The list of accesses and transactions. Only the rows in view exist as elements.
import { formatTime } from "../../explain.ts";
import { clamp, element, oncePerFrame } from "./dom.ts";
import { describeRow, isHeading, type Rows, type Trace } from "./model.ts";
import { Outline } from "./outline.ts";

const ROW_HEIGHT = 21;
/** Browsers cap an element's height, so past this a pixel of the scroll bar stands for more than a pixel of rows. */
const TALLEST = 4_000_000;
const HEADINGS = ["Time (s)", "Caller", "Op", "Register", "Value", "Fields"];
/** In characters, for the columns that are as wide as the longest text that they have shown. */
const NARROWEST = { caller: 12, target: 16 };

const cells = (texts: readonly string[]) => texts.map((text) => element("span", "", text));

export class AccessList {
  readonly root: HTMLElement;
  private readonly window = element("div", "window");
  private readonly spacer = element("div", "", this.window);
  private readonly scroller = element("div", "scroller", this.spacer);
  private rows: Rows = new Uint32Array();
  private readonly outline: Outline;
  private widths = { ...NARROWEST };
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
    this.outline = new Outline(trace);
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
      if (event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY)) return;
      event.preventDefault();
      this.scrollTo(this.top + event.deltaY / (event.deltaMode === event.DOM_DELTA_PIXEL ? ROW_HEIGHT : 1));
    });
    scroller.addEventListener("keydown", (event) => this.press(event));
    new ResizeObserver(this.redraw).observe(scroller);
  }

  get length(): number {
    return this.rows.length;
  }

  show(found: Rows): void {
    this.outline.show(found);
    this.widths = { ...NARROWEST };
    this.arrange();
    this.scrollTo(this.selected === undefined ? 0 : this.positionOf(this.selected) - this.page / 2);
  }

  select(row: number): void {
    this.selected = row;
    if (this.outline.isNested(row) && !this.outline.isOpen(row)) this.setOpen(row, true);
    const position = this.positionOf(row);
    const nearest = clamp(this.top, position - this.page + 1, position);
    this.scrollTo(Math.abs(nearest - this.top) > 1 ? position - this.page / 2 : nearest);
  }

  private arrange(): void {
    this.rows = this.outline.rows;
    this.spacer.style.height = `${Math.min((this.rows.length + 1) * ROW_HEIGHT, TALLEST)}px`;
  }

  private setOpen(row: number, isOpen: boolean): void {
    this.outline.setOpen(row, isOpen);
    this.arrange();
    this.scrollTo(this.top);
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

  /** Its place in the list, or that of the next row if it is not listed. */
  private positionOf(row: number): number {
    const exact = this.rows.indexOf(row);
    const position = exact < 0 ? this.rows.findIndex((other) => other > row && !this.outline.isNested(other)) : exact;
    return position < 0 ? this.rows.length : position;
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
    if (!step) {
      this.fold(event);
      return;
    }
    event.preventDefault();
    const position = selected === undefined ? Math.round(this.top) - 1 : this.positionOf(selected);
    const row = rows[clamp(position + step, 0, all - 1)];
    if (row !== undefined) this.picked(row);
  }

  /** The arrows open and close the selected row's transaction, and Enter or Space does either. */
  private fold(event: KeyboardEvent): void {
    const { selected, outline, trace } = this;
    if (selected === undefined || !(isHeading(trace, selected) || outline.isNested(selected))) return;
    const other = !outline.isOpen(selected);
    const opens = { ArrowRight: true, ArrowLeft: false, Enter: other, " ": other }[event.key];
    if (opens === undefined) return;
    event.preventDefault();
    this.setOpen(selected, opens);
    if (!opens) this.picked(trace.owner.indexOf(trace.owner[selected]!));
  }

  private line(row: number): HTMLElement {
    const { outline, widths } = this;
    const { caller, op, target, value, meaning, transaction } = describeRow(this.trace, row);
    // A transaction's words take the columns that it has no use for.
    const rest = !transaction
      ? [target, value, meaning]
      : transaction.target
        ? [target, meaning]
        : [`${target}  ${meaning}`];
    const texts = [formatTime(this.trace.ns[row]!), caller, op, ...rest];
    const line = element("div", `row ${transaction ? "transaction" : op}`, ...cells(texts));
    line.title = meaning;
    line.classList.toggle("selected", row === this.selected);
    line.classList.toggle("nested", outline.isNested(row));
    line.classList.toggle("failed", transaction?.failed === true);
    if (transaction) line.setAttribute("aria-expanded", String(outline.isOpen(row)));
    line.addEventListener("click", () => {
      if (transaction) this.setOpen(row, !outline.isOpen(row));
      this.picked(row);
    });
    widths.caller = Math.max(widths.caller, caller.length);
    widths.target = Math.max(widths.target, target.length);
    return line;
  }

  private draw(): void {
    const top = Math.round(this.top);
    const lines = Array.from(this.rows.subarray(top, top + this.page + 1), (row) => this.line(row));
    for (const [name, width] of Object.entries(this.widths)) this.root.style.setProperty(`--${name}`, `${width}ch`);
    this.window.replaceChildren(...(lines.length > 0 ? lines : [element("p", "notice", "Nothing matches")]));
  }
}
