// The timing controller's two channels (manual 6.3.3.8 to 6.3.3.29): TCON0 drives a panel, TCON1 the TV encoder.
import { bit, bits, namesOf, register, repeat } from "../kit/index.ts";

const UNMODELLED = { unmodelled: true } as const;
const CONTROL_PINS = 4;

export const PANEL_SOURCES = { DE_CH1: 0, DE_CH2: 1, DMA_RGB565: 2, TEST: 3 } as const;

const SYNC_WIDTHS = {
  HSPW: bits(25, 16, "Clocks of horizontal sync, less one"),
  VSPW: bits(9, 0, "Lines of vertical sync, less one"),
};

const INVERSIONS = {
  ...repeat(CONTROL_PINS, (n) => [`IO${n}_INV`, bit(24 + n, `Inverts control pin ${n}`)]),
  DATA_INV: bits(23, 0, "Inverts data pins, a bit for each"),
};

const tristates = (offset: number, channel: number) =>
  register(
    offset,
    `Pins that channel ${channel} leaves floating`,
    {
      ...repeat(CONTROL_PINS, (n) => [
        `IO${n}_OUTPUT_TRI_EN`,
        bit(24 + n, `Control pin ${n}`, { reset: 1, values: { 0: "DRIVEN", 1: "FLOATING" } }),
      ]),
      DATA_OUTPUT_TRI_EN: bits(23, 0, "Floats data pins, a bit for each", { reset: 0xff_ffff }),
    },
    { reset: 0x0fff_ffff },
  );

const SERIAL_ORDER = { values: { 0: "RGB", 1: "BRG", 2: "GBR", 3: "RGB_ALIAS" } };

export const panelRegisters = {
  TCON0_CTL_REG: register(0x40, "Panel channel control", {
    TCON0_EN: bit(31, "Runs the channel, from the next vertical blanking"),
    TCON0_IF: bits(25, 24, "Kind of panel", {
      unmodelled: true,
      values: { 0: ["HV", "Sync and data-enable signals"], 1: ["CPU", "8080 bus"], 2: "TTL" },
    }),
    TCON0_RG_SWAP: bit(23, "Exchanges red and blue"),
    TCON0_TEST_VALUE: bit(22, "What the test source sends", { values: { 0: "ZEROS", 1: "ONES" } }),
    TCON0_FIFO1_RST: bit(21, "A pulse longer than one dot clock empties the pixel FIFO"),
    TCON0_INTERLACE_EN: bit(20, "Scans in two fields", UNMODELLED),
    TCON0_STATE_DELAY: bits(8, 4, "Lines of blanking before the display engine is started"),
    TCON0_SRC_SEL: bits(1, 0, "Where pixels come from, as of the next vertical blanking", {
      values: namesOf(PANEL_SOURCES),
    }),
  }),
  TCON0_DCLK_REG: register(0x44, "Dot clock", {
    TCON0_DCLK_EN: bit(31, "Runs the dot clock"),
    TCON0_DCLK_PHASES_EN: bits(30, 28, "Runs the dot clock's shifted and halved forms"),
    TCON0_DCLK_DIV: bits(6, 0, "Divides the channel's clock: at least 4, or 6 for a shifted phase"),
  }),
  TCON0_BASIC0_REG: register(0x48, "Panel size", {
    TCON0_X: bits(26, 16, "Pixels in a line, less one"),
    TCON0_Y: bits(10, 0, "Lines, less one"),
  }),
  TCON0_BASIC1_REG: register(0x4c, "Panel line timing", {
    HT: bits(27, 16, "Dot clocks in a whole line, less one"),
    HBP: bits(9, 0, "Dot clocks from the start of sync to the first pixel, less one"),
  }),
  TCON0_BASIC2_REG: register(0x50, "Panel frame timing", {
    VT: bits(27, 16, "Half-lines in a whole frame"),
    VBP: bits(9, 0, "Lines from the start of sync to the picture, less one"),
  }),
  TCON0_BASIC3_REG: register(0x54, "Panel sync pulses", SYNC_WIDTHS),
  TCON0_HV_IF_REG: register(0x58, "Options of a panel with sync signals", {
    HV_MODE: bit(31, "Width of the pixel bus", { values: { 0: "PARALLEL_24", 1: "SERIAL_8" } }),
    SERIAL_MODE: bit(30, "What the 8-bit bus carries", {
      values: { 0: ["RGB888", "Three clocks a pixel"], 1: ["CCIR656", "Two clocks a pixel"] },
    }),
    RGB888_SM0: bits(27, 26, "Colour order on odd lines", SERIAL_ORDER),
    RGB888_SM1: bits(25, 24, "Colour order on even lines", SERIAL_ORDER),
    YUV_SM: bits(23, 22, "Byte order of a pair of pixels", { values: { 0: "YUYV", 1: "YVYU", 2: "UYVY", 3: "VYUY" } }),
    YUV_F_LINE_DELAY: bits(21, 20, "Lines after the picture at which the timing codes' field bit turns", {
      values: { 0: "NONE", 1: ["LINES_2", "For NTSC"], 2: ["LINES_3", "For PAL"] },
    }),
  }),
  TCON0_CPU_IF_REG: register(0x60, "Options of a panel on the 8080 bus", {
    CPU_MOD: bits(31, 29, "Bus width and packing of colours", {
      values: {
        0: "BITS_18",
        1: "BITS_16_MODE0",
        2: "BITS_16_MODE1",
        3: "BITS_16_MODE2",
        4: "BITS_16_MODE3",
        5: "BITS_9",
        6: "BITS_8_256K",
        7: "BITS_8_65K",
      },
    }),
    AUTO: bit(28, "Sends each frame, as of the next vertical sync"),
    FLUSH: bit(27, "Sends pixels whenever there are any, whatever the frame timing"),
    DA: bit(26, "Level of address line A1 while pixels are sent"),
    CA: bit(25, "Level of address line A1 during single reads and writes"),
    VSYNC_CS_SEL: bit(24, "Role of the shared pin", { values: { 0: "CS", 1: "VSYNC" } }),
    WR_FLAG: bit(23, "A bus write is under way", { access: "read-only" }),
    RD_FLAG: bit(22, "A bus read is under way", { access: "read-only" }),
  }),
  TCON0_CPU_WR_REG: register(
    0x64,
    "Starts a write on the 8080 bus",
    { DATA_WR: bits(23, 0, "What to send") },
    { access: "write-only" },
  ),
  TCON0_CPU_RD0_REG: register(
    0x68,
    "The last read on the 8080 bus; reading it starts another",
    { DATA_RD0: bits(23, 0, "What the panel sent") },
    { access: "read-only", readAction: "modify" },
  ),
  TCON0_CPU_RD1_REG: register(
    0x6c,
    "The last read on the 8080 bus, starting none",
    { DATA_RD1: bits(23, 0, "What the panel sent") },
    { access: "read-only" },
  ),
  TCON0_IO_POL_REG: register(0x88, "Pin polarities under channel 0", {
    DCLK_SEL: bits(29, 28, "Phase of the dot clock pin", {
      values: { 0: "DEGREES_0", 1: "DEGREES_120", 2: "DEGREES_240" },
    }),
    ...INVERSIONS,
  }),
  TCON0_IO_TRI_REG: tristates(0x8c, 0),
};

