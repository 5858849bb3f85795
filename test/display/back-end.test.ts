// The back end's formats and blenders, against pixel values worked out from the manual's tables.
import { beforeEach, describe, expect, test } from "vitest";
import { locate } from "../peripherals/bench.ts";
import { DisplayBench, DRAM, FORMAT, words, YUV_AS_IS, YUV_TO_RGB } from "./bench.ts";

const bench = new DisplayBench();
beforeEach(() => bench.startOver());

const table = (name, values) => bench.fill(locate(`DEBE.${name}`).address, values);
const solid = (colour) => words(colour, colour, colour, colour);
const greys = (levels) => levels.replace(/\w\w/g, "$&$&$&");
const [RED, GREEN, BLUE] = [0xffff0000, 0xff00ff00, 0xff0000ff];

describe("formats", () => {
  test.each([
    ["RGB655", 4, [0x03e0fc00, 0x8421001f], "ff0000 00ff00 0000ff 860808"],
    ["RGB565", 5, [0x07e0f800, 0x8410001f], "ff0000 00ff00 0000ff 848284"],
    ["RGB556", 6, [0x07c0f800, 0x0841003f], "ff0000 00ff00 0000ff 080804"],
    ["ARGB1555", 7, [0x83e0fc00, 0x7fff801f], "ff0000 00ff00 0000ff 202020"],
    ["RGBA5551", 8, [0x07c1f801, 0xfffe003f], "ff0000 00ff00 0000ff 202020"],
    ["XRGB8888", 9, [0x00ff0000, 0x1200ff00, 0xff, 0x123456], "ff0000 00ff00 0000ff 123456"],
    ["ARGB8888", 10, [RED, 0x00ffffff, 0x80ffffff, 0xff123456], "ff0000 202020 909090 123456"],
    ["RGB888", 11, [0x04030201, 0x08070605, 0x0c0b0a09], "030201 060504 090807 0c0b0a"],
    ["ARGB4444", 12, [0xf123ff00, 0x0fff5fff], "ff0000 112233 6a6a6a 202020"],
    ["RGBA4444", 13, [0x123ff00f, 0xfff0fff5], "ff0000 112233 6a6a6a 202020"],
  ])("%s, over a grey background", (_, LAY_FBFMT, data, expected) => {
    bench.write("DEBE.DEBE_BACKCOLOR_REG", 0x202020);
    bench.layer(0, words(...data), { format: { LAY_FBFMT } });
    expect(bench.nextFrame()).toBe(expected);
    expect(bench.diagnostics).toEqual([]);
  });

  test.each([
    ["BPP_1", 0x8c0000c1, ["ff 00 00 00", "ff ff 00 00", "00 00 ff ff", "ff 00 00 00"]],
    ["BPP_2", 0x6c0000e4, ["00 55 aa ff", "ff aa 55 00", "00 ff aa 55", "55 aa ff 00"]],
    ["BPP_4", 0x87654321, ["11 22 33 44", "22 11 44 33", "77 88 55 66", "88 77 66 55"]],
    ["BPP_8", 0x04030201, ["01 02 03 04", "04 03 02 01", "04 03 02 01", "01 02 03 04"]],
  ])("%s is grey, in each of the four pixel orders", (name, word, expected) => {
    const seen = expected.map((_, LAY_FBPS) => {
      bench.layer(0, words(word), { format: { LAY_FBFMT: FORMAT[name], LAY_FBPS } });
      return bench.nextFrame();
    });
    expect(seen).toEqual(expected.map(greys));
  });

  test.each([
    ["halves", { LAY_FBFMT: FORMAT.RGB565, LAY_FBPS: 1 }, 0xf800001f, "ff0000 0000ff"],
    ["bytes", { LAY_FBFMT: FORMAT.XRGB8888, LAY_FBPS: 2 }, 0x11223344, "332211 000000"],
    ["red and blue", { LAY_FBFMT: FORMAT.XRGB8888, LAY_BRSWAPEN: 1 }, 0x112233, "332211 000000"],
  ])("a word's %s can change places", (_, format, word, expected) => {
    bench.resize(2, 1);
    bench.layer(0, words(word, 0), { format });
    expect(bench.nextFrame()).toBe(expected);
  });

  test("addresses and strides count bits, and an offset into DRAM is as good as the CPU's address", () => {
    bench.resize(2, 2);
    bench.layer(0, [], { height: 2, format: { LAY_FBFMT: FORMAT.BPP_4 } });
    const bit = (DRAM + bench.store([0x21, 0x43, 0x65])) * 8 + 4;
    bench.write("DEBE.DEBE_LAYFB_L32ADD_REG0", bit % 2 ** 32);
    bench.write("DEBE.DEBE_LAYFB_H4ADD_REG", Math.floor(bit / 2 ** 32));
    bench.write("DEBE.DEBE_LAYLINEWIDTH_REG0", 12);
    expect(bench.nextFrame()).toBe(greys("22 33 / 55 66"));
  });

  test("each pipe has its own palette", () => {
    table("DEBE_PIPE0_PALETTE0", [RED, GREEN]);
    table("DEBE_PIPE1_PALETTE0", [0, BLUE, 0x80000000]);
    bench.layer(0, [0b1100], { control: { LAY_WORKMOD: 1 }, format: { LAY_FBFMT: FORMAT.BPP_1 } });
    bench.layer(1, [0, 1, 0, 2], { control: { LAY_WORKMOD: 1, LAY_PIPESEL: 1 }, format: { LAY_FBFMT: FORMAT.BPP_8 } });
    expect(bench.nextFrame()).toBe("ff0000 0000ff 00ff00 007f00");
  });

  test("the gamma table is looked up for each component", () => {
    table("DEBE_GAMMA0", [0xff000000, 0x00a1a2a3, 0x00b1b2b3, 0x00c1c2c3]);
    bench.layer(0, words(0x010203, 0x030100, 0, 0x01010101), { control: { LAY_WORKMOD: 3 } });
    expect(bench.nextFrame()).toBe("a1b2c3 c1a200 000000 000000");
  });

  test("the internal buffer is indexed, and magnified", () => {
    bench.resize(4, 3);
    table("DEBE_PIPE0_PALETTE0", [0, RED, GREEN, BLUE]);
    table("DEBE_INTERNAL_FB1", [0x01030201]);
    const format = { LAY_FBFMT: FORMAT.BPP_8, LAY_WSCAFCT: 1, LAY_HSCAFCT: 1 };
    bench.layer(0, [], { height: 3, stride: 2, control: { LAY_WORKMOD: 2 }, format });
    bench.write("DEBE.DEBE_LAYFB_L32ADD_REG0", 32);
    expect(bench.nextFrame()).toBe(
      "ff0000 ff0000 00ff00 00ff00 / ff0000 ff0000 00ff00 00ff00 / 0000ff 0000ff ff0000 ff0000",
    );
  });

  test("a layer with a reserved format is left out, with the reason", () => {
    bench.layer(2, solid(RED), { format: { LAY_FBFMT: 15 } });
    expect(bench.nextFrame()).toBe(greys("00 00 00 00"));
    expect(bench.screen.remarks).toEqual(["Layer 2 is left out: its LAY_FBFMT is reserved"]);
  });
});

