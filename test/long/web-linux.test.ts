// Debian's kernel on a PocketCHIP, worked from the page in Chromium. One boot serves all.
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { longGuests } from "../../scripts/guests/catalog.js";
import { linuxArguments, waitForShell } from "../support/linux.ts";
import { browse, launchChromium, litPixels, startBoard } from "../web/support.ts";

const DRIVERS = [
  ...["i2c-mv64xxx", "pinctrl-axp209", "leds-gpio", "evdev", "matrix-keymap", "sun4i-ts"],
  ...["pwm-sun4i", "pwm_bl", "panel-simple", "sun4i-backend", "sun4i-tcon", "sun4i-drm"],
];
const [KEY, ABSOLUTE] = [1, 3];

let gr8, page, problems, eventually, textOf;

beforeAll(async () => {
  const args = linuxArguments({
    board: "pocketchip",
    load: DRIVERS,
    files: { "/tca8418.ko": readFileSync(longGuests.tca8418().module), "/etc/rc": "insmod /tca8418.ko" },
    append: "fw_devlink=permissive",
    args: ["--dtbo", "pocketchip", "--speed", "real"],
  });
  const board = await startBoard(["run", ...args]);
  gr8 = board.gr8;
  await waitForShell(gr8);
  ({ page, problems, eventually, textOf } = await browse(await launchChromium(), board.url));
});

/** Checks the type, code and value of the first events that a device gives while `act` runs. */
async function expectEvents(device, act, wanted) {
  const node = `/dev/input/$(basename /sys/bus/${device}/input/input*/event*)`;
  await gr8.command(`exec 3<${node}; cat <&3 >/tmp/events & true`);
  await act();
  await eventually(async () => {
    const lines = (await gr8.command("od -An -v -tu2 -w16 /tmp/events")).split("\n");
    const events = lines.map((line) => line.trim().split(/ +/).slice(4, 7).map(Number));
    return events.filter(([type]) => type === KEY || type === ABSOLUTE).slice(0, wanted.length);
  }).toEqual(wanted);
  await gr8.command("kill $!; wait; exec 3<&-");
}

test("the terminal runs commands and takes Ctrl-C, and the LED and the display follow", async () => {
  await textOf("#leds").toMatch(/status\s+on/);
  await page.keyboard.type(
    "echo 0 >/sys/class/leds/chip:white:status/brightness; (echo sle$((1))ps; exec sleep 999)\n",
  );
  await gr8.waitFor("sle1ps");
  await textOf("#leds").toMatch(/status\s+off/);
  await page.keyboard.press("Control+c");
  await gr8.waitForPrompt();
  await gr8.command("printf '\\033[?25l' >/dev/tty1; tr '\\0' '\\377' </dev/zero >/dev/fb0");
  await eventually(() => litPixels(page)).toBe(480 * 272);
  await textOf("#caption").toContain("The backlight is at");
  expect(problems).toEqual([]);
});

test("the computer's keys and the drawn ones reach the keyboard's driver, in order", async () => {
  const [SHIFT, Q, FN, DOT] = [42, 16, 100, 52];
  const chord = (outer, inner) => [outer, inner, inner, outer].map((code, index) => [KEY, code, Number(index < 2)]);
  const act = async () => {
    await page.locator("#display").press("Shift+KeyQ");
    for (const name of ["fn", "."]) await page.getByRole("button", { name, exact: true }).click();
  };
  await expectEvents("i2c/devices/1-0034", act, [...chord(SHIFT, Q), ...chord(FN, DOT)]);
});

test("a click on the display is a touch there", async () => {
  const canvas = page.locator("#display canvas");
  const { width, height } = await canvas.boundingBox();
  // Both axes of this panel are inverted.
  const near = (part) => expect.closeTo((1 - part) * 4095, -2);
  const act = () => canvas.click({ position: { x: width / 4, y: height * 0.75 } });
  await expectEvents("platform/devices/1c25000.rtp", act, [
    [ABSOLUTE, 0, near(0.25)],
    [ABSOLUTE, 1, near(0.75)],
  ]);
});
