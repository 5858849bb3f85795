// The line for monitor commands, with its history and completion, and their answers.
import { clamp, element } from "../../trace/report/page/dom.ts";
import { find } from "./find.ts";
import { send } from "./link.ts";

const MOST_ANSWERS = 100;

const input = find<HTMLInputElement>("#command");
const answers = find("#answers");
const earlier: string[] = [];
let recalled = 0;
let names: readonly string[] = [];

export function offerCommands(commands: readonly string[]): void {
  names = commands;
}

export function showAnswer({ line, ok, text }: { line: string; ok: boolean; text: string }): void {
  const answer = element("div", ok ? "" : "failed", element("b", "", line || "help"), element("pre", "", text));
  answers.append(answer);
  if (answers.childElementCount > MOST_ANSWERS) answers.firstElementChild!.remove();
  answers.tabIndex = 0;
  answers.scrollTo(0, answer.offsetTop);
}

/** Suggests the rest of a command's name, selected, so that typing on replaces it. */
input.oninput = (event) => {
  const typed = input.value;
  if ((event as InputEvent).inputType !== "insertText" || input.selectionEnd !== typed.length) return;
  const [only, ...others] = names.filter((name) => name.startsWith(typed));
  if (only && others.length === 0 && !typed.includes(" "))
    input.setRangeText(only.slice(typed.length), typed.length, typed.length, "select");
};

input.onkeydown = (event) => {
  const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
  if (!step) return;
  event.preventDefault();
  recalled = clamp(recalled + step, 0, earlier.length);
  input.value = earlier[recalled] ?? "";
};

find("#command-form").onsubmit = (event) => {
  event.preventDefault();
  const line = input.value.trim();
  if (line && line !== earlier.at(-1)) earlier.push(line);
  recalled = earlier.length;
  input.value = "";
  send({ type: "monitor", line });
};
