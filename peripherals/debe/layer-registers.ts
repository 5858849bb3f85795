// The display back end's four layers and its YUV input channel (manual 6.2.4.4 to 6.2.4.29).
import { bit, bits, namesOf, register, registerArray, repeat } from "../kit/index.ts";

const UNMODELLED = { unmodelled: true } as const;
export const LAYER_COUNT = 4;
export type LayerNumber = 0 | 1 | 2 | 3;

const perLayer = (name: string) => ({ name: `${name}%s`, indices: LAYER_COUNT, stride: 4 });
const perPlane = (name: string) => ({ name: `${name}%s`, indices: 3, stride: 4 });

const MAGNIFICATION = { values: { 0: "X1", 1: "X2", 2: "X4" } };

export const PIXEL_FORMATS = {
  BPP_1: 0,
  BPP_2: 1,
  BPP_4: 2,
  BPP_8: 3,
  RGB655: 4,
  RGB565: 5,
  RGB556: 6,
  ARGB1555: 7,
  RGBA5551: 8,
  XRGB8888: 9,
  ARGB8888: 10,
  RGB888: 11,
  ARGB4444: 12,
  RGBA4444: 13,
} as const;

export const WORK_MODES = { NORMAL: 0, PALETTE: 1, INTERNAL_BUFFER: 2, GAMMA: 3 } as const;
export const YUV_FORMATS = {
  PLANAR_411: 0,
  PLANAR_422: 1,
  PLANAR_444: 2,
  INTERLEAVED_422: 3,
  INTERLEAVED_444: 4,
} as const;

const weights = (offset: number, row: "YG" | "UR" | "VB", output: string) =>
  registerArray(offset, perPlane(`DEBE_${row}COEF_REG`), `YUV to RGB: the share of Y, U or V in ${output}`, {
    [`IYUV_${row}COEF`]: bits(12, 0, "Signed weight, in 1024ths"),
  });

const constant = (offset: number, row: "YG" | "UR" | "VB", output: string) =>
  register(offset, `YUV to RGB: the offset of ${output}`, {
    [`IYUV_${row}CONS`]: bits(13, 0, "Signed addend, in 16ths"),
  });

export const layerRegisters = {
  DEBE_LAYSIZE_REG: registerArray(0x810, perLayer("DEBE_LAYSIZE_REG"), "A layer's size", {
    LAY_HEIGHT: bits(28, 16, "Lines, less one"),
    LAY_WIDTH: bits(12, 0, "Pixels in a line, less one"),
  }),
  DEBE_LAYCOOR_REG: registerArray(0x820, perLayer("DEBE_LAYCOOR_REG"), "A layer's place on the screen", {
    LAY_YCOOR: bits(31, 16, "Its top edge, signed"),
    LAY_XCOOR: bits(15, 0, "Its left edge, signed"),
  }),
  DEBE_LAYLINEWIDTH_REG: registerArray(0x840, perLayer("DEBE_LAYLINEWIDTH_REG"), "A layer's stride", {
    LAY_LINEWIDTH: bits(31, 0, "Bits from one line to the next"),
  }),
  DEBE_LAYFB_L32ADD_REG: registerArray(0x850, perLayer("DEBE_LAYFB_L32ADD_REG"), "A layer's frame buffer", {
    LAYFB_L32ADD: bits(31, 0, "Low part of an address that counts bits, not bytes"),
  }),
  DEBE_LAYFB_H4ADD_REG: register(
    0x860,
    "Tops of the frame buffer addresses",
    repeat(LAYER_COUNT, (n) => [
      `LAY${n as LayerNumber}FB_H4ADD`,
      bits(n * 8 + 3, n * 8, `Bits 35:32 of layer ${n}'s bit address`),
    ]),
  ),
  DEBE_ATTCTL_REG0: registerArray(0x890, perLayer("DEBE_ATTCTL_REG0_"), "A layer's source and blending", {
    LAY_GLBALPHA: bits(31, 24, "Opacity of the whole layer"),
    LAY_WORKMOD: bits(23, 22, "How pixels become colours", { values: namesOf(WORK_MODES) }),
    CKEN: bits(19, 18, "Shows the layer only where the other pipe has the key colour", {
      values: { 0: "OFF", 1: "ON" },
    }),
    LAY_PIPESEL: bit(15, "The blender input that it feeds. Within a pipe, only the top layer shows", {
      values: { 0: "PIPE0", 1: "PIPE1" },
    }),
    LAY_PRISEL: bits(11, 10, "Stacking order, 3 on top. No two enabled layers may share one"),
    LAY_YUVEN: bit(2, "Shows the YUV channel, as one layer at most may"),
    LAY_VDOEN: bit(1, "Shows the front end's output, as one layer at most may. Overrides LAY_YUVEN"),
    LAY_GLBALPHAEN: bit(0, "Blends by LAY_GLBALPHA, in place of each pixel's alpha"),
  }),
  DEBE_ATTCTL_REG1: registerArray(0x8a0, perLayer("DEBE_ATTCTL_REG1_"), "A layer's pixel format", {
    LAY_HSCAFCT: bits(15, 14, "Vertical zoom of the internal buffer", MAGNIFICATION),
    LAY_WSCAFCT: bits(13, 12, "Horizontal zoom of the internal buffer", MAGNIFICATION),
    LAY_FBFMT: bits(11, 8, "The BPP formats are grey levels, or indices where there is a palette", {
      values: namesOf(PIXEL_FORMATS),
    }),
    LAY_BRSWAPEN: bit(2, "Exchanges red and blue", { values: { 0: "RGB", 1: "BGR" } }),
    LAY_FBPS: bits(1, 0, "Order of the pixels within a word; 0 is little-endian"),
  }),
  DEBE_IYUVCTL_REG: register(0x920, "YUV channel control", {
    IYUV_FBFMT: bits(14, 12, "Layout and subsampling", { values: namesOf(YUV_FORMATS) }),
    IYUV_FBPS: bits(9, 8, "Component order, named for interleaved 4:2:2 from the highest byte", {
      values: {
        0: ["UYVY", "AYUV in 4:4:4; first sample lowest when planar"],
        1: ["YUYV", "VUYA in 4:4:4; first sample highest when planar"],
        2: "VYUY",
        3: "YVYU",
      },
    }),
    IYUV_LINNEREN: bit(4, "Linear mode, whose effect is not documented", UNMODELLED),
    IYUV_EN: bit(0, "Runs the channel"),
  }),
  DEBE_IYUVADD_REG: registerArray(
    0x930,
    perPlane("DEBE_IYUVADD_REG"),
    "Start of the Y (or interleaved), U or V plane",
    {
      IYUV_ADD: bits(31, 0, "DRAM address, in bytes"),
    },
  ),
  DEBE_IYUVLINEWIDTH_REG: registerArray(0x940, perPlane("DEBE_IYUVLINEWIDTH_REG"), "Stride of a YUV plane", {
    IYUV_LINEWIDTH: bits(31, 0, "Bits from one line to the next"),
  }),
  DEBE_YGCOEF_REG: weights(0x950, "YG", "green"),
  DEBE_YGCONS_REG: constant(0x95c, "YG", "green"),
  DEBE_URCOEF_REG: weights(0x960, "UR", "red"),
  DEBE_URCONS_REG: constant(0x96c, "UR", "red"),
  DEBE_VBCOEF_REG: weights(0x970, "VB", "blue"),
  DEBE_VBCONS_REG: constant(0x97c, "VB", "blue"),
};
