// The CCM's seven PLLs and its oscillator (manual 3.4.4.1 to 3.4.4.13). Analog trims are stored and change no rate.
import { bit, bits, register } from "../kit/index.ts";

export const POWERS_OF_TWO = { 0: "DIV_1", 1: "DIV_2", 2: "DIV_4", 3: "DIV_8" };

const enable = bit(31, "Runs the PLL", { reset: 0 });
const bypass = bit(30, "Passes the 24 MHz input straight to the output", { reset: 0 });
const factorN = (reset: number) => bits(12, 8, "Multiplier N", { reset });
const factorK = (reset: number) => bits(5, 4, "Multiplier K, less one", { reset });
const factorM = (reset: number) => bits(1, 0, "Divider M, less one", { reset });
const factorP = bits(17, 16, "Output divider P", { reset: 0, values: POWERS_OF_TWO });
const trim = (msb: number, lsb: number, reset: number) => bits(msb, lsb, "Undocumented analog setting", { reset });

const videoPll = {
  enable,
  mode: bit(15, "How the rate is chosen", { reset: 1, values: { 0: "FRACTIONAL", 1: "INTEGER" } }),
  fraction: bit(14, "The rate in fractional mode", { reset: 1, values: { 0: "MHZ_270", 1: "MHZ_297" } }),
  factor: bits(6, 0, "The rate in integer mode, in steps of 3 MHz (9 to 127)", { reset: 0x63 }),
};

const sigmaDelta = (offset: number, description: string, unmodelled: boolean) =>
  register(
    offset,
    description,
    {
      SIG_DELT_PAT_EN: bit(31, "Modulates N with the pattern below", { reset: 0, unmodelled }),
      SPR_FREQ_MODE: bits(30, 29, "Shape of the pattern", {
        reset: 0,
        values: { 0: "DC_0", 1: "DC_1", 2: "TRIANGULAR", 3: "AW_MODE" },
      }),
      WAVE_STEP: bits(28, 20, "Increment of the pattern at each step", { reset: 0 }),
      FREQ: bits(18, 17, "Repetition rate of the pattern", {
        reset: 0,
        values: { 0: "KHZ_31_5", 1: "KHZ_32", 2: "KHZ_32_5", 3: "KHZ_33" },
      }),
      WAVE_BOT: bits(16, 0, "Lowest point of the pattern: a 17-bit fraction added to N", { reset: 0 }),
    },
    { reset: 0 },
  );

