// The front end's input formats, scaler and colour conversion, against pixel values worked out from the manual.
import { beforeEach, expect, test } from "vitest";
import { locate } from "../peripherals/bench.ts";
import { DisplayBench, size, YUV_AS_IS, YUV_TO_RGB } from "./bench.ts";

const bench = new DisplayBench();
beforeEach(() => bench.startOver());

const table = (name, values) => bench.fill(locate(`DEFE.${name}`).address, values);
const phases = (word) => Array.from({ length: 32 }, (_, phase) => word(phase));
const NEAREST = phases(() => 64 << 8);
const LINEAR = phases((phase) => ((64 - phase * 2) << 8) | ((phase * 2) << 16));

/** `from`, `chroma` and `to` are sizes. A plane is its bytes, and all have one stride. */
function configure(format, planes, options = {}) {
  const { from = [4, 1], chroma = from, to = [4, 1], stride = 0, filter = NEAREST, weights = YUV_AS_IS } = options;
  bench.resize(...to);
  bench.write("DEFE.DEFE_EN_REG", 1);
  bench.write("DEFE.DEFE_INPUT_FMT_REG", format);
  for (const [n, bytes] of planes.entries()) {
    bench.write(`DEFE.DEFE_BUF_ADDR${n}_REG`, bench.store(bytes));
    bench.write(`DEFE.DEFE_LINESTRD${n}_REG`, stride);
  }
  for (const [n, [width, height]] of [from, chroma].entries()) {
    table(`DEFE_CH${n}_INSIZE_REG`, [size(width, height), size(...to), (width << 16) / to[0], (height << 16) / to[1]]);
    table(`DEFE_CH${n}_HORZCOEF0_REG0`, filter);
    table(`DEFE_CH${n}_VERTCOEF_REG0`, filter);
  }
  table("DEFE_CSC_COEF00_REG", weights);
  bench.layer(0, [], { width: to[0], height: to[1], control: { LAY_VDOEN: 1 } });
}

function start() {
  bench.write("DEFE.DEFE_FRM_CTRL_REG", { FRM_START: 1, REG_RDY_EN: 1 });
  return bench.nextFrame();
}

const luma = (pixels) => pixels.replace(/(\w\w)\w{4}/g, "$1");
const counting = (first, length = 16) => Array.from({ length }, (_, index) => first + index);
const PLANES = [counting(1), counting(0x11), counting(0x21)];
const [PLANAR, INTERLEAVED, COMBINED, TILED_PLANAR, TILED_COMBINED] = [0, 1, 2, 4, 6];
const [YUV444, YUV422, YUV420, YUV411, RGB] = [0, 1, 2, 3, 5];

test.each([
  ["planar 4:4:4", PLANAR, YUV444, 0, 4, "011121 021222 031323 041424"],
  ["planar 4:2:2", PLANAR, YUV422, 0, 2, "011121 021121 031222 041222"],
  ["planar 4:1:1", PLANAR, YUV411, 0, 1, "011121 021121 031121 041121"],
  ["U before V", COMBINED, YUV422, 0, 2, "011112 021112 031314 041314"],
  ["V before U", COMBINED, YUV422, 1, 2, "011211 021211 031413 041413"],
  ["UYVY", INTERLEAVED, YUV422, 0, 2, "020103 040103 060507 080507"],
  ["YUYV", INTERLEAVED, YUV422, 1, 2, "010204 030204 050608 070608"],
  ["VYUY", INTERLEAVED, YUV422, 2, 2, "020301 040301 060705 080705"],
  ["YVYU", INTERLEAVED, YUV422, 3, 2, "010402 030402 050806 070806"],
  ["VUYA", INTERLEAVED, YUV444, 0, 4, "020304 060708 0a0b0c 0e0f10"],
  ["AYUV", INTERLEAVED, YUV444, 1, 4, "030201 070605 0b0a09 0f0e0d"],
])("reads %s", (_, DATA_MOD, DATA_FMT, DATA_PS, chromaWidth, expected) => {
  configure({ DATA_MOD, DATA_FMT, DATA_PS }, PLANES, { chroma: [chromaWidth, 1] });
  expect(start()).toBe(expected);
  expect(bench.diagnostics).toEqual([]);
});

test.each([
  ["BGRA", { DATA_MOD: INTERLEAVED }, "020304 060708 0a0b0c 0e0f10"],
  ["ARGB", { DATA_MOD: INTERLEAVED, DATA_PS: 1 }, "030201 070605 0b0a09 0f0e0d"],
  ["ARGB with its bytes reversed", { DATA_MOD: INTERLEAVED, DATA_PS: 1, BYTE_SEQ: 1 }, "020304 060708 0a0b0c 0e0f10"],
  ["planes of green, red and blue", { DATA_MOD: PLANAR }, "110121 120222 130323 140424"],
])("passes %s by the colour conversion", (_, format, expected) => {
  configure({ DATA_FMT: RGB, ...format }, PLANES, { weights: YUV_TO_RGB });
  bench.write("DEFE.DEFE_BYPASS_REG", { CSC_BYPASS_EN: 1 });
  expect(start()).toBe(expected);
});

