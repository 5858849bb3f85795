// Opens the live board: as a bare client of its socket, or in Chromium.
import { chromium } from "playwright-core";
import { expect } from "vitest";
import { Page, webUrlOf } from "../../scripts/lib/page.js";
import { cleanUp } from "../support/cleanup.ts";
import { startGr8 } from "../support/cli.ts";
import { runTool } from "../support/guests.ts";

const OFFLINE = ["gpu", "quic", "background-networking", "component-update", "sync"].map((what) => `--disable-${what}`);
/** It only catches hangs. */
const PATIENCE_MS = 240_000;

export async function startBoard(args, options) {
  const gr8 = startGr8([...args, "--web", "0"], options);
  return { gr8, url: await webUrlOf(gr8) };
}

export async function visit(url, options) {
  const page = await Page.open(url, options);
  cleanUp(() => page.socket.terminate());
  return page;
}

export async function launchChromium() {
  const executablePath = process.env.CHROMIUM ?? runTool("which", ["chromium"]).trim();
  const browser = await chromium.launch({ executablePath, args: OFFLINE });
  cleanUp(() => browser.close());
  return browser;
}

/** `problems` gathers errors, breaches of the page's policy, and requests for anything but the board's own files. */
export async function browse(browser, url, prepare = async (_page) => {}) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 768 } });
  cleanUp(() => page.close());
  page.setDefaultTimeout(PATIENCE_MS);
  const problems = [];
  page.on("pageerror", (error) => problems.push(error.message));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || problems.push(request.url()));
  await prepare(page);
  await page.goto(url);
  const eventually = (read) => expect.poll(read, { timeout: PATIENCE_MS });
  const textOf = (selector) => eventually(async () => (await page.locator(selector).allInnerTexts()).join("\n"));
  await page.locator("body[data-mode]").waitFor();
  return { page, problems, eventually, textOf };
}

/** How many pixels of the display are not black. */
export function litPixels(page) {
  return page.locator("#display canvas").evaluate((canvas) => {
    if (canvas.hidden) return 0;
    const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return new Uint32Array(data.buffer).filter((pixel) => pixel & 0xffffff).length;
  });
}