export const pllRegisters = {
  PLL1_CFG_REG: register(
    0x00,
    "CPU PLL: 24 MHz * N * K / (M * P)",
    {
      PLL1_ENABLE: enable,
      PLL1_VCO_RST: bit(30, "Resets the oscillator", { reset: 0 }),
      PLL1_VCO_BIAS: bits(29, 26, "Oscillator bias", { reset: 8 }),
      PLL1_PLL4_EXCH: bit(25, "Swaps the outputs of PLL1 and PLL4", { reset: 0, unmodelled: true }),
      PLL1_BIAS_CUR: bits(24, 20, "Bias current", { reset: 0x10 }),
      PLL1_OUT_EXT_DIVP: factorP,
      PLL1_LCK_TMR: bits(15, 13, "Time allowed for locking", { reset: 2 }),
      PLL1_FACTOR_N: factorN(0x10),
      PLL1_FACTOR_K: factorK(0),
      PLL1_SIG_DELT_PAT_IN: bit(3, "Input of the sigma-delta pattern", { reset: 0 }),
      PLL1_SIG_DELT_PAT_EN: bit(2, "Applies the sigma-delta pattern", { reset: 0, unmodelled: true }),
      PLL1_FACTOR_M: factorM(0),
    },
    { reset: 0x21005000 },
  ),
  PLL1_TUN_REG: register(
    0x04,
    "CPU PLL analog tuning",
    {
      TRIM_27: trim(27, 27, 1),
      TRIM_26: trim(26, 26, 0),
      TRIM_23: trim(25, 23, 4),
      TRIM_16: trim(22, 16, 0x10),
      TRIM_15: trim(15, 15, 0),
      TRIM_8: trim(14, 8, 0x10),
      TRIM_7: trim(7, 7, 0),
      STATUS: bits(6, 0, "Undocumented analog status", { reset: 0, access: "read-only" }),
    },
    { reset: 0x0a101000 },
  ),
  PLL2_CFG_REG: register(
    0x08,
    "Audio PLL: 24 MHz * N / (pre-divider * post-divider)",
    {
      PLL2_ENABLE: enable,
      PLL2_POST_DIV: bits(29, 26, "Divider of the 1X output, less one", { reset: 2 }),
      TRIM_21: trim(25, 21, 0),
      TRIM_16: trim(20, 16, 0x10),
      PLL2_FACTOR_N: bits(14, 8, "Multiplier N; 0 counts as 1", { reset: 0 }),
      PLL2_PRE_DIV: bits(4, 0, "Input divider; 0 counts as 1", { reset: 0x10 }),
    },
    { reset: 0x08100010 },
  ),
  PLL2_TUN_REG: sigmaDelta(0x0c, "Audio PLL fractional-N pattern", false),
  PLL3_CFG_REG: register(
    0x10,
    "First video PLL",
    {
      PLL3_ENABLE: enable,
      TRIM_24: trim(26, 24, 0),
      TRIM_16: trim(20, 16, 0x10),
      PLL3_MODE_SEL: videoPll.mode,
      PLL3_FUNC_SET: videoPll.fraction,
      TRIM_8: trim(12, 8, 0x10),
      PLL3_FACTOR_M: videoPll.factor,
    },
    { reset: 0x0010d063 },
  ),
  PLL4_CFG_REG: register(
    0x18,
    "Video engine PLL: 24 MHz * N * K / (M * P)",
    {
      PLL4_ENABLE: enable,
      PLL4_OUT_BYPASS_EN: bypass,
      TRIM_25: trim(29, 25, 0x10),
      TRIM_20: trim(24, 20, 0x10),
      TRIM_19: trim(19, 19, 1),
      PLL4_OUT_EXT_DIV_P: factorP,
      PLL4_FACTOR_N: factorN(0x10),
      PLL4_FACTOR_K: factorK(0),
      PLL4_FACTOR_M: factorM(0),
    },
    { reset: 0x21081000 },
  ),
  PLL5_CFG_REG: register(
    0x20,
    "DRAM PLL: 24 MHz * N * K, divided by M for the DRAM and by P for other blocks",
    {
      PLL5_ENABLE: enable,
      PLL5_OUT_BYPASS_EN: bypass,
      DDR_CLK_OUT_EN: bit(29, "Feeds the DRAM controller", { reset: 0 }),
      PLL5_VCO_BIAS: bits(28, 25, "Oscillator bias", { reset: 8 }),
      PLL5_BIAS_CUR: bits(24, 20, "Bias current", { reset: 0x10 }),
      PLL5_VCO_GAIN: bit(19, "Raises the oscillator's gain", { reset: 0 }),
      PLL5_BW: bit(18, "Loop bandwidth", { reset: 1 }),
      PLL5_OUT_EXT_DIV_P: factorP,
      TRIM_13: trim(15, 13, 4),
      PLL5_FACTOR_N: factorN(0x12),
      LDO_EN: bit(7, "Powers the PLL's regulator", { reset: 1 }),
      PLL5_FACTOR_K: factorK(0),
      PLL5_FACTOR_M1: bits(3, 2, "Divider M1, which feeds no documented clock", { reset: 0 }),
      PLL5_FACTOR_M: factorM(0),
    },
    { reset: 0x11049280 },
  ),
  PLL5_TUN_REG: register(0x24, "DRAM PLL analog tuning", {}, { reset: 0x14880000 }),
  PLL6_CFG_REG: register(
    0x28,
    "Peripheral PLL: 24 MHz * N * K / 2",
    {
      PLL6_ENABLE: enable,
      PLL6_BYPASS_EN: bypass,
      TRIM_13: trim(29, 13, 0x10804),
      PLL6_FACTOR_N: factorN(0x19),
      PLL6_DAMPING: bits(7, 6, "Loop damping", { reset: 0 }),
      PLL6_FACTOR_K: factorK(3),
      PLL6_FACTOR_M: bits(1, 0, "Divider M, less one, of an output that this chip does not use", { reset: 1 }),
    },
    { reset: 0x21009931 },
  ),
  PLL6_TUN_REG: register(0x2c, "Peripheral PLL analog tuning", {}),
  PLL7_CFG_REG: register(
    0x30,
    "Second video PLL",
    {
      PLL7_ENABLE: enable,
      PLL7_MODE_SEL: videoPll.mode,
      PLL7_FRAC_SET: videoPll.fraction,
      PLL7_FACTOR_M: videoPll.factor,
    },
    { reset: 0x0010d063 },
  ),
  PLL1_TUN2_REG: sigmaDelta(0x38, "CPU PLL spread spectrum", true),
  PLL5_TUN2_REG: sigmaDelta(0x3c, "DRAM PLL spread spectrum", true),
  OSC24M_CFG_REG: register(
    0x50,
    "24 MHz crystal oscillator and the PLLs' supply",
    {
      TRIM_24: trim(31, 24, 0),
      PLL_IN_PWR_SEL: bit(17, "Supply voltage of the PLLs", { reset: 1, values: { 0: "V2_5", 1: "V3_3" } }),
      LDO_EN: bit(16, "Powers the PLLs' regulator", { reset: 1 }),
      PLL_BIAS_EN: bit(15, "Powers the PLLs' bias circuit", { reset: 1 }),
      OSC24M_GSM: bit(1, "Gain setting of the oscillator", { reset: 1 }),
      OSC24M_EN: bit(0, "Runs the oscillator", { reset: 1 }),
    },
    { reset: 0x00138013 },
  ),
};
