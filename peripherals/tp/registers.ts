// The registers of the touch panel controller (manual 3.13), and of its temperature sensor, which the manual omits.
import { bit, bits, defineBlock, register } from "../kit/index.ts";

const padFunction = (lsb: number, pad: string) =>
  bits(lsb + 2, lsb, `What the ${pad} pad is`, {
    reset: 2,
    values: { 0: "INPUT", 1: "OUTPUT", 2: "PANEL" },
    unmodelled: true,
  });

const pending = (position: number, description: string) => bit(position, description, { access: "write-1-to-clear" });

export const tpBlock = defineBlock({
  name: "TP",
  description: "Resistive touch panel controller, 12-bit converter and temperature sensor",
  size: 0x400,
  level: "functional",
  registers: {
    TP_CTRL0: register(
      0x00,
      "Clocks and timing",
      {
        ADC_FIRST_DLY: bits(31, 24, "Wait before the first conversion, in the units below", { reset: 0xf }),
        ADC_FIRST_DLY_MODE: bit(23, "Unit of that wait, in cycles of CLK_IN", {
          reset: 1,
          values: { 0: "CYCLES_16", 1: "CYCLES_4096" },
        }),
        ADC_CLK_SELECT: bit(22, "The converter's clock", { reset: 0, values: { 0: "HOSC", 1: "AUDIO_PLL" } }),
        ADC_CLK_DIVIDER: bits(21, 20, "Divides that clock to make CLK_IN", {
          reset: 0,
          values: { 0: "DIV_2", 1: "DIV_3", 2: "DIV_6", 3: "DIV_1" },
        }),
        FS_DIV: bits(19, 16, "The sample rate is CLK_IN over 2 to the power of 20 less this", { reset: 0 }),
        T_ACQ: bits(15, 0, "Settling time before each conversion, in 16 cycles of CLK_IN", { reset: 0 }),
      },
      { reset: 0x0f800000 },
    ),
    TP_CTRL1: register(
      0x04,
      "Mode",
      {
        STYLUS_UP_DEBOUNCE: bits(19, 12, "How long the stylus must stay up to count as lifted", { reset: 0 }),
        STYLUS_UP_DEBOUCE_EN: bit(9, "Applies that time", { reset: 0 }),
        TOUCH_PAN_CALI_EN: bit(6, "Calibrates the converter; reads 0 once done", { reset: 0, access: "self-clearing" }),
        TP_DUAL_EN: bit(5, "Senses two touches", { reset: 0, unmodelled: true }),
        TP_MODE_EN: bit(4, "Turns the controller on", { reset: 0 }),
        TP_ADC_SELECT: bit(3, "What the four pads are", {
          reset: 1,
          values: { 0: ["TP", "A panel"], 1: ["ADC", "Analogue inputs"] },
        }),
        ADC_CHAN_SELECT: bits(2, 0, "The analogue input to convert", {
          reset: 0,
          values: { 0: "X1", 1: "X2", 2: "Y1", 3: "Y2", 4: ["ALL", "Each in turn, as with any higher value"] },
        }),
      },
      { reset: 0x8 },
    ),
    TP_CTRL2: register(
      0x08,
      "Pressure and sensitivity",
      {
        TP_SENSITIVE_ADJUST: bits(31, 28, "Strength of the pull-up that detects a touch; higher is more sensitive", {
          reset: 8,
        }),
        TP_MODE_SELECT: bits(27, 26, "What each sample puts in the FIFO", {
          reset: 0,
          values: { 0: "X_Y", 1: "X_Y_DELTAS", 2: "X_Y_X2_Y2", 3: "DEBUG" },
          unmodelled: true,
        }),
        PRE_MEA_EN: bit(24, "Measures pressure", { reset: 0, unmodelled: true }),
        PRE_MEA_THRE_CNT: bits(23, 0, "Pressure threshold; higher accepts a lighter touch", { reset: 0xfff }),
      },
      { reset: 0x80000fff },
    ),
    TP_MFCR: register(
      0x0c,
      "Median filter",
      {
        FILTER_EN: bit(2, "Filters the conversions", { reset: 0 }),
        FILTER_TYPE: bits(1, 0, "Conversions that are taken, and how many of the middle ones are averaged", {
          reset: 1,
          values: { 0: "TAKE_4_KEEP_2", 1: "TAKE_5_KEEP_3", 2: "TAKE_8_KEEP_4", 3: "TAKE_16_KEEP_8" },
        }),
      },
      { reset: 0x1 },
    ),
    TP_INT: register(
      0x10,
      "Interrupt and FIFO control",
      {
        TEMP_IRQ_EN: bit(18, "Interrupt on a new temperature", { reset: 0 }),
        TP_OVERRUN_IRQ_EN: bit(17, "Interrupt on a FIFO overrun", { reset: 0 }),
        TP_DATA_IRQ_EN: bit(16, "Interrupt at the FIFO's trigger level", { reset: 0 }),
        TP_DATA_XY_CHANGE: bit(13, "Puts Y before X", { reset: 0 }),
        TP_FIFO_TRIG_LEVEL: bits(12, 8, "The FIFO's trigger level, less 1", { reset: 0xf }),
        TP_DATA_DRQ_EN: bit(7, "Requests DMA at the trigger level", { reset: 0 }),
        TP_FIFO_FLUSH: bit(4, "Empties the FIFO", { reset: 0, access: "self-clearing" }),
        TP_UP_IRQ_EN: bit(1, "Interrupt when the stylus lifts", { reset: 0 }),
        TP_DOWN_IRQ_EN: bit(0, "Interrupt when the stylus lands", { reset: 0 }),
      },
      { reset: 0xf00 },
    ),
    TP_FIFOCS: register(
      0x14,
      "Interrupt and FIFO status",
      {
        TEMP_DATA_PENDING: pending(18, "There is a new temperature"),
        FIFO_OVERRUN_PENDING: pending(17, "A sample was lost to a full FIFO"),
        FIFO_DATA_PENDING: pending(16, "The FIFO is at its trigger level"),
        RXA_CNT: bits(12, 8, "Words in the FIFO", { access: "read-only" }),
        TP_IDLE_FLG: bit(2, "The panel is being touched", { access: "read-only" }),
        TP_UP_PENDING: pending(1, "The stylus has lifted"),
        TP_DOWN_PENDING: pending(0, "The stylus has landed"),
      },
      { reset: 0 },
    ),
    TP_TPR: register(
      0x18,
      "Temperature sampling",
      {
        TEMP_EN: bit(16, "Measures the temperature"),
        TEMP_PER: bits(15, 0, "Time between measurements, in 4096 cycles of CLK_IN"),
      },
      { reset: 0 },
    ),
    TP_CDAT: register(0x1c, "Common data", { TP_CDAT: bits(11, 0, "The converter's calibration value") }, { reset: 0 }),
    TEMP_DATA: register(
      0x20,
      "Temperature",
      { TEMP_DATA: bits(11, 0, "Tenths of a degree above -144.7 Celsius") },
      { reset: 0, access: "read-only" },
    ),
    TP_DATA: register(
      0x24,
      "Data",
      { TP_DATA: bits(11, 0, "The oldest coordinate or analogue result, which reading removes") },
      { reset: 0, access: "read-only", readAction: "modify" },
    ),
    TP_IO_CONFIG: register(
      0x28,
      "Pad functions",
      {
        TY_N_SELECT: padFunction(12, "Y-"),
        TY_P_SELECT: padFunction(8, "Y+"),
        TX_N_SELECT: padFunction(4, "X-"),
        TX_P_SELECT: padFunction(0, "X+"),
      },
      { reset: 0x2222 },
    ),
    TP_PORT_DATA: register(
      0x2c,
      "Pad levels",
      { TP_PORT_DATA: bits(3, 0, "The levels of X+, X-, Y+ and Y- as GPIOs", { unmodelled: true }) },
      { reset: 0 },
    ),
  },
});
