// The video engine around its decoders: clocks, reset, flags, reports, and what it did before it could decode.
import { beforeEach, expect, test } from "vitest";
import { MILLISECOND, SECOND } from "../peripherals/bench.ts";
import { STATUS, VideoBench } from "./bench.ts";

const bench = new VideoBench();
const JPEG = (3 << 24) | 14;
const status = () => bench.read("VE.VE_MPEG_STATUS_REG");
const start = () => bench.write("VE.VE_MPEG_TRIGGER_REG", JPEG);

beforeEach(() => {
  bench.startOver();
  bench.machine.revision = 2;
  bench.select("MPEG");
  bench.write("VE.VE_MPEG_CTRL_REG", { ERROR_IRQ_EN: 1 });
});

test("a format that no driver offers is busy for a moment, fails, and is said to be not modelled", () => {
  start();
  expect(status()).toBe(0x2100);
  expect(bench.finishJob("MPEG")).toBe(STATUS.ERROR);
  expect([status(), bench.interrupt("VE")]).toEqual([0, false]);
  bench.write("VE.VE_MODE_REG", { ENGINE: 11 });
  expect(bench.diagnostics).toEqual([
    expect.stringContaining("other than MPEG-2"),
    expect.stringContaining("Encoding"),
  ]);
});

test("a flag interrupts only while it is enabled", () => {
  bench.write("VE.VE_MPEG_CTRL_REG", { SUCCESS_IRQ_EN: 1 });
  start();
  bench.advance(MILLISECOND);
  expect([status(), bench.interrupt("VE")]).toEqual([STATUS.ERROR, false]);
  bench.write("VE.VE_MPEG_CTRL_REG", { ERROR_IRQ_EN: 1 });
  expect(bench.interrupt("VE")).toBe(true);
});

test.each([
  ["module", "CCM.VE_CFG_REG", "SCLK_GATING"],
  ["DRAM", "CCM.DRAM_SCLK_CFG_REG", "VE_DCLK_GATING"],
])("a job waits for its %s clock, and says so", (name, register, gate) => {
  bench.modify(register, { [gate]: 0 });
  start();
  bench.advance(SECOND);
  expect(bench.diagnostics).toEqual([`clock-gated VE: A job waits, because the ${name} clock is off`]);
  expect(status()).toBe(0x2100);
  bench.modify(register, { [gate]: 1 });
  expect(bench.finishJob("MPEG")).toBe(STATUS.ERROR);
});

test("a reset abandons the job, and clears the registers", () => {
  start();
  for (const VE_RST of [0, 1]) bench.modify("CCM.VE_CFG_REG", { VE_RST });
  bench.advance(SECOND);
  expect([status(), bench.read("VE.VE_MPEG_CTRL_REG"), bench.diagnostics]).toEqual([0, 0, []]);
});

test.each([
  ["in reset", () => bench.modify("CCM.VE_CFG_REG", { VE_RST: 0 }), /^bad-sequence VE: .*held in reset/],
  ["with another unit selected", () => bench.select("H264"), /^bad-setting VE: .*not selected/],
  ["during a job", start, /^bad-sequence VE: .*before its last job/],
  ["without SRAM C1", () => bench.write("SRAMC.SRAM_CFG_REG0", 0), /^bad-setting VE: .*SRAM C1/],
])("a trigger %s is reported", (_, prepare, report) => {
  prepare();
  start();
  expect(bench.diagnostics).toEqual([expect.stringMatching(report)]);
});

test("the tables' port moves on by a word with each write", () => {
  bench.loadSram(0x100, [1, 2]);
  expect(bench.read("VE.VE_SRAM_PORT_OFFSET_REG")).toBe(0x408);
});

test.each([
  ["an H.264 slice", 8, STATUS.ERROR],
  ["a VP8 frame", 10, STATUS.ERROR],
  ["skipping bits", 3, 0],
])("in a recording of the first release, %s ends as it did then, with no clock", (_, ACTION, flags) => {
  bench.machine.revision = 1;
  bench.write("VE.VE_H264_CTRL_REG", 7);
  bench.write("CCM.VE_CFG_REG", 0);
  bench.loadSram(0, [1]);
  bench.write("VE.VE_H264_TRIGGER_REG", { ACTION });
  bench.advance(MILLISECOND - 1);
  expect([bench.read("VE.VE_H264_STATUS_REG"), bench.read("VE.VE_SRAM_PORT_OFFSET_REG")]).toEqual([0, 0]);
  bench.advance(1);
  expect([bench.read("VE.VE_H264_STATUS_REG"), bench.interrupt("VE")]).toEqual([flags, flags !== 0]);
});
