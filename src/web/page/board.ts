// The board itself: its LEDs, and its display, which takes touches and the keyboard.
import { clamp, element } from "../../trace/report/page/dom.ts";
import { type Hello, TOUCH_SCALE, type Update } from "../protocol.ts";
import { find, setText } from "./find.ts";
import { passToBoard, passToUsb, releaseKeys, showKeys } from "./keys.ts";
import { send } from "./link.ts";

const display = find("#display");
const canvas = find<HTMLCanvasElement>("#display canvas");
const keyboards = { board: false, usb: false };

function touch({ clientX, clientY }: PointerEvent): void {
  const { left, top, width, height } = canvas.getBoundingClientRect();
  const scaled = (part: number) => Math.round(clamp(part, 0, 1) * TOUCH_SCALE);
  send({ type: "touch", x: scaled((clientX - left) / width), y: scaled((clientY - top) / height) });
}

canvas.onpointerdown = (event) => {
  if (!event.isPrimary || event.button !== 0) return;
  canvas.setPointerCapture(event.pointerId);
  touch(event);
};
canvas.onpointermove = (event) => canvas.hasPointerCapture(event.pointerId) && touch(event);
canvas.onlostpointercapture = ({ isPrimary }) => isPrimary && send({ type: "lift" });

function passKey(event: KeyboardEvent): void {
  if (keyboards.usb ? passToUsb(event) : keyboards.board && passToBoard(event)) event.preventDefault();
}

display.onkeydown = passKey;
display.onkeyup = passKey;
display.onblur = releaseKeys;

function describeInput(): void {
  const keyboard = keyboards.usb ? "the USB keyboard" : keyboards.board ? "the board's keyboard" : undefined;
  const hints = [
    !canvas.hidden && "Press the display to touch it.",
    keyboard && `While the display has the focus, you type on ${keyboard}.`,
  ];
  setText(find("#display-hint"), hints.filter(Boolean).join(" "));
  if (keyboard) display.tabIndex = 0;
  else display.removeAttribute("tabindex");
}

export function greetBoard(hello: Hello): void {
  keyboards.board = hello.keyboard.length > 0;
  showKeys(hello);
}

export function updateBoard(
  { leds, screen, hasUsbKeyboard, firstLine }: Update,
  pixels: ArrayBuffer | undefined,
): void {
  if (leds) {
    const items = leds.map(({ name, pin, isOn }) => {
      const state = isOn ? "on" : "off";
      return Object.assign(element("li", state, `${name} `, element("span", "hint", state)), { title: pin });
    });
    find("#leds").replaceChildren(...items);
  }
  if (screen) {
    const { width, height, caption } = screen;
    // Setting a size clears the canvas, even if the size is the same.
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    canvas.hidden = width === 0;
    find("#board").classList.toggle("lit", width > 0);
    display.style.setProperty("--shape", `${width / height || 1}`);
    setText(find("#caption"), caption);
  }
  keyboards.usb = hasUsbKeyboard ?? keyboards.usb;
  if (screen || hasUsbKeyboard !== undefined) describeInput();
  if (firstLine !== undefined && pixels)
    canvas.getContext("2d")!.putImageData(new ImageData(new Uint8ClampedArray(pixels), canvas.width), 0, firstLine);
}
