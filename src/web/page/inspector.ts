// The tabs, and the tables behind them. The server is told which is in view, and sends only that one.
import { element } from "../../trace/report/page/dom.ts";
import { DRIVES, type Hello, LONGEST_LIST, PANELS, type Panel, type Row, type Update } from "../protocol.ts";
import { find, setText } from "./find.ts";
import { send } from "./link.ts";
import { LiveTable } from "./table.ts";

const TRACE_ROWS = 500;
const DRIVE_LABELS: Readonly<Record<string, string>> = { release: "not driven", open: "cut off" };

const registerSearch = find<HTMLInputElement>("#registers input");
const pinSearch = find<HTMLInputElement>("#pins input");
const traceFilter = find<HTMLInputElement>("#trace input");
const stopButton = find<HTMLButtonElement>("#trace [type=button]");
const open = new Set<string>();
let current: Panel | undefined;
let pinRows: readonly Row[] = [];
let traceRows: readonly Row[] = [];
/** The patterns that are being followed, to ask for again after a reconnection. */
let followed: string | undefined;

function sendView(): void {
  if (current)
    send({ type: "view", panel: current, search: registerSearch.value, open: [...open].slice(-LONGEST_LIST) });
}

function toggle(id: string): void {
  if (!open.delete(id)) open.add(id);
  sendView();
}

function driveMenu(name: string): HTMLSelectElement {
  const options = DRIVES.map((drive) => new Option(DRIVE_LABELS[drive] ?? drive, drive));
  const menu = element("select", "", ...options);
  menu.ariaLabel = `Drive ${name}`;
  menu.onchange = () => {
    send({ type: "pin", name, drive: DRIVES[menu.selectedIndex]! });
    // The next update shows what became of it, since it may be refused.
    menu.value = menu.dataset.shown!;
  };
  return menu;
}

const tables = {
  registers: new LiveTable(find("#registers"), ["Name", "Value", "Where", "Meaning"], { live: 1, toggle }),
  pins: new LiveTable(find("#pins"), ["Pin", "Function", "Level", "Pull", "Outside", "Drive"], {
    live: 2,
    control: driveMenu,
  }),
  interrupts: new LiveTable(find("#interrupts"), ["Source", "Name", "Count", "State", "To", "Priority"], { live: 2 }),
  diagnostics: new LiveTable(find("#diagnostics"), ["Time", "Kind", "Count", "Report"], { live: 2 }),
  trace: new LiveTable(find("#trace"), ["Time", "Event", "Target", "Value", "Meaning", "From"]),
};

const tabs = PANELS.map((panel) => {
  const tab = element("button", "", panel[0]!.toUpperCase() + panel.slice(1), element("span", "badge"));
  Object.assign(tab, { id: `${panel}-tab`, role: "tab", onclick: () => choose(panel) });
  tab.setAttribute("aria-controls", panel);
  find(`#${panel}`).setAttribute("aria-labelledby", tab.id);
  return tab;
});

function choose(chosen: Panel): void {
  current = chosen;
  for (const panel of PANELS) {
    const isChosen = panel === chosen;
    Object.assign(find(`#${panel}-tab`), { ariaSelected: `${isChosen}`, tabIndex: isChosen ? 0 : -1 });
    find(`#${panel}`).hidden = !isChosen;
  }
  if (chosen === "trace") showTrace(true);
  sendView();
}

function showPins(): void {
  const wanted = pinSearch.value.trim().toUpperCase();
  const rows = pinRows.filter(({ cells: [name, use] }) => `${name} ${use}`.includes(wanted));
  tables.pins.show({ rows, note: rows.length === 0 ? "No pin has that name or function." : undefined });
}

/** It keeps to the latest row unless the user has scrolled away from it. */
function showTrace(goesToEnd: boolean): void {
  const { scroller } = tables.trace;
  const isAtEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 8;
  const idle = stopButton.disabled
    ? "Follow shows accesses as they happen. The guest runs slower meanwhile."
    : "Nothing has matched yet.";
  tables.trace.show({ rows: traceRows, note: traceRows.length === 0 ? idle : undefined });
  if (isAtEnd || goesToEnd) scroller.scrollTop = scroller.scrollHeight;
}

const tabList = find("[role=tablist]");
tabList.append(...tabs);
tabList.onkeydown = ({ key, target }) => {
  const shown = tabs.filter(({ hidden }) => !hidden);
  const at = shown.indexOf(target as HTMLButtonElement);
  const goal = { ArrowRight: (at + 1) % shown.length, ArrowLeft: at - 1, Home: 0, End: -1 }[key];
  if (goal === undefined) return;
  shown.at(goal)!.focus();
  shown.at(goal)!.click();
};
registerSearch.oninput = sendView;
pinSearch.oninput = showPins;
find("#trace form").onsubmit = (event) => {
  event.preventDefault();
  followed = traceFilter.value;
  traceRows = [];
  showTrace(true);
  send({ type: "follow", patterns: followed });
};
stopButton.onclick = () => {
  followed = undefined;
  traceFilter.focus();
  send({ type: "unfollow" });
};

export function greetInspector({ keyboard }: Hello): void {
  find("#keyboard-tab").hidden = keyboard.length === 0;
  traceRows = [];
  choose(current ?? (keyboard.length > 0 ? "keyboard" : "registers"));
  if (followed !== undefined) send({ type: "follow", patterns: followed });
}

export function updateInspector(update: Update): void {
  const { pins, trace = [], diagnosticCount, isFollowing } = update;
  for (const panel of ["registers", "interrupts", "diagnostics"] as const) {
    const table = update[panel];
    if (table) tables[panel].show(table);
  }
  if (pins) {
    pinRows = pins.rows;
    showPins();
  }
  if (diagnosticCount !== undefined) setText(find("#diagnostics-tab .badge"), `${diagnosticCount || ""}`);
  if (isFollowing !== undefined) {
    stopButton.disabled = !isFollowing;
    setText(find("#trace-tab .badge"), isFollowing ? "on" : "");
  }
  if (trace.length === 0 && isFollowing === undefined) return;
  traceRows = [...traceRows, ...trace].slice(-TRACE_ROWS);
  if (current === "trace") showTrace(false);
}
