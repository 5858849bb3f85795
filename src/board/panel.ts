// The board's LCD panel: where a touch lands on its film, and what its size and its backlight make of a picture.
import type { PwmChannel } from "../../peripherals/pwm/pwm.ts";
import { FULL_SCALE, type Point } from "../../peripherals/tp/tp.ts";
import type { Board } from "./board.ts";
import type { Pins } from "./pins.ts";

/** What the converter reads for a point that is measured from the top left corner. */
export function touchReading({ panel }: Board, { x, y }: Point): Point {
  const { invertX, invertY } = panel?.touch ?? {};
  return { x: invertX ? FULL_SCALE - x : x, y: invertY ? FULL_SCALE - y : y };
}

/** Returns the function that says how a picture of some size would look on the panel. */
export function wirePanel({ panel }: Board, pins: Pins, pwm: readonly Pick<PwmChannel, "wave">[]) {
  const backlight = Object.entries(panel?.backlight ?? {}).map(([key, pin]) =>
    pins.named(`panel.backlight.${key}`, pin),
  );
  /** The part of the time for which a pin is high. */
  const duty = (pin: string) => {
    const status = pins.status(pin);
    const wave = pwm.find((_, number) => status.function === `PWM${number}`)?.wave;
    return wave ? wave.high / wave.period : Number(status.level);
  };
  return ({ width, height }: { readonly width: number; readonly height: number }): string[] => {
    if (!panel) return [];
    const remarks: string[] = [];
    if (width !== panel.width || height !== panel.height)
      remarks.push(`The board's panel is ${panel.width}x${panel.height}, and cannot show this size`);
    const low = backlight.find((pin) => duty(pin) === 0);
    const percent = Math.round(backlight.reduce((part, pin) => part * duty(pin), 100));
    if (low) remarks.push(`The backlight is off, since ${low} is low, so the real panel is dark`);
    else if (backlight.length > 0) remarks.push(`The backlight is at ${percent}%`);
    return remarks;
  };
}
