// The timing controller's registers (manual 6.3): interrupts, dithering, colour enhancement, fill and gamma.
import { bit, bits, defineBlock, register, registerArray } from "../kit/index.ts";
import { panelRegisters, tvRegisters } from "./channel-registers.ts";

const UNMODELLED = { unmodelled: true } as const;
const FLAG = { access: "write-0-to-clear" } as const;
const DEPTH = { values: { 0: "BITS_6", 1: "BITS_5" } };

const seeds = (indices: number[]) => ({ name: "TCON0_FRM_SEED%s_REG", indices, stride: 4 });
const coefficients = (indices: number[], stride = 4) => ({ name: "TCON_CEU_COEF%s_REG", indices, stride });
const fills = (name: string) => ({ name: `TCON1_FILL_${name}%s_REG`, indices: 3, stride: 12 });

const matrixRow = (row: number, output: string) =>
  registerArray(
    0x110 + row * 0x10,
    coefficients([0, 1, 2].map((column) => row * 4 + column)),
    `Colour enhancement: an input's share of ${output}`,
    {
      CEU_COEF_MUL_VALUE: bits(12, 0, "Signed weight, in 256ths"),
    },
  );

export const tconBlock = defineBlock({
  name: "TCON",
  description: "Timing controller for LCD panels and the TV encoder",
  size: 0x1000,
  level: "functional",
  registers: {
    TCON_GCTL_REG: register(0x00, "Global control", {
      TCON_EN: bit(31, "Runs the block; clearing it returns both channels to idle"),
      TCON_GAMMA_EN: bit(30, "Passes pixels through the gamma table"),
      IO_MAP_SEL: bit(0, "Whose polarity and float settings the pins follow", { values: { 0: "TCON0", 1: "TCON1" } }),
    }),
    TCON_GINT0_REG: register(0x04, "Interrupt enables and flags", {
      TCON0_VB_INT_EN: bit(31, "Interrupts on channel 0's vertical blanking"),
      TCON1_VB_INT_EN: bit(30, "Interrupts on channel 1's vertical blanking"),
      TCON0_LINE_INT_EN: bit(29, "Interrupts on channel 0's chosen line"),
      TCON1_LINE_INT_EN: bit(28, "Interrupts on channel 1's chosen line"),
      TCON0_TRI_FINISH_INT_EN: bit(27, "Has a use on later chips only; Linux sets it on all"),
      TCON0_VB_INT_FLAG: bit(15, "Channel 0 entered vertical blanking", FLAG),
      TCON1_VB_INT_FLAG: bit(14, "Channel 1 entered vertical blanking", FLAG),
      TCON0_LINE_INT_FLAG: bit(13, "Channel 0 reached its chosen line", FLAG),
      TCON1_LINE_INT_FLAG: bit(12, "Channel 1 reached its chosen line", FLAG),
    }),
    TCON_GINT1_REG: register(0x08, "The lines that interrupt; set each while its interrupt is off", {
      TCON0_LINE_INT_NUM: bits(26, 16, "Channel 0's line, counting blank ones"),
      TCON1_LINE_INT_NUM: bits(10, 0, "Channel 1's line, counting blank ones"),
    }),
    TCON0_FRM_CTL_REG: register(0x10, "Dithering for panels of fewer than 8 bits a colour", {
      TCON0_FRM_EN: bit(31, "Dithers"),
      TCON0_FRM_MODE_R: bit(6, "The panel's depth of red", DEPTH),
      TCON0_FRM_MODE_G: bit(5, "The panel's depth of green", DEPTH),
      TCON0_FRM_MODE_B: bit(4, "The panel's depth of blue", DEPTH),
      TCON0_FRM_TEST: bits(1, 0, "Splits the screen to compare two renderings", {
        values: { 0: "DITHERED", 1: "TRUNCATED_AND_DITHERED", 2: "FULL_AND_DITHERED", 3: "FULL_AND_TRUNCATED" },
      }),
    }),
    TCON0_FRM_PIXEL_SEED_REG: registerArray(
      0x14,
      seeds([0, 1, 2]),
      "Dither seed along a line, for red, green or blue",
      {
        UNUSED: bits(31, 25, "Drivers write a whole word of seed"),
        PIXEL_SEED_VALUE: bits(24, 0, "Any value but zero"),
      },
    ),
    TCON0_FRM_LINE_SEED_REG: registerArray(
      0x20,
      seeds([3, 4, 5]),
      "Dither seed down the frame, for red, green or blue",
      {
        UNUSED: bits(31, 13, "Drivers write a whole word of seed"),
        LINE_SEED_VALUE: bits(12, 0, "Any value but zero"),
      },
    ),
    TCON0_FRM_TAB_REG: registerArray(0x2c, { name: "TCON0_FRM_TAB%s_REG", indices: 4, stride: 4 }, "Dither pattern", {
      FRM_TABLE_VALUE: bits(31, 0, "A quarter of the pattern"),
    }),
    ...panelRegisters,
    ...tvRegisters,
    TCON_CEU_CTL_REG: register(0x100, "Colour enhancement control", {
      CEU_EN: bit(31, "Passes pixels through the colour matrix"),
    }),
    TCON_CEU_MUL_R_COEF_REG: matrixRow(0, "red"),
    TCON_CEU_MUL_G_COEF_REG: matrixRow(1, "green"),
    TCON_CEU_MUL_B_COEF_REG: matrixRow(2, "blue"),
    TCON_CEU_ADD_COEF_REG: registerArray(
      0x11c,
      coefficients([3, 7, 11], 0x10),
      "Colour enhancement: the offset of red, green or blue",
      {
        CEU_COEF_ADD_VALUE: bits(18, 0, "Signed addend, in 16ths"),
      },
    ),
    TCON_CEU_RANGE_COEF_REG: registerArray(
      0x140,
      coefficients([12, 13, 14]),
      "Colour enhancement: the limits of red, green or blue",
      {
        CEU_COEF_RANGE_MIN: bits(23, 16, "Lowest level let out"),
        CEU_COEF_RANGE_MAX: bits(7, 0, "Highest level let out"),
      },
    ),
    TCON_MUX_CTRL_REG: register(0x200, "Output routing", {
      MUX_SRC1: bits(7, 4, "Source of the second output, on chips that have one"),
      MUX_SRC0: bits(3, 0, "1 when the TV encoder is in use, else 0"),
    }),
    TCON1_FILL_CTL_REG: register(0x300, "Fill control", {
      TCON1_FILL_EN: bit(31, "Replaces three spans of the TV output with fixed values", UNMODELLED),
    }),
    TCON1_FILL_BEGIN_REG: registerArray(0x304, fills("BEGIN"), "Start of a filled span", {
      FILL_BEGIN: bits(23, 0, "First position"),
    }),
    TCON1_FILL_END_REG: registerArray(0x308, fills("END"), "End of a filled span", {
      FILL_END: bits(23, 0, "Last position"),
    }),
    TCON1_FILL_DATA_REG: registerArray(0x30c, fills("DATA"), "Content of a filled span", {
      FILL_VALUE: bits(23, 0, "The pixel sent"),
    }),
    TCON1_GAMMA_TABLE_REG: registerArray(
      0x400,
      { name: "TCON1_GAMMA_TABLE_REG%s", indices: 256, stride: 4 },
      "Gamma table: what the colours become at this level",
      {},
    ),
  },
});
