import { execFileSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, beforeEach, expect, test } from "vitest";
import { runGr8 } from "../support/cli.ts";
import { read, times, traceFile, write } from "./samples.ts";

const OFFLINE = ["gpu", "quic", "background-networking", "component-update", "sync"].map((what) => `--disable-${what}`);
const MARKUP = '</script><img src=x onerror="document.title=1">';
/** Enough for several chunks, and for a list taller than its scroll bar can map one to one. */
const FILLER = 200_000;
const PATIENCE = { timeout: 60_000 };

let browser;
let page;
const problems = [];

beforeAll(async () => {
  const character = write("uart1.thr", 0x2e);
  const trace = traceFile([
    write("ccm.pll5_cfg", 0x91049280, { was: "0x11049280", symbol: MARKUP }),
    ...times(50, () => read("twi0.cntr", 0x40)),
    { op: "irq", name: "TWI0", level: 1 },
    ...times(FILLER, () => character),
    write("ccm.pll6_cfg", 0xa1009911, { symbol: "the_end" }),
  ]);
  await runGr8(["trace", "export", trace, "-o", `${trace}.html`]);
  const executablePath = process.env.CHROMIUM ?? String(execFileSync("which", ["chromium"])).trim();
  browser = await chromium.launch({ executablePath, args: OFFLINE });
  page = await browser.newPage({ viewport: { width: 1400, height: 800 } });
  page.on("pageerror", (error) => problems.push(error));
  page.on("console", (message) => problems.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || problems.push(request.url()));
  await page.goto(pathToFileURL(`${trace}.html`).href);
});
afterAll(() => browser?.close());

const textOf = (selector) => expect.poll(() => page.locator(selector).first().textContent(), PATIENCE);
const rows = () => page.locator(".window .row");

beforeEach(async () => {
  await page.fill("input", "");
  await textOf("output").toBe("200,052 accesses in 200,004 rows");
  return () => expect(problems).toEqual([]);
});

test("the list decodes fields, folds polls, and shows a guest's markup as text", async () => {
  await textOf(".window .row").toBe(`0.000000000${MARKUP}writeCCM.PLL5_CFG_REG0x91049280PLL5_ENABLE 0 -> 1`);
  await textOf(".window .poll").toContain("x50 in 4.9 us, BUS_EN=1");
  await rows().first().click();
  await textOf(".details .changed").toMatch(/PLL5_ENABLE0 → 1/);
  expect([await page.locator("img").count(), await page.title()]).toEqual([0, "trace.jsonl - gr8 trace"]);
});

test("the scroll bar and the keys reach both ends, with only the rows in view as elements", async () => {
  await page.locator(".scroller").evaluate((scroller) => scroller.scrollTo(0, scroller.scrollHeight));
  await textOf(".window .row:last-child").toContain("the_end");
  await page.locator(".scroller").press("Home");
  await textOf(".window .selected").toContain("PLL5_CFG_REG");
  expect(await rows().count()).toBeLessThan(50);
});

test.each([
  ["ccm", "2 accesses in 2 rows"],
  ["PLL5_ENABLE write", "1 access in 1 row"],
  ["the_end", "1 access in 1 row"],
  ["0xa1009911", "1 access in 1 row"],
  ["poll", "50 accesses in 1 row"],
  ["!uart1 !irq", "52 accesses in 3 rows"],
  ["nowhere", "0 accesses in 0 rows"],
])("a search for %j finds %s", async (query, status) => {
  await page.fill("input", query);
  await textOf("output").toBe(status);
});

test("a tile of the heat map has its counts, and searches for its register", async () => {
  await page.getByTitle("TWI0.TWI_CNTR: 50 reads, 0 writes").click();
  await textOf("output").toBe("50 accesses in 1 row");
});

test("a click on a block's lane selects its access, and zooming narrows the heat map", async () => {
  const { x, y, width } = await page.locator("canvas").boundingBox();
  await page.mouse.click(x + width - 13, y + 32);
  await textOf(".details h3").toBe("write CCM.PLL6_CFG_REG 0xa1009911");
  await page.mouse.move(x + width / 2, y + 32);
  await page.mouse.wheel(0, -1000);
  await expect.poll(() => page.locator(".heat .block").allTextContents(), PATIENCE).toEqual(["UART1"]);
});
