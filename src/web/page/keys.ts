// Keys: buttons for the board's own, and the computer's keyboard as the board's keyboard or the USB one.
import { element } from "../../trace/report/page/dom.ts";
import type { Hello } from "../protocol.ts";
import { find } from "./find.ts";
import { arranged } from "./layout.ts";
import { send } from "./link.ts";

/** A pointer cannot hold two keys, so these stay down until another key has been pressed. */
const MODIFIER = /^(fn|ctrl|alt|(right-)?shift)$/;
const LABELS: Readonly<Record<string, string>> = {
  up: "↑",
  down: "↓",
  left: "←",
  right: "→",
  backspace: "⌫",
  "right-shift": "shift",
};
/** By `KeyboardEvent.code`, for the keys whose names do not follow from it. */
const MATRIX_NAMES: Readonly<Record<string, string>> = {
  Period: "dot",
  ShiftLeft: "shift",
  ShiftRight: "right-shift",
  ControlLeft: "ctrl",
  ControlRight: "ctrl",
  AltLeft: "alt",
  AltRight: "fn",
};
const USB_NAMED = /^(enter|escape|backspace|tab|f\d+|insert|home|end|delete|page-up|page-down|up|down|left|right)$/;

/** By each of a key's names. */
const buttons = new Map<string, HTMLButtonElement>();
const down = new Set<HTMLButtonElement>();

function set(button: HTMLButtonElement, isDown: boolean): void {
  if (isDown === down.has(button)) return;
  if (isDown) down.add(button);
  else down.delete(button);
  button.ariaPressed = `${isDown}`;
  send({ type: "key", name: button.value, down: isDown });
}

export function releaseKeys(): void {
  for (const button of [...down].reverse()) set(button, false);
}

function keyButton(names: readonly string[]): HTMLButtonElement {
  const name = names[0]!;
  const button = element("button", "key", Object.hasOwn(LABELS, name) ? LABELS[name]! : name);
  Object.assign(button, { value: name, ariaLabel: name, ariaPressed: "false" });
  for (const spelling of names) buttons.set(spelling, button);
  if (MODIFIER.test(name)) {
    button.onclick = () => set(button, !down.has(button));
    return button;
  }
  const release = () => {
    if (!down.has(button)) return;
    set(button, false);
    for (const other of down) if (MODIFIER.test(other.value)) set(other, false);
  };
  button.onpointerdown = (event) => {
    if (event.button !== 0) return;
    button.setPointerCapture(event.pointerId);
    set(button, true);
  };
  button.onkeydown = (event) => {
    if (event.key !== " " && event.key !== "Enter") return;
    event.preventDefault();
    set(button, true);
  };
  button.onkeyup = (event) => {
    event.preventDefault();
    release();
  };
  // A screen reader clicks with neither a pointer nor a key.
  button.onclick = ({ detail }) => {
    if (detail > 0) return;
    set(button, true);
    release();
  };
  button.onlostpointercapture = release;
  button.onblur = release;
  return button;
}

export function showKeys({ keys, keyboard }: Hello): void {
  buttons.clear();
  down.clear();
  find("#keys").replaceChildren(...keys.map((name) => keyButton([name])));
  find("#keyboard").replaceChildren(...arranged(keyboard).map((row) => element("div", "", ...row.map(keyButton))));
}

/** Presses or releases the key of the board that is in the same place as the computer's. False if there is none. */
export function passToBoard({ code, type }: KeyboardEvent): boolean {
  const button = buttons.get(MATRIX_NAMES[code] ?? code.replace(/^(Key|Digit|Arrow)/, "").toLowerCase());
  if (button) set(button, type === "keydown");
  return button !== undefined;
}

/** Types the same character on the USB keyboard, whatever the computer's layout. False if it has no such key. */
export function passToUsb({ key, type, ctrlKey, altKey, shiftKey, metaKey }: KeyboardEvent): boolean {
  const isCharacter = key.length === 1;
  const name = isCharacter
    ? key
    : key
        .replace(/^Arrow/, "")
        .replace(/^Page/, "page-")
        .toLowerCase();
  if (type !== "keydown" || metaKey || !(isCharacter || USB_NAMED.test(name))) return false;
  const held = Object.entries({ ctrl: ctrlKey, alt: altKey, shift: shiftKey && !isCharacter });
  send({ type: "chord", keys: [...held.flatMap(([modifier, isHeld]) => (isHeld ? modifier : [])), name] });
  return true;
}
