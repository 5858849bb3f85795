// The display back end's registers (manual 6.2): mode, colour key, cursor, write-back, output colour and tables.
// Silicon leaves most of them undefined at reset; here they start at zero.
import { bit, bits, defineBlock, type FieldSpecs, register, registerArray, repeat } from "../kit/index.ts";
import { LAYER_COUNT, type LayerNumber, layerRegisters } from "./layer-registers.ts";

const UNMODELLED = { unmodelled: true } as const;
export const KEY_RULES = { INSIDE: 2, OUTSIDE: 3 } as const;

const KEY_RULE = {
  values: {
    0: "ALWAYS",
    1: "ALWAYS_ALIAS",
    [KEY_RULES.INSIDE]: ["INSIDE", "Between the minimum and the maximum"],
    [KEY_RULES.OUTSIDE]: ["OUTSIDE", "Below the minimum or above the maximum"],
  },
} as const;

const CURSOR_SIZE = { values: { 0: "PIXELS_32", 1: "PIXELS_64" } };

const ARGB = {
  ALPHA: bits(31, 24, "Opacity"),
  RED: bits(23, 16, "Red level"),
  GREEN: bits(15, 8, "Green level"),
  BLUE: bits(7, 0, "Blue level"),
};

const table = <F extends FieldSpecs>(offset: number, name: string, description: string, fields: F) =>
  registerArray(offset, { name: `${name}%s`, indices: 256, stride: 4 }, description, fields);

const weights = (offset: number, row: "R" | "G" | "B", output: string) =>
  registerArray(
    offset,
    { name: `DEBE_OC${row}COEF_REG%s`, indices: 3, stride: 4 },
    `Output colour: an input's share of ${output}`,
    {
      [`OC_${row}COEF`]: bits(13, 0, "Signed weight, in 1024ths"),
    },
  );

const constant = (offset: number, row: "R" | "G" | "B", output: string) =>
  register(offset, `Output colour: the offset of ${output}`, {
    [`OC_${row}CONS`]: bits(14, 0, "Signed addend, in 16ths"),
  });

/** U-Boot and Linux zero every word from 0x800 to 0xfff, since silicon powers up with junk there. These are the gaps. */
const UNUSED_RUNS = [
  [0x80c, 1],
  [0x830, 4],
  [0x864, 3],
  [0x874, 3],
  [0x88c, 1],
  [0x8b0, 10],
  [0x8dc, 1],
  [0x8e4, 3],
  [0x8fc, 9],
  [0x924, 3],
  [0x93c, 1],
  [0x94c, 1],
  [0x980, 16],
  [0x9c4, 3],
  [0xa00, 384],
] as const;

function unused([offset, count]: readonly [number, number]) {
  const name = `DEBE_UNUSED_${offset.toString(16).toUpperCase()}`;
  const description = "No function on this chip; drivers zero it";
  const shape = { name: `${name}_%s`, indices: count, stride: 4 };
  return [name, count > 1 ? registerArray(offset, shape, description, {}) : register(offset, description, {})] as const;
}

