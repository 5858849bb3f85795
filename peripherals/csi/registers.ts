// The camera interface's registers (manual 5.1).
import { bit, bits, defineBlock, type FieldOptions, namesOf, register } from "../kit/index.ts";

const POLARITY = { values: { 0: "NEGATIVE", 1: "POSITIVE" } };

export const INPUT_FORMATS = { RAW: 0, CCIR656: 2, YUV422: 3 };

const OUTPUT_FORMATS = {
  0: ["PLANAR_422", "With raw input, the bytes as they come"],
  1: "PLANAR_420",
  2: "FRAME_PLANAR_420",
  3: "FRAME_PLANAR_422",
  4: "UV_COMBINED_422",
  5: "UV_COMBINED_420",
  6: "FRAME_UV_COMBINED_420",
  7: "FRAME_UV_COMBINED_422",
  8: "MACROBLOCK_422",
  9: "MACROBLOCK_420",
  10: "FRAME_MACROBLOCK_420",
  11: "FRAME_MACROBLOCK_422",
  15: ["INTERLEAVED_422", "CCIR656 only: the first field goes to FIFO 0, the second to FIFO 1"],
} as const;

const events = (options?: FieldOptions) => ({
  VSYNC_FLAG: bit(7, "Vertical sync came, and the next frame's buffer addresses were taken", options),
  HB_OF: bit(6, "The FIFOs were still overfull when horizontal blanking ended", options),
  PRT_ERR: bit(5, "A CCIR656 timing code failed its check bits", options),
  FIFO1_OF: bit(3, "FIFO 1 lost data", options),
  FIFO0_OF: bit(2, "FIFO 0 lost data", options),
  FRM_DONE: bit(1, "A video frame is in memory", options),
  CPT_DONE: bit(0, "The still frame, or the last video frame, is in memory", options),
});

const bufferAddress = (fifo: number, buffer: "A" | "B") =>
  register(0x10 + fifo * 8 + (buffer === "A" ? 0 : 4), `Buffer ${buffer} of plane ${fifo}`, {
    [`FIFO${fifo}_BUF_${buffer}`]: bits(31, 0, "DRAM address that the plane is stored at"),
  });

export const csiBlock = defineBlock({
  name: "CSI",
  description: "Parallel camera interface",
  size: 0x1000,
  level: "functional",
  registers: {
    CSI_EN_REG: register(0x00, "Enable", { EN: bit(0, "Runs the block; clearing it resets the block") }),
    CSI_CFG_REG: register(
      0x04,
      "Formats and signal polarities",
      {
        IN_FMT: bits(22, 20, "What the sensor sends", { reset: 0, values: namesOf(INPUT_FORMATS) }),
        OUT_FMT: bits(19, 16, "Layout in memory. FRAME layouts weave the two fields of CCIR656 input", {
          reset: 0,
          values: OUTPUT_FORMATS,
        }),
        FIELD_SEL: bits(11, 10, "The CCIR656 field on which capture begins", {
          reset: 0,
          values: { 0: "ODD", 1: "EVEN", 2: "EITHER" },
        }),
        DATA_SEQ: bits(9, 8, "Byte order of YUV422 input", {
          reset: 2,
          values: { 0: "YUYV", 1: "YVYU", 2: "UYVY", 3: "VYUY" },
        }),
        VSYNC_POL: bit(2, "Sense of the frame-valid signal; CCIR656 has none", POLARITY),
        HSYNC_POL: bit(1, "Sense of the line-valid signal; CCIR656 has none", POLARITY),
        PCLK_POL: bit(0, "The pixel clock edge that samples data", { values: { 0: "FALLING", 1: "RISING" } }),
      },
      { reset: 0x200 },
    ),
    CSI_CPT_CTRL_REG: register(0x08, "Starts and stops capture", {
      VIDEO_CAP_CTRL: bit(1, "Captures every frame while set; a change acts between frames"),
      STILL_CAP_CTRL: bit(0, "Captures the next frame only", { access: "self-clearing" }),
    }),
    CSI_FIFO0_BUF_A_ADDR_REG: bufferAddress(0, "A"),
    CSI_FIFO0_BUF_B_ADDR_REG: bufferAddress(0, "B"),
    CSI_FIFO1_BUF_A_ADDR_REG: bufferAddress(1, "A"),
    CSI_FIFO1_BUF_B_ADDR_REG: bufferAddress(1, "B"),
    CSI_FIFO2_BUF_A_ADDR_REG: bufferAddress(2, "A"),
    CSI_FIFO2_BUF_B_ADDR_REG: bufferAddress(2, "B"),
    CSI_BUF_CTRL_REG: register(0x28, "Double buffering", {
      DBS: bit(1, "The buffer in use", { access: "read-only", values: { 0: "BUFFER_A", 1: "BUFFER_B" } }),
      DBE: bit(0, "Alternates between buffers A and B; otherwise A takes every frame"),
    }),
    CSI_STA_REG: register(
      0x2c,
      "Capture status",
      {
        LUM_STAT_VALUE: bits(31, 8, "Summed brightness of the last whole frame, over 256"),
        VIDEO_CAP_ON: bit(1, "Video frames are being stored"),
        STILL_CPT_ON: bit(0, "A still frame is being stored"),
      },
      { access: "read-only" },
    ),
    CSI_INT_EN_REG: register(0x30, "Which events interrupt", events()),
    CSI_INT_STA_REG: register(0x34, "Pending events", events({ access: "write-1-to-clear" })),
    CSI_WIN_CTRL_W_REG: register(
      0x40,
      "Horizontal capture window",
      {
        ACTIVE_LEN: bits(28, 16, "Pixel clocks kept from each line", { reset: 0x500 }),
        ACTIVE_START: bits(12, 0, "Pixel clocks skipped first", { reset: 0 }),
      },
      { reset: 0x0500_0000 },
    ),
    CSI_WIN_CTRL_H_REG: register(
      0x44,
      "Vertical capture window",
      {
        ACTIVE_LEN: bits(28, 16, "Lines kept from each frame", { reset: 0x1e0 }),
        ACTIVE_START: bits(12, 0, "Lines skipped first", { reset: 0 }),
      },
      { reset: 0x01e0_0000 },
    ),
    CSI_BUF_LEN_REG: register(
      0x48,
      "Line stride",
      {
        BUFF_LEN: bits(12, 0, "Bytes from one stored line to the next", { reset: 0x280 }),
      },
      { reset: 0x280 },
    ),
  },
});
