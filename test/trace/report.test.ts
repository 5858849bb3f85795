import { pathToFileURL } from "node:url";
import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { runGr8 } from "../support/cli.ts";
import { launchChromium } from "../web/support.ts";
import { i2cWrite, read, sent, times, traceFile, write } from "./samples.ts";

const MARKUP = '</script><img src=x onerror="document.title=1">';
/** Enough for several chunks, and for a list taller than its scroll bar can map one to one. */
const FILLER = 200_000;
const PATIENCE = { timeout: 60_000 };

let browser;
let page;
const problems = [];

beforeAll(async () => {
  const character = write("uart1.sch", 0x2e);
  const trace = traceFile([
    write("ccm.pll5_cfg", 0x91049280, { was: "0x11049280", symbol: MARKUP }),
    ...times(50, () => read("twi0.cntr", 0x40)),
    { op: "irq", name: "TWI0", level: 1 },
    ...times(FILLER, () => character),
    write("ccm.pll6_cfg", 0xa1009911, { symbol: "the_end" }),
  ]);
  await runGr8(["trace", "export", trace, "-o", `${trace}.html`]);
  browser = await launchChromium();
  page = await browser.newPage({ viewport: { width: 1400, height: 800 } });
  page.on("pageerror", (error) => problems.push(error));
  page.on("console", (message) => problems.push(message.text()));
  page.on("request", (request) => request.isNavigationRequest() || problems.push(request.url()));
  await page.goto(pathToFileURL(`${trace}.html`).href);
});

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

describe("with transactions and a long silence", () => {
  const CALLER = "a_function_with_a_name_that_is_longer_than_any_column+0x10";
  const burst = (from, records) => records.map((record, index) => ({ ...record, ns: from + index * 100 }));
  let other;
  const texts = (selector) => expect.poll(() => other.locator(selector).allTextContents(), PATIENCE);

  beforeAll(async () => {
    const trace = traceFile([
      ...burst(0, [...sent(`${MARKUP}\n`), ...i2cWrite("twi0", 0x34, 0x23, 0x1c)]),
      ...burst(
        5e9,
        times(120, (n) => write("ccm.apb1_gating", n, { symbol: CALLER, callers: ["main at a.c:3"] })),
      ),
    ]);
    await runGr8(["trace", "export", trace, "-o", `${trace}.html`]);
    other = await browser.newPage({ viewport: { width: 1400, height: 800 } });
    other.on("pageerror", (error) => problems.push(error));
    await other.goto(pathToFileURL(`${trace}.html`).href);
  });

  test("a transaction opens to its accesses by a click or a key, and is found by its words", async () => {
    await other.fill("header input", "dcdc2");
    await texts(".window .row").toEqual([expect.stringContaining("AXP209.DCDC2_VOLTAGEwrite 0x1c: DCDC2=28 (1.4 V)")]);
    await other.locator(".window .row").click();
    await texts(".window .nested").toHaveLength(13);
    for (const key of ["ArrowDown", "ArrowLeft"]) await other.locator(".scroller").press(key);
    await texts(".window .nested").toEqual([]);
    await other.locator(".scroller").press("Enter");
    await texts(".window .nested").toHaveLength(13);
    await other.fill("header input", "");
  });

  test("a console line marks the timeline, and clicks find their rows with the silence shrunk or not", async () => {
    const { x, y, width, height } = await other.locator("canvas").boundingBox();
    await other.mouse.click(x + 120, y + 28);
    await texts(".details .meaning").toEqual([JSON.stringify(`${MARKUP}\n`)]);
    await texts(".legend label").toEqual(["Shrink 5 s in which nothing happens"]);
    // The two bursts share the width, so three quarters of the way along is the middle of the second.
    await other.mouse.click(x + width * 0.75, y + height - 6);
    await texts(".details h3").toEqual([expect.stringMatching(/APB1_GATING_REG 0x0000003.$/)]);
    await other.locator(".legend label").click();
    await other.mouse.click(x + width - 12, y + height - 6);
    await texts(".details h3").toEqual([expect.stringMatching(/APB1_GATING_REG 0x00000077$/)]);
  });

  test("a caller is shown whole, with its stack", async () => {
    await other.locator(".scroller").press("End");
    await texts(".details .frame").toEqual(["in main at a.c:3"]);
    const cell = other.locator(".window .selected > :nth-child(2)");
    await texts(".window .selected > :nth-child(2)").toEqual([CALLER]);
    expect(await cell.evaluate(({ scrollWidth, clientWidth }) => scrollWidth - clientWidth)).toBe(0);
  });
});
