// A table whose rows stay in place while their values change, so that the focus and a selection last.
import { element } from "../../trace/report/page/dom.ts";
import type { Row, Table } from "../protocol.ts";
import { setText } from "./find.ts";

const FLASH_MS = 900;

export interface TableOptions {
  /** The column whose changes are lit for a moment. */
  readonly live?: number;
  /** Runs when a row that can be opened is chosen. */
  readonly toggle?: (id: string) => void;
  /** Makes the control in the last column, whose value is that cell's text. */
  readonly control?: (id: string) => HTMLSelectElement;
}

export class LiveTable {
  readonly scroller: HTMLElement;
  private readonly body = element("tbody");
  private readonly note = element("p", "note");
  private rows = new Map<string, HTMLTableRowElement>();

  constructor(
    panel: HTMLElement,
    headings: readonly string[],
    private readonly options: TableOptions = {},
  ) {
    const head = element("thead", "", element("tr", "", ...headings.map((heading) => element("th", "", heading))));
    this.scroller = element("div", "scroller", element("table", "", head, this.body), this.note);
    if (!options.toggle && !options.control) this.scroller.tabIndex = 0;
    panel.append(this.scroller);
    this.body.onkeydown = (event) => this.move(event);
    // The whole table is one stop for the Tab key, and the arrows move within it.
    this.body.addEventListener("focusin", ({ target }) => this.makeTabStop(target as HTMLElement));
  }

  show({ rows, note = "" }: Table): void {
    const { body } = this;
    const shown = new Map(rows.map((row) => [row.id, this.rows.get(row.id) ?? this.make(row)]));
    for (const [id, node] of this.rows) if (!shown.has(id)) node.remove();
    let next = body.firstElementChild;
    for (const row of rows) {
      const node = shown.get(row.id)!;
      this.fill(node, row, this.rows.has(row.id));
      if (node === next) next = node.nextElementSibling;
      else body.insertBefore(node, next);
    }
    this.rows = shown;
    setText(this.note, note);
    if (!body.querySelector('[tabindex="0"]')) this.makeTabStop(this.controls[0]);
  }

  private get controls(): HTMLElement[] {
    return Array.from(this.body.querySelectorAll<HTMLElement>("button, select"));
  }

  private makeTabStop(control: HTMLElement | undefined): void {
    this.body.querySelector('[tabindex="0"]')?.setAttribute("tabindex", "-1");
    control?.setAttribute("tabindex", "0");
  }

  private make({ id, cells, isOpen }: Row): HTMLTableRowElement {
    const { toggle, control } = this.options;
    const node = element("tr", "", ...cells.map(() => element("td")));
    node.dataset.id = id;
    if (toggle && isOpen !== undefined) {
      node.cells[0]!.append(Object.assign(element("button", "twisty"), { tabIndex: -1 }));
      node.onclick = ({ detail }) => (detail === 0 || getSelection()?.isCollapsed) && toggle(id);
    }
    if (control) node.lastElementChild!.append(Object.assign(control(id), { tabIndex: -1 }));
    return node;
  }

  private fill(node: HTMLTableRowElement, { cells, tone = "", isOpen }: Row, wasShown: boolean): void {
    if (node.className !== tone) node.className = tone;
    node.querySelector("button")?.setAttribute("aria-expanded", `${isOpen}`);
    for (const [column, text] of cells.entries()) {
      const cell = node.cells[column]!;
      const inner = cell.firstElementChild;
      if (inner instanceof HTMLSelectElement) {
        // Setting it on every update would undo a choice that the user is still making.
        if (inner.dataset.shown !== text) inner.value = text;
        inner.dataset.shown = text;
      } else if (setText(inner ?? cell, text)) {
        cell.title = text;
        if (wasShown && column === this.options.live) flash(cell);
      }
    }
  }

  private move(event: KeyboardEvent): void {
    const { controls } = this;
    const target = event.target as HTMLElement;
    const at = controls.indexOf(target);
    const goal = { ArrowDown: at + 1, ArrowUp: at - 1, Home: 0, End: controls.length - 1 }[event.key];
    if (event.altKey) return;
    if (goal !== undefined) controls[goal]?.focus();
    else if (event.key === { true: "ArrowLeft", false: "ArrowRight" }[target.ariaExpanded ?? ""]) target.click();
    else return;
    event.preventDefault();
  }
}

function flash(cell: HTMLElement): void {
  for (const animation of cell.getAnimations()) animation.cancel();
  if (matchMedia("(prefers-reduced-motion: no-preference)").matches)
    cell.animate({ backgroundColor: ["var(--flash)", "transparent"] }, FLASH_MS);
}