export const tvRegisters = {
  TCON1_CTL_REG: register(0x90, "TV channel control", {
    TCON1_EN: bit(31, "Runs the channel"),
    INTERLACE_EN: bit(20, "Scans in two fields"),
    START_DELAY: bits(8, 4, "Lines of blanking before the display engine is started"),
  }),
  TCON1_BASIC0_REG: register(0x94, "TV source size", {
    TCON1_XI: bits(27, 16, "Pixels in a source line, less one"),
    TCON1_YI: bits(11, 0, "Source lines, less one"),
  }),
  TCON1_BASIC1_REG: register(0x98, "TV size after line scaling", {
    LS_XO: bits(27, 16, "Pixels in a scaled line, less one"),
    LS_YO: bits(11, 0, "Must equal TCON1_YI"),
  }),
  TCON1_BASIC2_REG: register(0x9c, "TV output size", {
    TCON1_XO: bits(27, 16, "Pixels in an output line, less one"),
    TCON1_YO: bits(11, 0, "Output lines, less one"),
  }),
  TCON1_BASIC3_REG: register(0xa0, "TV line timing", {
    HT: bits(28, 16, "Clocks in a whole line, less one"),
    HBP: bits(11, 0, "Clocks from the start of sync to the first pixel, less one"),
  }),
  TCON1_BASIC4_REG: register(0xa4, "TV field timing", {
    VT: bits(28, 16, "Half-lines from one vertical sync to the next"),
    VBP: bits(11, 0, "Lines from the start of sync to the picture, less one"),
  }),
  TCON1_BASIC5_REG: register(0xa8, "TV sync pulses", SYNC_WIDTHS),
  TCON1_IO_POL_REG: register(0xf0, "Pin polarities under channel 1", INVERSIONS),
  TCON1_IO_TRI_REG: tristates(0xf4, 1),
};
