// U-Boot's video console in a screenshot, read back with the font in U-Boot's own source.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { sourcePackage } from "../../scripts/guests/apt.js";
import { bootUBoot, temporaryFolder } from "../support/cli.ts";
import { attachGdb, debugGr8 } from "../support/gdb.ts";
import { guests, runTool } from "../support/guests.ts";
import { deviceReports } from "../support/reports.ts";
import { DISPLAY_WARNING, screenshot } from "./screenshot.ts";

/** Characters by their 16 rows of 8 dots. */
function font() {
  const source = readFileSync(join(sourcePackage("u-boot"), "include/video_font_data.h"), "latin1");
  const rows = [...source.matchAll(/^\s*(0x\w\w),/gm)].map(([, row]) => Number(row));
  const printable = Array.from({ length: 95 }, (_, index) => index + 32);
  return new Map(printable.map((code) => [rows.slice(code * 16, code * 16 + 16).join(), String.fromCharCode(code)]));
}

/** `skipped` is how many pixels at the start of the console's buffer are not scanned. */
function textOf({ width, height, at }, skipped) {
  const glyphs = font();
  const count = (length, make) => Array.from({ length }, (_, index) => make(index));
  const isLit = (pixel) => pixel >= 0 && at(pixel % width, Math.floor(pixel / width))[1] > 100;
  const dots = (x, y) => count(8, (dot) => isLit(y * width + x + dot - skipped)).reduce((row, lit) => row * 2 + lit);
  const character = (x, y) => glyphs.get(count(16, (row) => dots(x, y + row)).join()) ?? "?";
  const line = (y) => count(width / 8, (column) => character(column * 8, y)).join("");
  return count(height / 16, (row) => line(row * 16).trimEnd());
}

test.each([
  // U-Boot 2023.01 moves the scan's start to make room for overscan, but goes on drawing at the old address.
  ["chipUBoot", "chip-pro", "composite, 720x576 interlaced at 50.00 Hz", 928],
  ["evbUBoot", "gr8-evb", "LCD, 480x272 at 59.52 Hz", 0],
])("%s shows its console", async (guest, board, mode, skipped) => {
  const gr8 = await bootUBoot([guests[guest]().image, "--board", board, "--gdb", "0"]);
  await gr8.command("echo The quick brown fox, 0123456789");
  const shot = await screenshot(await attachGdb(gr8));
  expect(shot.said).toBe(`Saved FILE: ${mode}`);
  expect(textOf(shot, skipped)).toContain("The quick brown fox, 0123456789");
  expect(shot.at(shot.width - 1, shot.height - 1)).toEqual([0, 0, 0]);
  expect(gr8.stderr.match(DISPLAY_WARNING)).toBeNull();
  expect(deviceReports(gr8)).toEqual([]);
});

test("a screenshot that cannot be taken or saved is one line, and harms no file", async () => {
  const { gdb } = await debugGr8([]);
  const folder = temporaryFolder();
  const attempt = async (name) => (await gdb.command(`monitor screenshot ${join(folder, name)}`)).split("\n")[0];
  for (const name of ["old.png", "main.c"]) writeFileSync(join(folder, name), "kept");
  mkdirSync(join(folder, "folder.png"));
  runTool("mkfifo", [join(folder, "pipe.png")]);
  expect(await attempt("old.png")).toContain("There is no picture: TCON_EN is clear");

  const set = async (settings) => {
    for (const [register, value] of Object.entries(settings)) await gdb.command(`monitor reg ${register} ${value}`);
  };
  await set({
    "ccm.pll3_cfg": 0x80008063,
    "ccm.pll5_cfg": 0xb1058e91,
    "ccm.be_cfg": 0x80000000,
    "ccm.dram_sclk_cfg.be_dclk_gating": 1,
    "ccm.lcd_ch1_cfg": 0x80008000,
    "debe.modctl": 3,
    "tve.en": 0x11,
    "tve.dac0": 1,
    "tcon.tcon1_basic4.vt": 625,
    "tcon.tcon1_ctl.tcon1_en": 1,
    "tcon.gctl.tcon_en": 1,
  });
  expect(await attempt("main.c")).toContain("End the name in .png");
  for (const name of ["folder.png", "missing/new.png"]) expect(await attempt(name)).toContain("cannot be written");
  expect(await attempt("pipe.png")).toContain("Name a regular file");
  await set({ "tcon.tcon1_basic2": 0x0fff0fff });
  expect(await attempt("old.png")).toContain("TCON scans 4096x4096, over 2048 on a side");
  for (const name of ["old.png", "main.c"]) expect(readFileSync(join(folder, name), "utf8")).toBe("kept");
});
