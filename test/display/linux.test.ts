// Debian's sun4i-drm, cedrus and lima, unmodified. One boot serves all.
import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { attachGdb } from "../support/gdb.ts";
import { bootLinux } from "../support/linux.ts";
import { deviceReports } from "../support/reports.ts";
import { colourAt } from "../video/colours.ts";
import { parsePictures } from "../video/mpeg2-driver.ts";
import { makeClip, referencePictures } from "../video/pictures.ts";
import { program, WITH_PANEL } from "./linux-guest.ts";
import { DISPLAY_WARNING, screenshot } from "./screenshot.ts";

const clip = makeClip({ format: "mpeg2", width: 330, height: 200, frames: 1, options: ["-q:v", "1", "-qmin", "1"] });

let gr8;
let gdb;

beforeAll(async () => {
  gr8 = await bootLinux({
    ...WITH_PANEL,
    modules: ["sunxi-cedrus", "lima"],
    files: {
      "/bin/planes": program("planes.c"),
      "/bin/jobs": program("jobs.c"),
      "/bin/player": program("player.c"),
      "/slices": parsePictures(readFileSync(clip.path))[0].slices,
    },
    // Real time, or the idle guest would race through days between a test's steps.
    args: ["--gdb", "0", "--speed", "real"],
  });
  gdb = await attachGdb(gr8);
  await gdb.resume();
});

const COLOURS = [
  [255, 0, 0],
  [0, 255, 0],
  [0, 0, 255],
  [128, 128, 128],
];

/** What planes.c draws, and how far off a component may be there. The scaler blurs the edges between its quarters. */
function pattern(x, y) {
  const within = (left, top, width, height) => x >= left && x < left + width && y >= top && y < top + height;
  const gradient = [x >> 1, y >> 1, 0x40];
  if (within(20, 20, 128, 64)) return [COLOURS[(x - 20) >> 5], 2];
  if (within(260, 20, 192, 192)) {
    return [
      COLOURS[(y < 116 ? 0 : 2) + (x < 356 ? 0 : 1)],
      Math.min(Math.abs(x - 354), Math.abs(y - 114)) < 14 ? 255 : 2,
    ];
  }
  if (within(0, 220, 240, 32)) return [gradient.map((level) => level + ((255 - level) * (x + 16)) / 255), 0.5];
  return [within(0, 0, 480, 272) ? gradient : [0, 0, 0], 0];
}

test.each([
  ["lcd", /^Saved FILE: LCD, 480x272 at (\S+) Hz$/, 60, 0],
  // Each way between RGB and YUV rounds.
  ["tv", /^Saved FILE: composite, 720x576 interlaced at (\S+) Hz$/, 50, 3],
])("four planes show on the %s: RGB, YUV, scaled NV12 and alpha", async (output, mode, nominalRate, slack) => {
  gr8.send(`planes ${output}\n`);
  const [said, microseconds] = await gr8.waitFor(/a frame takes (\d+) us|DRM_IOCTL.*\n|no property.*\n/);
  expect(said).toContain("a frame takes");
  await gdb.interrupt();
  const shot = await screenshot(gdb);
  await gdb.resume();
  await gr8.command("");

  expect(shot.said).toMatch(mode);
  const rate = Number(mode.exec(shot.said)[1]);
  expect(rate).toBeCloseTo(nominalRate, 0);
  expect(1e6 / microseconds).toBeCloseTo(rate, 1);
  const wrong = [];
  for (let y = 0; y < shot.height; y++) {
    for (let x = 0; x < shot.width && wrong.length < 5; x++) {
      const [colour, tolerance] = pattern(x, y);
      const seen = shot.at(x, y);
      if (seen.some((level, n) => Math.abs(level - colour[n]) > tolerance + slack)) wrong.push({ x, y, seen, colour });
    }
  }
  expect(wrong).toEqual([]);
  expect(gr8.stderr.match(DISPLAY_WARNING)).toBeNull();
  expect(deviceReports(gr8)).toEqual([]);
});

test("a picture that cedrus decodes goes through the front end to the LCD, still in its tiles", async () => {
  const [left, top] = [40, 24];
  await gr8.command("modprobe sunxi-cedrus");
  gr8.send(`player /slices ${clip.width} ${clip.height} ${left} ${top}\n`);
  const [said] = await gr8.waitFor(/^(shown|failed.*|DRM_IOCTL.*|no property.*)\n/m);
  expect(said).toBe("shown\n");
  await gdb.interrupt();
  const shot = await screenshot(gdb);
  await gdb.resume();
  await gr8.command("");

  const [picture] = referencePictures(clip);
  const compared = Array.from({ length: clip.width * clip.height }, (_, index) => {
    const [x, y] = [index % clip.width, Math.floor(index / clip.width)];
    return { x, y, colour: colourAt(picture, clip, x, y), seen: shot.at(left + x, top + y) };
  }).filter(({ colour }) => colour);
  const wrong = compared.filter(({ colour, seen }) => seen.some((level, n) => Math.abs(level - colour[n]) > 5));
  expect(wrong.slice(0, 5)).toEqual([]);
  expect(compared.length).toBeGreaterThan((clip.width * clip.height) / 2);
  expect(gr8.stderr.match(DISPLAY_WARNING)).toBeNull();
});

test("cedrus and lima probe, and hear at once that their jobs failed", async () => {
  await gr8.command("modprobe sunxi-cedrus; modprobe lima");
  expect(gr8.stderr.match(DISPLAY_WARNING)).toBeNull();
  const output = await gr8.command("/bin/jobs");
  const log = await gr8.command("dmesg");
  expect(output).toMatch(/decoding failed.*geometry ended.*pixels ended/s);
  for (const line of ["gp - mali400", "pp0 - mali400", "mmu page fault at 0x10000000", "pp error irq state=200"]) {
    expect(log).toContain(line);
  }
  expect(log).not.toMatch(/timed? ?out|Oops|WARNING/i);
  expect(gr8.stderr.match(DISPLAY_WARNING)).toEqual([
    expect.stringContaining("VE: The picture has no width"),
    expect.stringContaining("Reading the vertex shader's command list at 0x10000000 is a page fault"),
    expect.stringContaining("The pixel processor stops. The polygon list has 0x00000000"),
  ]);
});