test("4:2:0 shares each chroma line between two", () => {
  configure({ DATA_FMT: YUV420 }, PLANES, { from: [1, 4], chroma: [1, 2], to: [1, 4], stride: 4 });
  expect(start()).toBe("011121 / 051121 / 091525 / 0d1525");
});

test.each([TILED_PLANAR, TILED_COMBINED])("tiled mode %i crosses from tile to tile", (DATA_MOD) => {
  // Two tiles by two, and a picture on the four pixels where they meet.
  const tiles = Buffer.alloc(4096);
  [tiles[1023], tiles[1024 + 992], tiles[2048 + 31], tiles[3072]] = [1, 2, 3, 4];
  configure({ DATA_MOD, DATA_FMT: YUV422 }, [tiles], { from: [2, 2], to: [2, 2], stride: (64 - 31) * 32 });
  bench.write("DEFE.DEFE_BUF_ADDR0_REG", bench.read("DEFE.DEFE_BUF_ADDR0_REG") + 31 * 32);
  bench.write("DEFE.DEFE_TB_OFF0_REG", { X_OFFSET0: 31, Y_OFFSET0: 31 });
  expect(luma(start())).toBe("01 02 / 03 04");
});

test("converts BT.601 to RGB", () => {
  configure(
    0,
    [
      [16, 235, 81, 41],
      [128, 128, 90, 240],
      [128, 128, 240, 110],
    ],
    { weights: YUV_TO_RGB },
  );
  expect(start()).toBe("000000 fefefe fe0000 0000fe");
});

test("scales up by the guest's filter, repeating the edge", () => {
  configure(0, [[0, 0x40, 0x80, 0xc0]], { from: [2, 2], to: [4, 4], stride: 2, filter: LINEAR });
  expect(luma(start())).toBe("00 20 40 40 / 40 60 80 80 / 80 a0 c0 c0 / 80 a0 c0 c0");
});

test("scales down, from a signed first phase", () => {
  configure(0, [[0x10, 0x20, 0x30, 0x40, 0x50, 0x60, 0x70, 0x80]], { from: [8, 1], filter: LINEAR });
  bench.write("DEFE.DEFE_CH0_HORZPHASE_REG", 0xfc000);
  expect(luma(start())).toBe("10 2c 4c 6c");
});

test("negative weights sharpen, and the result is clipped", () => {
  configure(0, [[0x10, 0x10, 0xe0, 0xe0]]);
  table("DEFE_CH0_HORZCOEF0_REG0", [0x00f060f0]);
  expect(luma(start())).toBe("10 00 ff e0");
});

test("with the further taps loaded, the filter centres on the fourth of eight", () => {
  configure(0, [[0x00, 0x40, 0x80, 0xc0]]);
  table("DEFE_CH0_HORZCOEF0_REG0", [0x30000000]);
  table("DEFE_CH0_HORZCOEF1_REG0", [0x00000010]);
  expect(luma(start())).toBe("10 50 90 c0");
});

test("interlaced output weaves two fields, each from its own phase", () => {
  configure(0, [[0x10, 0x20, 0x30, 0x40]], { from: [1, 4], to: [1, 4], stride: 1 });
  bench.write("DEFE.DEFE_OUTPUT_FMT_REG", { SCAN_MOD: 1 });
  table("DEFE_CH0_OUTSIZE_REG", [size(1, 2), 1 << 16, 2 << 16, 0, 1 << 16, 0]);
  expect(luma(start())).toBe("20 / 10 / 40 / 30");
});

test("new settings wait for REG_RDY_EN and then for a frame", () => {
  const state = () => [luma(bench.pixels), bench.read("DEFE.DEFE_STATUS_REG.CFG_PENDING")];
  configure(0, [[1, 2, 3, 4]]);
  start();
  bench.write("DEFE.DEFE_BUF_ADDR0_REG", bench.store([5, 6, 7, 8]));
  bench.nextFrame();
  expect(state()).toEqual(["01 02 03 04", 0]);
  bench.modify("DEFE.DEFE_FRM_CTRL_REG", { REG_RDY_EN: 1 });
  expect(state()).toEqual(["01 02 03 04", 1]);
  bench.nextFrame();
  expect(state()).toEqual(["05 06 07 08", 0]);
});

test("enabling it anew stops it, and its layer is left out with the reason", () => {
  configure(0, PLANES);
  start();
  for (const level of [0, 1]) bench.write("DEFE.DEFE_EN_REG", level);
  expect(luma(bench.pixels)).toBe("00 00 00 00");
  expect(bench.screen.remarks).toEqual(["Layer 0 is left out: DEFE is not enabled and started"]);
});
