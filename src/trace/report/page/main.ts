// The report's page: joins the search, the timeline, the list, the heat map and the details.
import { formatDuration } from "../../explain.ts";
import { details } from "./details.ts";
import { counted, element, oncePerFrame } from "./dom.ts";
import { heatMap } from "./heat-map.ts";
import { SERIES } from "./lanes.ts";
import { AccessList } from "./list.ts";
import { isAccessKind, loadTrace, positionAt, type Rows, type Trace } from "./model.ts";
import { search } from "./search.ts";
import { Timeline } from "./timeline.ts";

/** The heat map goes through every row in view, so it waits for a zoom or a drag to rest. */
const HEAT_DELAY_MS = 120;
const SEARCH_HELP = [
  "Every word must match: part of a block, register, field or caller; a 0x value or address;",
  "a word of a transaction; read, write, poll, irq, pin, reset, transaction or failed.",
  "=GLOB matches a whole name, and !WORD leaves out.",
].join("\n");

function accessesIn(trace: Trace, rows: Rows): number {
  const isAccess = trace.kinds.map(isAccessKind);
  return rows.reduce((total, row) => (isAccess[trace.kind[row]!] ? total + trace.count[row]! : total), 0);
}

function start(trace: Trace): void {
  const query = Object.assign(element("input"), { type: "search", title: SEARCH_HELP, spellcheck: false });
  query.placeholder = "Search: ccm write, pll5_enable, 0x01c20020, transaction, dcdc2, failed, !uart1";
  query.setAttribute("aria-label", "Search");
  const status = element("output", "faint");
  const heat = element("div", "heat");
  const chosen = element("div", "details", element("p", "faint", "Select a row to see it in full."));
  let rows: Rows = new Uint32Array();
  let heatTimer = 0;

  const pick = (row: number) => {
    list.select(row);
    timeline.select(row);
    chosen.replaceChildren(...details(trace, row));
  };
  const drawHeat = () => {
    const [from, to] = timeline.span;
    const inView = rows.subarray(positionAt(trace, rows, from), positionAt(trace, rows, to + 1));
    const narrow = (name: string) => {
      query.value = query.value === `=${name}` ? "" : `=${name}`;
      refresh();
    };
    heat.replaceChildren(...heatMap(trace, inView, narrow));
  };
  const moved = () => {
    clearTimeout(heatTimer);
    heatTimer = window.setTimeout(drawHeat, HEAT_DELAY_MS);
  };
  const list = new AccessList(trace, pick);
  const timeline = new Timeline(trace, { picked: pick, moved });
  const refresh = () => {
    rows = search(trace, query.value);
    list.show(rows);
    status.value = `${counted(accessesIn(trace, rows), "access", "accesses")} in ${counted(list.length, "row", "rows")}`;
    timeline.show(rows);
    drawHeat();
  };

  const fit = element("button", "", "Whole trace");
  fit.addEventListener("click", () => timeline.fit());
  const shrinks = Object.assign(element("input"), { type: "checkbox", checked: true });
  shrinks.addEventListener("change", () => timeline.shrink(shrinks.checked));
  const cuts = element("label", "", shrinks, `Shrink ${formatDuration(timeline.cutTime)} in which nothing happens`);
  query.addEventListener("input", oncePerFrame(refresh));
  const legend = SERIES.map((series) =>
    element("span", `key ${series}`, series === "event" ? "irq, pin, reset" : series),
  );
  const hint = element("span", "faint hint", "Wheel to zoom, drag to pan, click to select");
  const panel = (title: string, content: HTMLElement) => element("section", "panel", element("h2", "", title), content);
  document.title = `${trace.title} - gr8 trace`;
  document.body.replaceChildren(
    element(
      "header",
      "",
      element("h1", "", trace.title),
      element("span", "faint", formatDuration(timeline.span[1] - timeline.span[0])),
      query,
      status,
    ),
    timeline.root,
    element("div", "legend", ...legend, hint, ...(timeline.cutTime > 0 ? [cuts] : []), fit),
    element(
      "main",
      "",
      list.root,
      element("aside", "", panel("Details", chosen), panel("Register heat map of the span in view", heat)),
    ),
  );
  refresh();
}

loadTrace()
  .then(start)
  .catch((error) => document.body.replaceChildren(element("p", "notice", `This report cannot be shown: ${error}`)));