describe("the YUV channel", () => {
  function show(IYUV_FBFMT, IYUV_FBPS, planes, weights) {
    table("DEBE_YGCOEF_REG0", weights);
    for (const [n, bytes] of planes.entries()) bench.write(`DEBE.DEBE_IYUVADD_REG${n}`, bench.store(bytes));
    bench.write("DEBE.DEBE_IYUVCTL_REG", { IYUV_EN: 1, IYUV_FBFMT, IYUV_FBPS });
    bench.layer(0, [], { control: { LAY_YUVEN: 1 } });
    return bench.nextFrame();
  }
  const planar = [0x04030201, 0x14131211, 0x24232221].map((word) => words(word));
  const packed = [words(0x04030201, 0x08070605, 0, 0)];

  test.each([
    ["planar 4:1:1", 0, 0, planar, "011121 021121 031121 041121"],
    ["planar 4:2:2", 1, 0, planar, "011121 021121 031222 041222"],
    ["planar 4:4:4", 2, 0, planar, "011121 021222 031323 041424"],
    ["planar, first sample highest", 2, 1, planar, "041424 031323 021222 011121"],
    ["UYVY", 3, 0, packed, "010402 030402 050806 070806"],
    ["YUYV", 3, 1, packed, "020301 040301 060705 080705"],
    ["VYUY", 3, 2, packed, "010204 030204 050608 070608"],
    ["YVYU", 3, 3, packed, "020103 040103 060507 080507"],
    ["AYUV", 4, 0, [words(0xff010203, 0xff040506, 0xff000000, 0x00ffffff)], "010203 040506 000000 000000"],
    ["VUYA", 4, 1, [words(0x030201ff, 0x060504ff, 0xff, 0xffffff00)], "010203 040506 000000 000000"],
  ])("reads %s", (_, format, sequence, planes, expected) => {
    expect(show(format, sequence, planes, YUV_AS_IS)).toBe(expected);
  });

  test("converts by signed weights, and clips", () => {
    // Red: 81 * 1191/1024 + 240 * 1634/1024 - 3567/16 = 254.2.
    const planes = [
      [16, 235, 81, 255],
      [128, 128, 90, 255],
      [128, 128, 240, 0],
    ];
    expect(show(2, 0, planes, YUV_TO_RGB)).toBe("000000 fefefe fe0000 49ffff");
  });
});