export const debeBlock = defineBlock({
  name: "DEBE",
  description: "Display engine back end: blends four layers and a cursor",
  size: 0x10000,
  level: "functional",
  registers: {
    DEBE_MODCTL_REG: register(0x800, "Mode", {
      LINE_SEL: bit(29, "Whether interlaced output begins with the top or the bottom line"),
      ITLMOD_EN: bit(28, "Sends alternate lines in each field"),
      HWC_EN: bit(16, "Shows the cursor, above every layer"),
      ...repeat(LAYER_COUNT, (n) => [`LAY${n as LayerNumber}_EN`, bit(8 + n, `Shows layer ${n}`)]),
      DFLK_EN: bit(4, "Softens the flicker of interlaced output", UNMODELLED),
      START_CTL: bit(1, "Runs the output; holds it in reset while clear"),
      DEBE_EN: bit(0, "Runs the block"),
    }),
    DEBE_BACKCOLOR_REG: register(0x804, "The colour where no layer is", {
      BK_RED: ARGB.RED,
      BK_GREEN: ARGB.GREEN,
      BK_BLUE: ARGB.BLUE,
    }),
    DEBE_DISSIZE_REG: register(0x808, "Screen size", {
      DIS_HEIGHT: bits(31, 16, "Lines, less one"),
      DIS_WIDTH: bits(15, 0, "Pixels in a line, less one"),
    }),
    DEBE_REGBUFFCTL_REG: register(0x870, "When written settings take effect", {
      REGAUTOLOAD_DIS: bit(1, "Holds them back until REGLOADCTL", { values: { 0: "AUTOMATIC", 1: "MANUAL" } }),
      REGLOADCTL: bit(0, "Applies the settings held back", { access: "self-clearing" }),
    }),
    DEBE_CKMAX_REG: register(0x880, "Upper bound of the colour key", {
      CKMAX_R: ARGB.RED,
      CKMAX_G: ARGB.GREEN,
      CKMAX_B: ARGB.BLUE,
    }),
    DEBE_CKMIN_REG: register(0x884, "Lower bound of the colour key", {
      CKMIN_R: ARGB.RED,
      CKMIN_G: ARGB.GREEN,
      CKMIN_B: ARGB.BLUE,
    }),
    DEBE_CKCFG_REG: register(0x888, "How the colour key's bounds apply", {
      CKR_MATCH: bits(5, 4, "When red matches", KEY_RULE),
      CKG_MATCH: bits(3, 2, "When green matches", KEY_RULE),
      CKB_MATCH: bits(1, 0, "When blue matches", KEY_RULE),
    }),
    ...layerRegisters,
    DEBE_HWCCTL_REG: register(0x8d8, "The cursor's place on the screen", {
      HWC_YCOOR: bits(31, 16, "Its top edge"),
      HWC_XCOOR: bits(15, 0, "Its left edge"),
    }),
    DEBE_HWCFBCTL_REG: register(0x8e0, "The cursor's shape", {
      HWC_YCOOROFF: bits(31, 24, "First row of the pattern that shows"),
      HWC_XCOOROFF: bits(23, 16, "First column of the pattern that shows"),
      HWC_YSIZE: bits(5, 4, "Height", CURSOR_SIZE),
      HWC_XSIZE: bits(3, 2, "Width", CURSOR_SIZE),
      HWC_FBFMT: bits(1, 0, "Bits in each palette index", {
        values: { 0: "BPP_1", 1: "BPP_2", 2: "BPP_4", 3: "BPP_8" },
      }),
    }),
    DEBE_WBCTL_REG: register(0x8f0, "Write-back control", {
      WB_FMT: bit(12, "Component order in a stored word", { values: { 0: "ARGB", 1: "BGRA" } }),
      WB_EFLAG: bit(9, "A write-back failed"),
      WB_STATUS: bit(8, "A write-back has yet to finish"),
      WB_WOC: bit(1, "Sends frames to memory alone, and none to the timing controller", UNMODELLED),
      WB_EN: bit(0, "Stores the next frame in memory", { unmodelled: true, access: "self-clearing" }),
    }),
    DEBE_WBADD_REG: register(0x8f4, "Write-back buffer", {
      WB_ADD: bits(31, 0, "Where the frame is stored, counted in words"),
    }),
    DEBE_WBLINEWIDTH_REG: register(0x8f8, "Write-back stride", {
      WB_LINEWIDTH: bits(31, 0, "Bits from one line to the next"),
    }),
    DEBE_OCCTL_REG: register(0x9c0, "Output colour control", {
      OC_EN: bit(0, "Passes the output through the colour matrix"),
    }),
    DEBE_OCRCOEF_REG: weights(0x9d0, "R", "red"),
    DEBE_OCRCONS_REG: constant(0x9dc, "R", "red"),
    DEBE_OCGCOEF_REG: weights(0x9e0, "G", "green"),
    DEBE_OCGCONS_REG: constant(0x9ec, "G", "green"),
    DEBE_OCBCOEF_REG: weights(0x9f0, "B", "blue"),
    DEBE_OCBCONS_REG: constant(0x9fc, "B", "blue"),
    ...(Object.fromEntries(UNUSED_RUNS.map(unused)) as object),
    DEBE_INTERNAL_FB: table(
      0x4000,
      "DEBE_INTERNAL_FB",
      "Start of the internal frame buffer, which runs on through the tables",
      {},
    ),
    DEBE_GAMMA: table(0x4400, "DEBE_GAMMA", "Gamma table: what each component becomes at this level", ARGB),
    DEBE_HWC_PATTERN: table(0x4800, "DEBE_HWC_PATTERN", "The cursor's palette indices, first pixel lowest", {}),
    DEBE_HWC_PALETTE: table(0x4c00, "DEBE_HWC_PALETTE", "A colour of the cursor", ARGB),
    DEBE_PIPE0_PALETTE: table(0x5000, "DEBE_PIPE0_PALETTE", "A colour of pipe 0's indexed layers", ARGB),
    DEBE_PIPE1_PALETTE: table(0x5400, "DEBE_PIPE1_PALETTE", "A colour of pipe 1's indexed layers", ARGB),
  },
});
