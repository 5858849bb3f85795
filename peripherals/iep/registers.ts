// The image enhancement processor's registers (manual 6.4): dynamic range control (DRC), histogram and de-flicker.
import { bit, bits, defineBlock, register, registerArray, repeat } from "../kit/index.ts";

const UNMODELLED = { unmodelled: true } as const;
const SELF_CLEARING = { access: "self-clearing" } as const;

const words = (name: string, indices: number) => ({ name: `${name}%s`, indices, stride: 4 });

/** The seven thresholds start evenly spaced. */
const thresholds = (first: number, count: number) =>
  repeat(count, (n) => [
    `LH_THRES_VAL${first + n}`,
    bits(n * 8 + 7, n * 8, `Brightness at which bin ${first + n} begins`, { reset: (first + n) * 0x20 }),
  ]);

const weights = (offset: number, row: "YG" | "UR" | "VB", output: string) =>
  registerArray(offset, words(`IMGEHC_CSC${row}COFF_REG`, 3), `Colour matrix: an input's share of ${output}`, {
    [`CSC_${row}_COFF`]: bits(12, 0, "Signed weight"),
  });

const constant = (offset: number, row: "YG" | "UR" | "VB", output: string) =>
  register(offset, `Colour matrix: the offset of ${output}`, { [`CSC_${row}_CON`]: bits(13, 0, "Signed addend") });

const entries = (name: string, count: number, width: number) =>
  repeat(count, (n) => [`${name}${n}`, bits((n + 1) * width - 1, n * width, `Entry ${n} of this word`)]);

