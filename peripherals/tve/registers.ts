// The TV encoder's registers. The manual omits the block, so these are what U-Boot and Linux use, resetting to zero.
import { bit, bits, defineBlock, type FieldSpec, namesOf, register, registerArray, repeat } from "../kit/index.ts";

const TV_STANDARDS = { LINES_525: 0, LINES_625: 1 } as const;
export const LOADS = { OPEN: 0, CONNECTED: 1, SHORTED: 3 } as const;

const UNMODELLED = { unmodelled: true } as const;

const perDac = <Name extends string>(name: Name, field: (dac: number) => FieldSpec) =>
  repeat(4, (n) => [`DAC${n as 0 | 1 | 2 | 3}_${name}` as const, field(n)]);

const chromaPair = (name: string, what: string) => ({
  [`CR_${name}`]: bits(15, 8, `${what} of red difference`),
  [`CB_${name}`]: bits(7, 0, `${what} of blue difference`),
});

export const tveBlock = defineBlock({
  name: "TVE",
  description: "TV encoder, which turns the timing controller's channel 1 into composite video",
  size: 0x1000,
  level: "functional",
  registers: {
    TVE_EN_REG: register(0x000, "Enable, and routing to the DACs", {
      ...perDac("MAP", (n) => bits(n * 4 + 7, n * 4 + 4, `The signal on DAC ${n}; 0 for none`)),
      EN: bit(0, "Runs the encoder"),
    }),
    TVE_CFG0_REG: register(0x004, "Standard and signals", {
      BYPASS: bit(29, "Sends the input straight to the DACs, for VGA on related chips", UNMODELLED),
      DAC_CONTROL_54M: bit(26, "Clocks the DACs' control at 54 MHz"),
      CORE_DATAPATH_54M: bit(25, "Clocks the data path at 54 MHz"),
      CORE_CONTROL_54M: bit(24, "Clocks the control logic at 54 MHz"),
      YC_EN: bit(17, "Makes separate luma and chroma"),
      COMP_EN: bit(16, "Makes the composite signal"),
      RES: bits(3, 0, "Line standard", { values: namesOf(TV_STANDARDS) }),
    }),
    TVE_DAC0_REG: register(0x008, "DAC settings", {
      TUNING: bits(30, 25, "Set by drivers, with no known meaning"),
      CLOCK_INVERT: bit(24, "Inverts the DAC clock"),
      LUMA: bits(21, 20, "Luma swing"),
      CHROMA: bits(19, 18, "Chroma swing"),
      INTERNAL_DAC: bits(17, 16, "Termination; 3 is 37.5 ohms"),
      ...perDac("EN", (n) => bit(n, `Powers DAC ${n}`)),
    }),
    TVE_NOTCH_REG: register(
      0x00c,
      "Delays between the DACs",
      perDac("DELAY", (n) => bits(n * 3 + 2, n * 3, `4, less the samples by which DAC ${n} lags`)),
    ),
    TVE_CHROMA_FREQ_REG: register(0x010, "Colour subcarrier", {
      CHROMA_FREQ: bits(31, 0, "Its frequency as a fraction of 27 MHz, times 2^32"),
    }),
    TVE_PORCH_REG: register(0x014, "Line blanking", {
      BACK: bits(24, 16, "Clocks of back porch"),
      FRONT: bits(11, 0, "Clocks of front porch"),
    }),
    TVE_LINE_REG: register(0x01c, "Frame length", {
      FIRST: bits(23, 16, "The first line of the picture"),
      NUMBER: bits(10, 0, "Lines in a frame"),
    }),
    TVE_LEVEL_REG: register(0x020, "Signal levels", {
      BLANK: bits(25, 16, "DAC code of blanking"),
      BLACK: bits(9, 0, "DAC code of black"),
    }),
    TVE_DAC1_REG: register(
      0x024,
      "DAC amplitudes",
      perDac("AMPLITUDE", (n) => bits(n * 8 + 7, n * 8, `Full scale of DAC ${n}`)),
    ),
    TVE_DETECT_EN_REG: register(0x030, "Cable detection", {
      INT_EN: bits(19, 16, "Interrupts on a change, a bit for each DAC", UNMODELLED),
      DETECT_EN: bits(3, 0, "Senses the load, a bit for each DAC"),
    }),
    TVE_DETECT_INT_STA_REG: register(0x034, "Cable events", {
      CHANGED: bits(3, 0, "The load changed, a bit for each DAC", { access: "write-1-to-clear" }),
    }),
    TVE_DETECT_STA_REG: register(
      0x038,
      "Cable status",
      perDac("LOAD", (n) => bits(n * 8 + 1, n * 8, `What is on DAC ${n}`, { values: namesOf(LOADS) })),
      { access: "read-only" },
    ),
    TVE_DETECT_DEBOUNCE_REG: register(
      0x03c,
      "Cable debounce",
      perDac("DEBOUNCE", (n) => bits(n * 8 + 3, n * 8, `Readings of DAC ${n} that must agree`)),
    ),
    TVE_CSC_REG: registerArray(
      0x040,
      { name: "TVE_CSC%s_REG", indices: 4, stride: 4 },
      "The encoder's own RGB to YUV conversion, which drivers leave to the back end",
      { SETTING: bits(31, 0, "Packed weights; bit 31 of the first word enables them", UNMODELLED) },
    ),
    TVE_COLOR_BURST_REG: register(0x100, "When the colour burst's phase restarts", {}),
    TVE_VSYNC_NUM_REG: register(0x104, "Length of vertical sync", {}),
    TVE_NOTCH_FREQ_REG: register(0x108, "Centre of the luma notch filter", {}),
    TVE_CB_CR_LVL_REG: register(0x10c, "Colour burst levels", chromaPair("BURST", "Burst amplitude")),
    TVE_TINT_BURST_PHASE_REG: register(0x110, "Colour phase", {
      TINT: bits(23, 16, "Phase of the picture's colours"),
      CHROMA: bits(7, 0, "Phase of the burst"),
    }),
    TVE_BURST_WIDTH_REG: register(0x114, "Sync and burst timing", {
      BREEZEWAY: bits(22, 16, "Clocks from sync to the burst"),
      BURST_WIDTH: bits(14, 8, "Clocks of burst"),
      HSYNC_WIDTH: bits(7, 0, "Clocks of horizontal sync"),
    }),
    TVE_CB_CR_GAIN_REG: register(0x118, "Colour gains", chromaPair("GAIN", "Gain")),
    TVE_SYNC_VBI_REG: register(0x11c, "Levels outside the picture", {
      SYNC: bits(25, 16, "DAC code of sync"),
      VBLANK: bits(9, 0, "DAC code of vertical blanking"),
    }),
    TVE_WHITE_LEVEL_REG: register(0x120, "Level of white", {}),
    TVE_ACTIVE_LINE_REG: register(0x124, "Picture width", { ACTIVE_LINE: bits(11, 0, "Clocks, at two a pixel") }),
    TVE_CHROMA_REG: register(0x128, "Chroma in the composite signal", {
      COMP_GAIN: bits(1, 0, "Its gain; 2 is a half"),
    }),
    TVE_NOTCH_WIDTH_REG: register(0x12c, "Filter options", {
      NOTCH_WIDE: bit(8, "Widens the luma notch"),
      COMP_YUV_EN: bit(0, "Set by drivers for YUV input"),
    }),
    TVE_RESYNC_REG: register(0x130, "Where the encoder locks to the timing controller", {
      FIELD: bit(31, "In which field"),
      LINE: bits(26, 16, "At which line"),
      PIXEL: bits(10, 0, "At which pixel"),
    }),
    TVE_SLAVE_REG: register(0x134, "Options for following an outside sync; drivers write 0", {}),
    TVE_CFG1_REG: register(0x138, "Further settings, which no driver uses", {}),
    TVE_CFG2_REG: register(0x13c, "Further settings, which no driver uses", {}),
  },
});
