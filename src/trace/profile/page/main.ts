// The flame graph's page: callers above their callees, and a table of the busiest functions.
import { element, formatCount } from "../../report/page/dom.ts";
import { IDLE, type Profile } from "../stacks.ts";
import { type Call, totalsOf, treeOf } from "./tree.ts";

/** Of the graph's width. */
const NARROWEST = 0.001;
const TABLE_ROWS = 25;

const profile: Profile = JSON.parse(document.getElementById("profile")!.textContent!);
const awake = profile.stacks.filter(([stack]) => !stack.endsWith(IDLE));
let stacks = profile.stacks;
let root = treeOf(stacks);
let zoomed = root;

const search = Object.assign(element("input"), { type: "search", placeholder: "Find a function", ariaLabel: "Find" });
const hidesIdle = Object.assign(element("input"), { type: "checkbox" });
const matched = element("output");
const details = element("p", "details");
const graph = Object.assign(element("div", "graph"), { ariaLabel: "Flame graph", role: "group" });
const rows = element("tbody");

const share = (microseconds: number) => `${((microseconds / (root.microseconds || 1)) * 100).toFixed(1)}%`;
const time = (microseconds: number) => `${formatCount(microseconds / 1000)} ms`;
const describe = ({ name, microseconds }: Call) => `${name}: ${share(microseconds)}, ${time(microseconds)}`;
const matches = (name: string) => search.value !== "" && name.toLowerCase().includes(search.value.toLowerCase());

function box(call: Call, width: number): HTMLElement {
  const button = element("button", call.name.startsWith("[") || !call.caller ? "plain" : "", call.name);
  // The same function has the same colour everywhere.
  const hash = [...call.name].reduce((sum, letter) => (sum * 31 + letter.charCodeAt(0)) % 9973, 0);
  button.style.setProperty("--hue", String(8 + (hash % 42)));
  button.classList.toggle("match", call !== root && matches(call.name));
  button.classList.toggle("zoomed", call === zoomed);
  button.title = describe(call);
  button.onfocus = button.onmouseenter = () => details.replaceChildren(button.title);
  button.onclick = () => zoom(call);
  const wrapper = element("div", "call", button);
  wrapper.style.width = `${width * 100}%`;
  return wrapper;
}

function branch(call: Call, width: number): HTMLElement {
  const wide = [...call.callees.values()].filter(({ microseconds }) => microseconds / zoomed.microseconds >= NARROWEST);
  const wrapper = box(call, width);
  wrapper.append(element("div", "callees", ...wide.map((one) => branch(one, one.microseconds / call.microseconds))));
  return wrapper;
}

function draw(): void {
  const callers: HTMLElement[] = [];
  for (let call = zoomed.caller; call; call = call.caller) callers.unshift(element("div", "caller", box(call, 1)));
  graph.replaceChildren(...callers, branch(zoomed, 1));
  const found = stacks.filter(([stack]) => stack.split(";").some(matches));
  matched.value = search.value
    ? `in ${share(found.reduce((total, [, microseconds]) => total + microseconds, 0))} of the time`
    : "";
}

function zoom(call: Call): void {
  zoomed = call;
  draw();
  graph.querySelector<HTMLElement>(".zoomed")!.focus();
}

function rowOf({ name, own, all }: ReturnType<typeof totalsOf>[number]): HTMLElement {
  const button = element("button", "", name);
  button.onclick = () => {
    search.value = name;
    draw();
  };
  return element("tr", "", ...[share(own), share(all), button].map((cell) => element("td", "", cell)));
}

function load(): void {
  stacks = hidesIdle.checked ? awake : profile.stacks;
  zoomed = root = treeOf(stacks);
  details.replaceChildren(root.microseconds > 0 ? describe(root) : "The run was too short for a sample.");
  rows.replaceChildren(...totalsOf(stacks).slice(0, TABLE_ROWS).map(rowOf));
  draw();
}

search.oninput = draw;
hidesIdle.onchange = load;
document.onkeydown = ({ key, target }) => (key === "Escape" && target !== search ? zoom(root) : undefined);
document.title = `${profile.title} - gr8 profile`;
const idleSwitch = awake.length < stacks.length ? [element("label", "", hidesIdle, " Hide idle time")] : [];
const help =
  "Width is guest time, in which every instruction takes 1 ns. It is not the chip's time. Click a function to zoom in, and press Escape to see all.";
const headings = ["Own", "With callees", "Function"].map((name) => element("th", "", name));
document.body.replaceChildren(
  element("header", "", element("h1", "", profile.title), ...idleSwitch, search, matched),
  element("p", "help", help),
  details,
  graph,
  element("table", "", element("thead", "", element("tr", "", ...headings)), rows),
);
load();