export const iepBlock = defineBlock({
  name: "IEP",
  description:
    "Image enhancement processor, between the display back end and the timing controller; pixels pass through unchanged",
  size: 0x10000,
  level: "registers only",
  registers: {
    IMGEHC_GNECTL_REG: register(0x00, "Mode", {
      BIST_EN: bit(31, "Runs the memory self-test", UNMODELLED),
      MOD: bits(9, 8, "What the block does", { values: { 0: "OUTPUT_FIFO", 1: "DE_FLICKER", 2: "DRC" } }),
      EN: bit(0, "Runs the block; otherwise pixels pass it by", UNMODELLED),
    }),
    IMGEHC_DRCSIZE_REG: register(0x04, "Picture size", {
      DRC_HEIGHT: bits(27, 16, "Lines, less one"),
      DRC_WIDTH: bits(11, 0, "Pixels in a line, less one"),
    }),
    IMGEHC_DRCCTL_REG: register(0x10, "DRC control", {
      DRC_WIN_EN: bit(8, "Confines the effect to the window"),
      DRC_DBRDY_CTL: bit(1, "Applies the settings held back, at the next sync", SELF_CLEARING),
      DRC_DB_EN: bit(0, "Holds written settings back until DRC_DBRDY_CTL"),
    }),
    IMGEHC_DRCLGC_STAADD_REG: register(0x14, "Gain tables in memory", {
      DRC_LGC_STAADD: bits(31, 0, "Their byte address"),
    }),
    IMGEHC_DRC_SET_REG: register(
      0x18,
      "DRC settings",
      {
        DRC_GAIN_AUTOLOAD_DIS: bit(24, "Stops the gain table being fetched from memory at each sync", { reset: 0 }),
        DRC_LGC_ABSLUMPERVAL: bits(15, 8, "Weight of absolute brightness", { reset: 0x80 }),
        DRC_ADJUST_EN: bit(1, "Applies the brightness adjustment", { reset: 0 }),
        DRC_LGC_ABSLUMSHF: bit(0, "Scaling of absolute brightness", {
          reset: 0,
          values: { 0: "SHIFT_8", 1: "SHIFT_9" },
        }),
      },
      { reset: 0x8000 },
    ),
    IMGEHC_DRC_WP_REG0: register(0x1c, "The window's first corner", {
      DRC_WIN_TOP: bits(27, 16, "Its top line"),
      DRC_WIN_LEFT: bits(11, 0, "Its left column"),
    }),
    IMGEHC_DRC_WP_REG1: register(0x20, "The window's opposite corner", {
      DRC_WIN_BOT: bits(27, 16, "Its bottom line"),
      DRC_WIN_RIGHT: bits(11, 0, "Its right column"),
    }),
    IMGEHC_WBCTL_REG: register(0x24, "Write-back control", {
      WB_STATUS: bit(31, "A frame is being stored"),
      WB_FIELD: bit(24, "The field stored when de-flickering", { values: { 0: "TOP", 1: "BOTTOM" } }),
      WB_FMT: bit(16, "Order of the stored components", { values: { 0: "ARGB", 1: "BGRA" } }),
      WB_WOC: bit(8, "Keeps frames from the timing controller, so that they only go to memory"),
      WB_EN: bit(0, "Stores one frame", { ...SELF_CLEARING, ...UNMODELLED }),
    }),
    IMGEHC_WBADD_REG: register(0x28, "Write-back buffer", { WB_ADD: bits(31, 0, "Its byte address") }),
    IMGEHC_WBLINEWIDTH_REG: register(0x2c, "Write-back stride", {
      WB_LINEWIDTH: bits(31, 0, "Bytes from one line to the next"),
    }),
    IMGEHC_LHC_REG: register(0x30, "Histogram control", {
      LH_MOD: bit(1, "What the bins cover", { values: { 0: "CURRENT_FRAME", 1: "AVERAGE" } }),
      LH_REC_CLR: bit(0, "Empties the bins", SELF_CLEARING),
    }),
    IMGEHC_LHT_REG0: register(0x34, "Histogram thresholds 1 to 4, which must rise", thresholds(1, 4), {
      reset: 0x8060_4020,
    }),
    IMGEHC_LHT_REG1: register(0x38, "Histogram thresholds 5 to 7, which must rise", thresholds(5, 3), {
      reset: 0x00e0_c0a0,
    }),
    IMGEHC_LHSLUM_REG: registerArray(0x40, words("IMGEHC_LHSLUM_REG", 8), "Brightness in a histogram bin", {
      LH_LUM_DATA: bits(31, 0, "Sum over the bin's pixels"),
    }),
    IMGEHC_LHSCNT_REG: registerArray(0x60, words("IMGEHC_LHSCNT_REG", 8), "Size of a histogram bin", {
      LH_CNT_DATA: bits(31, 0, "Pixels counted"),
    }),
    IMGEHC_DFCTL_REG: register(0x80, "De-flicker control", {
      DF_V_BYPASS: bit(10, "Leaves V unfiltered"),
      DF_U_BYPASS: bit(9, "Leaves U unfiltered"),
      DF_Y_BYPASS: bit(8, "Leaves Y unfiltered"),
      DF_EN: bit(0, "Runs the filter"),
    }),
    IMGEHC_CSCYGCOFF_REG: weights(0xc0, "YG", "Y or green"),
    IMGEHC_CSCYGCON_REG: constant(0xcc, "YG", "Y or green"),
    IMGEHC_CSCURCOFF_REG: weights(0xd0, "UR", "U or red"),
    IMGEHC_CSCURCON_REG: constant(0xdc, "UR", "U or red"),
    IMGEHC_CSCVBCOFF_REG: weights(0xe0, "VB", "V or blue"),
    IMGEHC_CSCVBCON_REG: constant(0xec, "VB", "V or blue"),
    IMGEHC_DRCSPACOFF: registerArray(
      0xf0,
      words("IMGEHC_DRCSPACOFF", 3),
      "DRC filter weights by distance",
      entries("SPA_COFF", 3, 8),
    ),
    IMGEHC_DRCINTCOFF: registerArray(
      0x100,
      words("IMGEHC_DRCINTCOFF", 64),
      "DRC filter weights by intensity",
      entries("INTEN_COFF", 4, 8),
    ),
    IMGEHC_DRCLGCOFF: registerArray(
      0x200,
      words("IMGEHC_DRCLGCOFF", 128),
      "DRC gains by brightness",
      entries("LUMAGAIN_COFF", 2, 16),
    ),
  },
});
