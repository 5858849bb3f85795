// The video engine under the debugger's tools: watchpoints, traces, the cache check, snapshots and reverse execution.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { locate } from "../peripherals/bench.ts";
import { runGr8, temporaryFolder } from "../support/cli.ts";
import { compileFirmware } from "../support/firmware.ts";
import { debugGr8 } from "../support/gdb.ts";
import { mpeg2Clip } from "./mpeg2-clips.ts";
import { IDCT_TOLERANCE, parsePictures } from "./mpeg2-driver.ts";
import { referencePictures } from "./pictures.ts";

const clip = mpeg2Clip({});
const [{ header, weights, slices }] = parsePictures(readFileSync(clip.path));
const luma = referencePictures(clip, IDCT_TOLERANCE.options)[0].subarray(0, clip.width * clip.height);
const [STREAM, PICTURE] = ["*(unsigned char *)0x42000003", "*(unsigned char *)0x43000000"];
const source = (name) => readFileSync(new URL(name, import.meta.url), "utf8");

function firmware({ CACHED = 0, STREAM_CLEANED = 1, PICTURE_INVALIDATED = 1 } = {}) {
  const { field } = locate("VE.VE_MPEG_MP12HDR_REG");
  const HEADER = Object.entries(header).reduce((word, [name, value]) => word | (value << field(name).lsb), 0);
  const constants = { CACHED, STREAM_CLEANED, PICTURE_INVALIDATED, HEADER, COLUMNS: 8, ROWS: 6 };
  const picture = `enum { ${Object.entries(constants).map(([name, value]) => `${name} = ${value}`)} };
    static const uint8_t weights[] = {${weights.intra}}, stream[] = {${[...slices]}};`;
  const files = { "picture.h": picture, "kit.h": source("../checks/caches/kit.h") };
  return compileFirmware(source("decode.c"), { memory: "dram", files });
}

const elf = firmware();
const run = (...args) => runGr8(["run", ...args, "--semihosting", "--speed", "max"]);

function expectDecoded({ stdout }) {
  const [, status, sum] = /status (\d+), sum (\d+)/.exec(stdout).map(Number);
  expect(status).toBe(1);
  expect(Math.abs(sum - luma.reduce((total, level) => total + level))).toBeLessThan(20);
}

test("its reads and writes are traced under its name", async () => {
  const path = join(temporaryFolder(), "ve.jsonl");
  expectDecoded(await run(elf, "--trace", path, "--trace-filter", "master=ve"));
  const records = readFileSync(path, "utf8").trim().split("\n").map(JSON.parse);
  const bytes = (kind) =>
    records
      .filter((record) => record.master === "ve" && Object.values(record).includes(kind))
      .reduce((total, { size }) => total + size, 0);
  expect([bytes("read"), bytes("write")]).toEqual([slices.length, luma.length * 1.5]);
});

test.each([
  ["full maintenance", {}, []],
  ["a stream that is not cleaned", { STREAM_CLEANED: 0 }, [/ve reads 0x42000000 by DMA/]],
  ["a picture that is not invalidated", { PICTURE_INVALIDATED: 0 }, [/load of 0x43000000 may get old data .*ve wrote/]],
])("the cache check judges %s", async (_, settings, reports) => {
  const gr8 = await run(firmware({ CACHED: 1, ...settings }), "--check", "all");
  expectDecoded(gr8);
  expect(gr8.stderr.match(/warning.*/g) ?? []).toEqual(reports.map((report) => expect.stringMatching(report)));
});

test("watchpoints stop at its accesses, and a job can be undone, redone, and taken up from a snapshot", async () => {
  const { gr8, gdb } = await debugGr8([elf, "--semihosting"], { elf });
  const folder = temporaryFolder();
  const save = (name) => gdb.command(`monitor snapshot save ${join(folder, name)}`);
  const firstPixel = async () => Number(await gdb.evaluate(`(int)${PICTURE}`));
  await gdb.command("break started");
  await gdb.command("continue");
  await save("before");
  for (const watch of [`rwatch ${STREAM}`, `watch ${PICTURE}`]) {
    await gdb.command(watch);
    expect(await gdb.command("continue")).toMatch(/\bve\b/);
    await gdb.command("delete $bpnum");
    expect(Math.abs((await firstPixel()) - luma[0])).toBeLessThanOrEqual(1);
    await save("during");
    expect(await gdb.command("reverse-continue")).toContain("started");
    expect(await firstPixel()).toBe(0);
  }
  await gdb.command("continue");
  await gr8.waitFor(/sum \d+\n/);
  expectDecoded(gr8);
  for (const name of ["before", "during"]) expectDecoded(await run("--restore", join(folder, name)));
});
