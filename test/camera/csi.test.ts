// The camera interface: a program written from the manual, and each format through the bus.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { PNG } from "pngjs";
import { beforeEach, expect, test } from "vitest";
import { testPattern } from "../../peripherals/csi/scene.ts";
import { MILLISECOND, SECOND } from "../peripherals/bench.ts";
import { DRAM } from "../peripherals/dma-bench.ts";
import { sharedBench } from "../peripherals/shared-bench.ts";
import { temporaryFolder } from "../support/cli.ts";
import { runFirmware } from "../support/firmware.ts";

const TAKES_VIDEO = `
  #define CSI(offset) REG32(0x01c09000 + offset)
  static uint8_t buffers[2][12];
  static volatile int frames, stopped;

  void on_irq(struct frame *frame) {
    uint32_t events = CSI(0x34);
    CSI(0x34) = events;
    if (events & 1) stopped = 1;
    if (!(events & 2)) return;
    int filled = !(CSI(0x28) & 2);
    printf("%c:", 'A' + filled);
    for (int at = 0; at < 12; at++) printf(" %d", buffers[filled][at]);
    putchar('\\n');
    if (++frames == 2) CSI(0x08) = 0;
  }

  int main(void) {
    REG32(0x01c20064) |= 1 << 8;
    REG32(0x01c20100) |= 1 << 1;
    REG32(0x01c20890) = 0x33333333, REG32(0x01c20894) = 0x3333;
    REG32(0x01c20444) = 1 << (42 - 32);
    CSI(0x00) = 1;
    CSI(0x04) = 3 << 20 | 5 << 16;
    for (int n = 0; n < 2; n++) {
      CSI(0x10 + 4 * n) = (uint32_t)buffers[n];
      CSI(0x18 + 4 * n) = (uint32_t)buffers[n] + 8;
    }
    CSI(0x28) = 1;
    CSI(0x30) = 3;
    CSI(0x40) = 8 << 16;
    CSI(0x44) = 2 << 16;
    CSI(0x48) = 4;
    CSI(0x08) = 2;
    while (!stopped) {
      wait_for_interrupt();
      enable_interrupts();
      disable_interrupts();
    }
    return CSI(0x2c) & 3;
  }`;

// Each colour's Y, Cb and Cr are those of BT.601's table of full colour bars, give or take its rounding.
const [RED, BLUE, WHITE] = ["ff0000ff", "0000ffff", "ffffffff"];

test("a program gets a PNG as NV12 in alternate buffers, by interrupt", async () => {
  const path = join(temporaryFolder(), "scene.png");
  const data = Buffer.from([RED, RED, BLUE, WHITE, WHITE, WHITE].join(""), "hex");
  writeFileSync(path, PNG.sync.write({ width: 3, height: 2, data }));
  const gr8 = await runFirmware(TAKES_VIDEO, { memory: "dram", args: ["--camera", path] });
  const frame = "82 82 41 16 235 235 235 16 90 240 240 110";
  expect([gr8.stdout, gr8.exitCode]).toEqual([`A: ${frame}\nB: ${frame}\n`, 0]);
  expect(gr8.stderr).not.toContain("warning");
});

const bench = sharedBench();
const { camera } = bench.machine;
const [RAW, CCIR656, YUV422] = [0, 2, 3];
const PLANE = 0x1000;
const plane = (fifo, length, from = 0) => [...bench.readMemory(DRAM + fifo * PLANE + from, length)];
const events = () => bench.read("CSI.CSI_INT_STA_REG") & 0x7f;

beforeEach(() => {
  // Red, blue, white and black lines, with white from the third column on.
  camera.scene = (x, y) => (x < 2 ? [0xff0000, 0x0000ff, 0xffffff, 0][y % 4] : 0xffffff);
  bench.machine.leaveAsBootloader(1);
  bench.modify("CCM.DRAM_SCLK_CFG_REG", { CSI_DCLK_GATING: 1 });
  bench.write("PIO.PE_CFG0", 0x33333333);
  bench.write("PIO.PE_CFG1", 0x3333);
  bench.writeMemory(DRAM, Buffer.alloc(3 * PLANE));
  for (const fifo of [0, 1, 2]) bench.write(`CSI.CSI_FIFO${fifo}_BUF_A_ADDR_REG`, DRAM + fifo * PLANE);
  bench.write("CSI.CSI_EN_REG", 1);
  setWindow(4, 2, 2);
  bench.write("CSI.CSI_CFG_REG", { IN_FMT: YUV422 });
});

function setWindow(clocks, lines, stride, left = 0, top = 0) {
  bench.write("CSI.CSI_WIN_CTRL_W_REG", { ACTIVE_LEN: clocks, ACTIVE_START: left });
  bench.write("CSI.CSI_WIN_CTRL_H_REG", { ACTIVE_LEN: lines, ACTIVE_START: top });
  bench.write("CSI.CSI_BUF_LEN_REG", stride);
}

