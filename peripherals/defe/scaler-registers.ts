// The display front end's scaler (manual 6.1.4.36 on). Channel 0 carries Y or green, channel 1 the other components.
import { bits, registerArray } from "../kit/index.ts";

const perChannel = (name: string) => ({ name: `DEFE_CH%s_${name}_REG`, indices: 2, stride: 0x100 });

const FACTOR = {
  FACTOR_INT: bits(23, 16, "Whole source pixels for each output pixel"),
  FACTOR_FRAC: bits(15, 0, "The remainder, in 65536ths"),
};

const PHASE = { PHASE: bits(19, 0, "Signed offset of the first sample, in 65536ths of a pixel") };

const taps = (first: number) =>
  Object.fromEntries(
    [0, 1, 2, 3].map((n) => [`TAP${first + n}`, bits(n * 8 + 7, n * 8, `Signed weight of tap ${first + n}, in 64ths`)]),
  );

const filter = (offset: number, name: string, description: string, firstTap = 0) =>
  registerArray(
    offset,
    { name: `${name}%s`, indices: 32, stride: 4 },
    `${description}, for one of 32 phases`,
    taps(firstTap),
  );

export const scalerRegisters = {
  DEFE_CH_INSIZE_REG: registerArray(0x100, perChannel("INSIZE"), "Size of the channel's source", {
    IN_HEIGHT: bits(28, 16, "Lines, less one"),
    IN_WIDTH: bits(12, 0, "Pixels in a line, less one"),
  }),
  DEFE_CH_OUTSIZE_REG: registerArray(0x104, perChannel("OUTSIZE"), "Size of the channel's result", {
    OUT_HEIGHT: bits(28, 16, "Lines, less one"),
    OUT_WIDTH: bits(12, 0, "Pixels in a line, less one"),
  }),
  DEFE_CH_HORZFACT_REG: registerArray(0x108, perChannel("HORZFACT"), "Source width over result width", FACTOR),
  DEFE_CH_VERTFACT_REG: registerArray(0x10c, perChannel("VERTFACT"), "Source height over result height", FACTOR),
  DEFE_CH_HORZPHASE_REG: registerArray(0x110, perChannel("HORZPHASE"), "Where sampling starts in a line", PHASE),
  DEFE_CH_VERTPHASE0_REG: registerArray(0x114, perChannel("VERTPHASE0"), "Where sampling starts in a top field", PHASE),
  DEFE_CH_VERTPHASE1_REG: registerArray(
    0x118,
    perChannel("VERTPHASE1"),
    "Where sampling starts in a bottom field",
    PHASE,
  ),
  DEFE_CH0_HORZCOEF0_REG: filter(0x400, "DEFE_CH0_HORZCOEF0_REG", "Channel 0's horizontal filter"),
  DEFE_CH0_HORZCOEF1_REG: filter(0x480, "DEFE_CH0_HORZCOEF1_REG", "Further taps of channel 0's horizontal filter", 4),
  DEFE_CH0_VERTCOEF_REG: filter(0x500, "DEFE_CH0_VERTCOEF_REG", "Channel 0's vertical filter"),
  DEFE_CH1_HORZCOEF0_REG: filter(0x600, "DEFE_CH1_HORZCOEF0_REG", "Channel 1's horizontal filter"),
  DEFE_CH1_HORZCOEF1_REG: filter(0x680, "DEFE_CH1_HORZCOEF1_REG", "Further taps of channel 1's horizontal filter", 4),
  DEFE_CH1_VERTCOEF_REG: filter(0x700, "DEFE_CH1_VERTCOEF_REG", "Channel 1's vertical filter"),
};
