// Where the back end's pixels come from: frame buffers, its own memory, the YUV channel and the cursor's pattern.
import type { RegistersOf } from "../kit/index.ts";
import { matrix, rgb, swapRedAndBlue, throughTable, withAlpha } from "../video/colour.ts";
import {
  framed,
  type MemoryPeek,
  needs,
  type Picture,
  type PictureSource,
  packedRow,
  REVERSED_BYTES,
  type Remark,
  type Row,
  recoloured,
} from "../video/picture.ts";
import type { Settings } from "../video/settings.ts";
import { FORMATS, pixelOrder } from "./formats.ts";
import { type LayerNumber, WORK_MODES, YUV_FORMATS } from "./layer-registers.ts";
import type { debeBlock } from "./registers.ts";

/** All that one frame is made from. */
export interface Scene {
  readonly regs: RegistersOf<typeof debeBlock>;
  readonly settings: Settings;
  readonly memory: MemoryPeek;
  readonly frontEnd: PictureSource;
  readonly remark: Remark;
}

const TRANSPARENT = 0;
const SMALL_CURSOR = 32;

/** Tables of the block as one little-endian memory, in which addresses wrap around. */
function onChip(...tables: readonly { readonly words: Uint32Array }[]): MemoryPeek {
  const words = tables.flatMap((table) => [...table.words]);
  return (address, into) => {
    for (let index = 0; index < into.length; index++) {
      into[index] = words[Math.floor((address + index) / 4) % words.length]! >>> (((address + index) % 4) * 8);
    }
  };
}

function frameBuffer({ regs, settings, memory }: Scene, layer: LayerNumber, width: number): Picture["row"] {
  const { LAY_WORKMOD: mode, LAY_PIPESEL } = settings.of(regs.DEBE_ATTCTL_REG0[layer]!);
  const { LAY_FBFMT, LAY_FBPS, LAY_BRSWAPEN, LAY_WSCAFCT, LAY_HSCAFCT } = settings.of(regs.DEBE_ATTCTL_REG1[layer]!);
  const internal = mode === WORK_MODES.INTERNAL_BUFFER;
  const indexed = internal || mode === WORK_MODES.PALETTE;
  const format = FORMATS[LAY_FBFMT];
  needs([format !== undefined && (!indexed || format.depth <= 8), "its LAY_FBFMT is reserved"]);
  const { depth, colour } = format!;

  const high = settings.of(regs.DEBE_LAYFB_H4ADD_REG)[`LAY${layer}FB_H4ADD`];
  const start = high * 2 ** 32 + settings.word(regs.DEBE_LAYFB_L32ADD_REG[layer]!);
  const stride = settings.word(regs.DEBE_LAYLINEWIDTH_REG[layer]!);
  const palettes = [regs.DEBE_PIPE0_PALETTE, regs.DEBE_PIPE1_PALETTE];
  const cursor = [regs.DEBE_HWC_PATTERN, regs.DEBE_HWC_PALETTE];
  const peek = internal ? onChip(regs.DEBE_INTERNAL_FB, regs.DEBE_GAMMA, ...cursor, ...palettes) : memory;
  const [xShift, yShift] = internal ? [LAY_WSCAFCT, LAY_HSCAFCT] : [0, 0];

  const palette = palettes[LAY_PIPESEL]!.words;
  const direct = LAY_BRSWAPEN ? (pixel: number) => swapRedAndBlue(colour(pixel)) : colour;
  const corrected = (pixel: number) => throughTable(regs.DEBE_GAMMA.words, direct(pixel));
  const decode = indexed ? (pixel: number) => palette[pixel]! : mode === WORK_MODES.GAMMA ? corrected : direct;
  return (y) => {
    const pixels = packedRow(peek, start + (y >> yShift) * stride, depth, width, pixelOrder(depth, LAY_FBPS));
    return (x) => decode(pixels(x >> xShift));
  };
}

/** The bytes of the first Y, U and V in a word, by IYUV_FBPS. The manual names the orders from the highest byte. */
const PAIR_LAYOUTS = [
  [0, 3, 1],
  [1, 2, 0],
  [0, 1, 3],
  [1, 0, 2],
] as const;

