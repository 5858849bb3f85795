// The live board's page: the header, the keys that work everywhere, and the way from the server to each pane.
// Whatever comes from the server becomes text nodes, and never markup.
import { formatCount } from "../../trace/report/page/dom.ts";
import type { Hello, Status, Update } from "../protocol.ts";
import { greetBoard, updateBoard } from "./board.ts";
import { find, setText } from "./find.ts";
import { greetInspector, updateInspector } from "./inspector.ts";
import { connect, send } from "./link.ts";
import { offerCommands, showAnswer } from "./monitor.ts";
import { openTerminal } from "./terminal.ts";

const NOTICE_MS = 5000;
/** Where F6 goes in each pane. */
const PANES = {
  "#console": "textarea",
  "#monitor": "input",
  "#board": "#display[tabindex], button",
  "#inspector": "[aria-selected=true]",
};

const terminal = openTerminal();
const action = find("#action");
let status: Status | undefined;
let board = "Live board";
let noticeTimer: ReturnType<typeof setTimeout> | undefined;

function showBanner(text: string | undefined): void {
  find("#banner").hidden = !text;
  setText(find("#banner"), text ?? "");
}

function showNotice(text: string): void {
  setText(find("#notice"), text);
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => setText(find("#notice"), ""), NOTICE_MS);
}

function showStatus(next: Status): void {
  status = next;
  const { mode, text, refusal } = next;
  document.body.dataset.mode = mode;
  document.title = `${mode === "running" ? "" : `(${mode}) `}${board} - gr8`;
  const label = mode === "ended" ? "Gone" : `${text}${refusal ? `. ${refusal}` : ""}`;
  Object.assign(find("#status"), { textContent: label, title: label });
  // A disabled button would lose the focus.
  action.ariaDisabled = `${!next.action}`;
  setText(action, next.action === "pause" ? "Pause" : "Resume");
  showBanner(mode === "ended" ? `${text}. This is the machine as it was last seen.` : undefined);
}

function greet(hello: Hello): void {
  board = hello.board;
  setText(find("#board-name"), board);
  setText(find("#console-name"), hello.console);
  terminal.reset();
  greetBoard(hello);
  greetInspector(hello);
  offerCommands(hello.commands);
}

function show(update: Update, pixels: ArrayBuffer | undefined): void {
  const { position, console: output } = update;
  if (update.status) showStatus(update.status);
  if (position) {
    setText(find("#time"), `${(position.ns / 1e9).toFixed(3)} s`);
    setText(find("#instructions"), formatCount(position.instructions));
    setText(find("#place"), position.place);
  }
  if (output) terminal.write(Uint8Array.from(atob(output), (byte) => byte.charCodeAt(0)));
  updateBoard(update, pixels);
  updateInspector(update);
}

function focusNextPane(step: number): void {
  const panes = Object.entries(PANES).flatMap(([selector, first]) => {
    const pane = find(selector);
    const target = pane.querySelector<HTMLElement>(first);
    return target ? { pane, target } : [];
  });
  const at = panes.findIndex(({ pane }) => pane.contains(document.activeElement));
  panes.at((Math.max(at, -1) + step) % panes.length)!.target.focus();
}

action.onclick = () => status?.action && send({ type: status.action });

// The terminal and the display take every other key, Tab included, so these are caught on the way down to them.
addEventListener(
  "keydown",
  (event) => {
    if (event.key === "F6") focusNextPane(event.shiftKey ? -1 : 1);
    else if (event.key === "F8") action.click();
    else return;
    event.preventDefault();
    event.stopPropagation();
  },
  { capture: true },
);

let hasEnded = false;
connect({
  received(message, pixels) {
    if (message.type === "hello") greet(message);
    else if (message.type === "update") show(message, pixels);
    else if (message.type === "answer") showAnswer(message);
    else showNotice(message.text);
    hasEnded ||= message.type === "update" && message.status?.mode === "ended";
  },
  lost(reason) {
    const text = `The machine has gone: ${reason || "gr8 has exited, or the connection is lost"}. The page keeps trying`;
    if (!hasEnded) showStatus({ mode: "ended", text });
    return !hasEnded;
  },
});
// On a phone, this would bring up the keyboard over half of the page.
if (matchMedia("(pointer: fine)").matches) terminal.focus();