describe("blending", () => {
  test("layers are placed and clipped, and stack by priority and not by number", () => {
    bench.resize(4, 2);
    bench.write("DEBE.DEBE_BACKCOLOR_REG", 0x123456);
    bench.layer(0, words(0, 0, 0, RED), { width: 2, height: 2, stride: 8, x: -1, y: -1, control: { LAY_PRISEL: 3 } });
    bench.layer(1, solid(GREEN), { width: 2, control: { LAY_PRISEL: 2 } });
    bench.layer(2, solid(BLUE), { width: 3, control: { LAY_PRISEL: 1 } });
    bench.layer(3, solid(-1), { x: 2, height: 9, control: { LAY_PRISEL: 0 } });
    expect(bench.nextFrame()).toBe("ff0000 00ff00 0000ff ffffff / 123456 123456 ffffff ffffff");
  });

  test.each([
    ["blends with the other pipe", 1, "ff0000 7f0080 0000ff bf0040"],
    ["hides a layer in its own pipe", 0, "000000 000080 0000ff 000040"],
  ])("a layer with alpha %s", (_, LAY_PIPESEL, expected) => {
    bench.layer(0, solid(RED));
    bench.layer(1, words(0xff, 0x800000ff, BLUE, 0x400000ff), { control: { LAY_PIPESEL } });
    expect(bench.nextFrame()).toBe(expected);
  });

  test("a layer's own alpha replaces its pixels'", () => {
    bench.layer(0, solid(RED), { control: { LAY_PIPESEL: 1 } });
    bench.layer(1, words(0xff, BLUE), { width: 2, control: { LAY_GLBALPHAEN: 1, LAY_GLBALPHA: 0x33 } });
    expect(bench.nextFrame()).toBe("cc0033 cc0033 ff0000 ff0000");
  });

  test.each([
    ["above", 2, 2, "ff000f 00ff00 00ff00 ff0021"],
    ["below", 0, 2, "ff000f 00ff00 00ff00 ff0021"],
    ["above, with the range inverted", 2, 3, "00ff00 ff0010 ff0020 00ff00"],
  ])("a keyed layer shows where the other pipe has the key, from %s", (_, LAY_PRISEL, CKB_MATCH, expected) => {
    bench.write("DEBE.DEBE_CKMIN_REG", 0x000010);
    bench.write("DEBE.DEBE_CKMAX_REG", 0x000020);
    bench.write("DEBE.DEBE_CKCFG_REG", { CKG_MATCH: 2, CKB_MATCH });
    bench.layer(1, words(...[0x0f, 0x10, 0x20, 0x21].map((blue) => RED | blue)));
    bench.layer(0, solid(GREEN), { control: { CKEN: 1, LAY_PIPESEL: 1, LAY_PRISEL } });
    expect(bench.nextFrame()).toBe(expected);
  });

  test("the cursor lies over every layer, from its offsets on", () => {
    bench.resize(4, 2);
    bench.layer(3, solid(RED), { height: 2 });
    table("DEBE_HWC_PALETTE0", [0, GREEN, 0x80000000, BLUE]);
    // Row 1 of 64 two-bit pixels starts at word 4. Its pixels 1 to 3 are 1, 0 and 2.
    table("DEBE_HWC_PATTERN4", [0b10_00_01_11]);
    bench.write("DEBE.DEBE_HWCFBCTL_REG", { HWC_FBFMT: 1, HWC_XSIZE: 1, HWC_XCOOROFF: 1, HWC_YCOOROFF: 1 });
    bench.write("DEBE.DEBE_HWCCTL_REG", { HWC_XCOOR: 1, HWC_YCOOR: 1 });
    bench.modify("DEBE.DEBE_MODCTL_REG", { HWC_EN: 1 });
    expect(bench.nextFrame()).toBe("ff0000 ff0000 ff0000 ff0000 / ff0000 00ff00 ff0000 7f0000");
  });

  test("the output matrix applies last", () => {
    table("DEBE_OCRCOEF_REG0", [0, 0, 512, 0, 0x3c00, 0, 0, 255 * 16, 0, 2048, 0, 0x7ff0]);
    bench.write("DEBE.DEBE_OCCTL_REG", 1);
    bench.layer(0, words(0xff102040), { width: 1 });
    expect(bench.nextFrame()).toBe("20ef3f 00ff00 00ff00 00ff00");
  });
});

describe("settings", () => {
  const background = (level) => bench.write("DEBE.DEBE_BACKCOLOR_REG", level * 0x010101);
  const shown = () => Number.parseInt(bench.pixels.slice(0, 2), 16);

  test("take effect at the next blanking, by default", () => {
    background(1);
    bench.nextFrame();
    background(2);
    expect(shown()).toBe(1);
    expect(bench.screen.remarks).toEqual(["DEBE has newer settings, which wait for the next frame"]);
    bench.nextFrame();
    expect([shown(), bench.screen.remarks]).toEqual([2, []]);
  });

  test("wait for REGLOADCTL when told to, which reads 1 until the load", () => {
    bench.write("DEBE.DEBE_REGBUFFCTL_REG", 2);
    bench.nextFrame();
    background(1);
    bench.nextFrame();
    expect([shown(), bench.screen.remarks]).toEqual([0, ["DEBE has newer settings, which wait for REGLOADCTL"]]);
    bench.write("DEBE.DEBE_REGBUFFCTL_REG", 3);
    expect([shown(), bench.read("DEBE.DEBE_REGBUFFCTL_REG")]).toEqual([0, 3]);
    bench.nextFrame();
    background(2);
    bench.nextFrame();
    expect([shown(), bench.read("DEBE.DEBE_REGBUFFCTL_REG")]).toEqual([1, 2]);
  });
});