/** Rows with Y, U and V in the places of red, green and blue. */
function yuvSamples({ regs, settings, memory }: Scene, width: number): Picture["row"] {
  const { IYUV_EN, IYUV_FBFMT: format, IYUV_FBPS: sequence } = settings.of(regs.DEBE_IYUVCTL_REG);
  needs([IYUV_EN === 1, "IYUV_EN is clear"], [format <= YUV_FORMATS.INTERLEAVED_444, "IYUV_FBFMT is reserved"]);
  const plane = (index: number, y: number, depth: number, count: number, order = 0): Row => {
    const start = settings.word(regs.DEBE_IYUVADD_REG[index]!) * 8;
    return packedRow(memory, start + y * settings.word(regs.DEBE_IYUVLINEWIDTH_REG[index]!), depth, count, order);
  };
  const order = (sequence & 1) * REVERSED_BYTES;
  if (format === YUV_FORMATS.INTERLEAVED_444) return (y) => plane(0, y, 32, width, order);
  if (format === YUV_FORMATS.INTERLEAVED_422) {
    const [luma, u, v] = PAIR_LAYOUTS[sequence]!;
    return (y) => {
      const byte = plane(0, y, 8, (width + 1) * 2);
      return (x) => rgb(byte(x * 2 + luma), byte((x >> 1) * 4 + u), byte((x >> 1) * 4 + v));
    };
  }
  const chromaShift = YUV_FORMATS.PLANAR_444 - format;
  return (y) => {
    const [luma, u, v] = [0, 1, 2].map((index) => plane(index, y, 8, width, order));
    return (x) => rgb(luma!(x), u!(x >> chromaShift), v!(x >> chromaShift));
  };
}

function yuvChannel(scene: Scene, width: number, height: number): Picture {
  const { regs, settings } = scene;
  const convert = matrix([
    settings.matrixRow(regs.DEBE_URCOEF_REG, regs.DEBE_URCONS_REG),
    settings.matrixRow(regs.DEBE_YGCOEF_REG, regs.DEBE_YGCONS_REG),
    settings.matrixRow(regs.DEBE_VBCOEF_REG, regs.DEBE_VBCONS_REG),
  ]);
  return recoloured({ width, height, row: yuvSamples(scene, width) }, convert);
}

/** Throws NoPicture for a layer that has nothing to show. */
export function layerPicture(scene: Scene, layer: LayerNumber): Picture {
  const { regs, settings } = scene;
  const { LAY_VDOEN, LAY_YUVEN, LAY_GLBALPHAEN, LAY_GLBALPHA } = settings.of(regs.DEBE_ATTCTL_REG0[layer]!);
  const { LAY_WIDTH, LAY_HEIGHT } = settings.of(regs.DEBE_LAYSIZE_REG[layer]!);
  const [width, height] = [LAY_WIDTH + 1, LAY_HEIGHT + 1];
  let picture: Picture;
  if (LAY_VDOEN) picture = framed(scene.frontEnd(scene.remark), width, height, TRANSPARENT);
  else if (LAY_YUVEN) picture = yuvChannel(scene, width, height);
  else picture = { width, height, row: frameBuffer(scene, layer, width) };
  return LAY_GLBALPHAEN ? recoloured(picture, (colour) => withAlpha(colour, LAY_GLBALPHA)) : picture;
}

/** The part of the pattern from its offsets on. */
export function cursorPicture({ regs, settings }: Scene): Picture {
  const { HWC_FBFMT, HWC_XSIZE, HWC_YSIZE, HWC_XCOOROFF, HWC_YCOOROFF } = settings.of(regs.DEBE_HWCFBCTL_REG);
  const [width, height, depth] = [SMALL_CURSOR << (HWC_XSIZE & 1), SMALL_CURSOR << (HWC_YSIZE & 1), 1 << HWC_FBFMT];
  const pattern = onChip(regs.DEBE_HWC_PATTERN);
  return {
    width: width - HWC_XCOOROFF,
    height: height - HWC_YCOOROFF,
    row(y) {
      const indices = packedRow(pattern, (y + HWC_YCOOROFF) * width * depth, depth, width);
      return (x) => regs.DEBE_HWC_PALETTE.words[indices(x + HWC_XCOOROFF)]!;
    },
  };
}
