// The page itself, in Chromium.
import { beforeAll, expect, test } from "vitest";
import { compileFirmware } from "../support/firmware.ts";
import { guests } from "../support/guests.ts";
import { browse, launchChromium, litPixels, startBoard } from "./support.ts";

const MARKUP = "<img src=x onerror=alert(1)>";

let browser;

beforeAll(async () => {
  browser = await launchChromium();
});

test("the demo can be watched and driven from the keyboard alone, and its end is told", async () => {
  const { gr8, url } = await startBoard(["run"]);
  const { page, problems, textOf } = await browse(browser, url);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await textOf("#terminal").toContain("status LED off");
  for (const state of ["on", "off"]) await textOf("#leds").toMatch(new RegExp(`status\\s+${state}`));
  await press("F8");
  await textOf("#status").toBe("Paused");

  await press("F6");
  await page.keyboard.type("reg uart1.lcr 0x1b\n");
  await textOf("#answers").toContain("UART1.UART_LCR");
  await press("F6", "F6", "Tab");
  await page.keyboard.type("uart1.lcr");
  await textOf("#registers tbody tr").toMatch(/^UART1.UART_LCR\s+0x0000001b[^\n]*$/);
  await press("Tab", "ArrowRight");
  await textOf('[data-id="UART1.UART_LCR.PEN"]').toMatch(/^PEN\s+1/);

  await press("Shift+Tab", "Shift+Tab", "ArrowRight", "Tab");
  await page.keyboard.type("pb3");
  await textOf("#pins tbody tr").toMatch(/^PB3\s+\w+\s+low/);
  await press("Tab", "h");
  await textOf("#pins tbody tr").toMatch(/^PB3\s+\w+\s+high/);

  await press("Shift+Tab", "Shift+Tab", "ArrowRight");
  await textOf("#interrupts tbody").toContain("TIMER0");
  await press("End", "Tab");
  await page.keyboard.type("nowhere\n");
  await textOf("#notice").toContain('"nowhere"');
  await press("Control+a");
  await page.keyboard.type("twi0\n");
  await press("F8");
  await textOf("#trace tbody").toContain("TWI0.TWI_DATA");

  await page.setViewportSize({ width: 390, height: 800 });
  expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(390);
  await gr8.stop("SIGTERM");
  await textOf("#banner").toContain("The run has ended: Ended by SIGTERM");
  expect(problems).toEqual([]);
});

test("a guest's text stays text and types nothing, and the page finds its way back after a lost connection", async () => {
  const queries = String.raw`\033[6n\033[c\033]11;?\007\033]8;;http://elsewhere.example\007link\033]8;;\007`;
  const elf = compileFirmware(`int main(void) { puts("${MARKUP}${queries}"); for (;;) printf("[%x]", getchar()); }`);
  const { gr8, url } = await startBoard(["run", elf]);
  const { page, problems, textOf } = await browse(browser, url, (fresh) =>
    fresh.addInitScript(() => {
      const { send } = WebSocket.prototype;
      WebSocket.prototype.send = function (data) {
        globalThis.latestSocket = this;
        send.call(this, data);
      };
    }),
  );
  await textOf("#terminal").toContain(`${MARKUP}link`);
  await page.keyboard.type("a");
  await textOf("#terminal").toMatch(/link\s+\[61\]\s*$/);
  await page.evaluate(() => globalThis.latestSocket.close());
  gr8.send("b");
  await textOf("#terminal").toMatch(/^\s*<img[^\n]*link\s+\[61\]\[62\]\s*$/);
  await textOf("#status").toBe("Running");
  expect([await page.locator("img, a").count(), problems]).toEqual([0, []]);
  await gr8.stop("SIGKILL");
  await textOf("#banner").toContain("The machine has gone");
});

test("U-Boot shows its LCD, and takes the terminal and a USB keyboard", async () => {
  const args = ["run", guests.evbUBoot().image, "--board", "gr8-evb", "--usb-keyboard", "1"];
  const { gr8, url } = await startBoard(args, { typedAhead: " " });
  const { page, problems, eventually, textOf } = await browse(browser, url);
  await textOf("#terminal").toContain("=>");
  await textOf("#caption").toContain("LCD, 480×272");
  await eventually(() => litPixels(page)).toBeGreaterThan(1000);
  await page.keyboard.type("usb start; setenv stdin serial,usbkbd; cls; echo ok$?\n");
  await gr8.waitFor("ok0");
  await eventually(() => litPixels(page)).toBeLessThan(300);
  await page.locator("#display").focus();
  await page.keyboard.type("echo From_USB\n");
  await textOf("#terminal").toMatch(/^From_USB/m);
  expect(problems).toEqual([]);
});