function still(formats = {}) {
  bench.modify("CSI.CSI_CFG_REG", formats);
  bench.write("CSI.CSI_CPT_CTRL_REG", { STILL_CAP_CTRL: 1 });
  bench.advance(100 * MILLISECOND);
}

test.each([
  ["planar 4:2:2", { OUT_FMT: 0 }, [82, 82, 41, 41], [90, 240], [240, 110]],
  ["planar 4:2:0", { OUT_FMT: 1 }, [82, 82, 41, 41], [90], [240]],
  ["combined 4:2:2", { OUT_FMT: 4 }, [82, 82, 41, 41], [90, 240, 240, 110], []],
  ["the odd field", { IN_FMT: CCIR656, OUT_FMT: 5 }, [82, 82, 235, 235], [90, 240], []],
  ["the even field", { IN_FMT: CCIR656, OUT_FMT: 5, FIELD_SEL: 1 }, [41, 41, 16, 16], [240, 110], []],
  ["woven fields", { IN_FMT: CCIR656, OUT_FMT: 2 }, [82, 82, 41, 41, 235, 235, 16, 16], [90, 128], [240, 128]],
])("a still is stored as %s, and nothing more", (_, formats, ...planes) => {
  still(formats);
  expect(planes.map((bytes, fifo) => plane(fifo, bytes.length + 1))).toEqual(planes.map((bytes) => [...bytes, 0]));
  expect([events(), bench.machine.clock.next, bench.diagnostics]).toEqual([1, Infinity, []]);
});

test("interleaved fields go to a FIFO each", () => {
  setWindow(4, 1, 4);
  still({ IN_FMT: CCIR656, OUT_FMT: 15 });
  expect([...plane(0, 4), ...plane(1, 4)]).toEqual([90, 82, 240, 82, 240, 41, 110, 41]);
});

test("raw input is a Bayer mosaic, cut to the window and laid out by the stride", () => {
  camera.scene = (x, y) => 0x302010 + (x + 4 * y) * 0x010101;
  setWindow(2, 2, 3, 2, 2);
  still({ IN_FMT: RAW });
  expect(plane(0, 6)).toEqual([0x1a, 0x2b, 0, 0x2e, 0x3f, 0]);
});

test("macroblocks are tiles of 16 by 16", () => {
  setWindow(64, 32, 32);
  still({ OUT_FMT: 9 });
  expect([0, 16, 256, 512, 1023, 1024].map((at) => plane(0, 1, at)[0])).toEqual([82, 41, 235, 82, 235, 0]);
  expect([0, 16, 511, 512].map((at) => plane(1, 1, at)[0])).toEqual([90, 128, 128, 0]);
});

test("the test pattern fills any window, and its brightness is summed", () => {
  camera.scene = testPattern;
  setWindow(16, 4, 8);
  still();
  expect(plane(0, 16, 16)).toEqual([235, 210, 169, 144, 107, 82, 41, 16, 16, 44, 71, 99, 126, 154, 181, 209]);
  expect(bench.read("CSI.CSI_STA_REG.LUM_STAT_VALUE")).toBe(plane(0, 32).reduce((sum, byte) => sum + byte) >> 8);
});

test("video comes at 30 frames a second, and a frame that has begun keeps its buffer and is finished", () => {
  const next = (event) => {
    bench.write("CSI.CSI_INT_STA_REG", -1);
    return bench.advanceUntil(() => bench.read(`CSI.CSI_INT_STA_REG.${event}`));
  };
  bench.write("CSI.CSI_CPT_CTRL_REG", { VIDEO_CAP_CTRL: 1 });
  next("FRM_DONE");
  expect(SECOND / next("FRM_DONE")).toBeCloseTo(30);
  next("VSYNC_FLAG");
  bench.write("CSI.CSI_FIFO0_BUF_A_ADDR_REG", 0x30000000);
  bench.write("CSI.CSI_CPT_CTRL_REG", 0);
  expect(bench.read("CSI.CSI_STA_REG.VIDEO_CAP_ON")).toBe(1);
  next("CPT_DONE");
  expect([events(), bench.read("CSI.CSI_STA_REG.VIDEO_CAP_ON")]).toEqual([3, 0]);
});

test.each([
  ["a buffer outside RAM", () => bench.write("CSI.CSI_FIFO1_BUF_A_ADDR_REG", 0xfffffffe), 8, "bad-descriptor"],
  ["a huge window", () => setWindow(8191, 8191, 8191), 4, "bad-setting"],
  ["an empty window", () => setWindow(4, 0, 2), 4, "bad-setting"],
  ["formats that do not match", () => bench.modify("CSI.CSI_CFG_REG", { OUT_FMT: 2 }), 4, "bad-setting"],
  ["a gated DRAM port", () => bench.write("CCM.DRAM_SCLK_CFG_REG", 0), 4, "clock-gated"],
])("%s ends in an overflow", (_, spoil, flags, kind) => {
  spoil();
  still();
  expect([events(), bench.machine.clock.next]).toEqual([flags, Infinity]);
  expect(bench.diagnostics).toEqual([expect.stringContaining(`${kind} CSI`)]);
});
