// The display front end's registers (manual 6.1): input planes, formats, colour conversion and write-back.
import { bit, bits, defineBlock, namesOf, register, registerArray } from "../kit/index.ts";
import { scalerRegisters } from "./scaler-registers.ts";

const UNMODELLED = { unmodelled: true } as const;
const READ_ONLY = { access: "read-only" } as const;
const BYTE_ORDER = { values: { 0: "P3P2P1P0", 1: "P0P1P2P3" } };

export const INPUT_MODES = {
  PLANAR: 0,
  INTERLEAVED: 1,
  UV_COMBINED: 2,
  TILED_PLANAR: 4,
  TILED_UV_COMBINED: 6,
} as const;
export const INPUT_FORMATS = { YUV444: 0, YUV422: 1, YUV420: 2, YUV411: 3, CSI_RGB: 4, RGB: 5 } as const;

const three = (name: string, stride = 4) => ({ name, indices: 3, stride });

const matrixRow = (row: number, output: string) =>
  registerArray(
    0x70 + row * 0x10,
    three(`DEFE_CSC_COEF${row}%s_REG`),
    `Colour conversion: an input's share of ${output}`,
    {
      COEF: bits(12, 0, "Signed weight, in 1024ths"),
    },
  );

export const defeBlock = defineBlock({
  name: "DEFE",
  description: "Display engine front end: scaler and colour space converter",
  size: 0x20000,
  level: "functional",
  registers: {
    DEFE_EN_REG: register(0x00, "Enable", {
      EN: bit(0, "Clocks the block. Setting it resets the frame control and interrupt enables"),
    }),
    DEFE_FRM_CTRL_REG: register(0x04, "Frame control", {
      COEF_ACCESS_CTRL: bit(23, "Hands the filter tables to the CPU"),
      FRM_START: bit(16, "Processes frames while set; holds the pipeline in reset while clear"),
      OUT_CTRL: bit(11, "Whether the back end gets the result", { values: { 0: "TO_DEBE", 1: "NOT_TO_DEBE" } }),
      WB_EN: bit(2, "Stores the next frame in memory", { unmodelled: true, access: "self-clearing" }),
      COEF_RDY_EN: bit(1, "Marks the filter tables as complete", { access: "self-clearing" }),
      REG_RDY_EN: bit(0, "Applies the new settings at the next frame", { access: "self-clearing" }),
    }),
    DEFE_BYPASS_REG: register(0x08, "Bypass", { CSC_BYPASS_EN: bit(1, "Skips colour conversion") }),
    DEFE_AGTH_SEL_REG: register(0x0c, "Scaling order", {
      LINEBUF_AGTH: bit(8, "What the line buffers hold, which is at most 2048 pixels", {
        values: { 0: "FILTERED", 1: "ORIGINAL" },
      }),
    }),
    DEFE_LINT_CTRL_REG: register(0x10, "Line interrupt", {
      CURRENT_LINE: bits(27, 16, "The line being processed", READ_ONLY),
      FIELD_SEL: bit(15, "The fields in which it fires", { values: { 0: "EACH_FIELD", 1: "LAST_FIELD" } }),
      TRIG_LINE: bits(12, 0, "The line at which it fires"),
    }),
    DEFE_BUF_ADDR_REG: registerArray(0x20, three("DEFE_BUF_ADDR%s_REG"), "Start of an input plane", {
      BUF_ADDR: bits(
        31,
        0,
        "Where in DRAM the picture begins; when tiled, the start of its first line in the first tile",
      ),
    }),
    DEFE_FIELD_CTRL_REG: register(0x2c, "Order of interlaced fields", {
      FIELD_LOOP_MOD: bit(12, "What repeats after the sequence", { values: { 0: "LAST_FIELD", 1: "FULL_FRAME" } }),
      VALID_FIELD_CNT: bits(10, 8, "Length of the sequence, less one"),
      FIELD_CNT: bits(7, 0, "The sequence, a bit a field: 0 for top, 1 for bottom"),
    }),
    DEFE_TB_OFF_REG: registerArray(
      0x30,
      three("DEFE_TB_OFF%s_REG"),
      "Where a tiled plane's picture lies in its tiles",
      {
        X_OFFSET1: bits(20, 16, "Last column, within the last tile"),
        Y_OFFSET0: bits(12, 8, "First row, within the first tile"),
        X_OFFSET0: bits(4, 0, "First column, within the first tile"),
      },
    ),
    DEFE_LINESTRD_REG: registerArray(0x40, three("DEFE_LINESTRD%s_REG"), "Stride of an input plane", {
      LINE_STRIDE: bits(31, 0, "Bytes between lines; when tiled, between a tile's last line and the tile below"),
    }),
    DEFE_INPUT_FMT_REG: register(0x4c, "Source format", {
      BYTE_SEQ: bit(16, "Order of the bytes in a word", BYTE_ORDER),
      SCAN_MOD: bit(12, "How the source is scanned", {
        unmodelled: true,
        values: { 0: "PROGRESSIVE", 1: "INTERLACED" },
      }),
      DATA_MOD: bits(10, 8, "How the components lie in memory", { values: namesOf(INPUT_MODES) }),
      DATA_FMT: bits(6, 4, "Colour space and subsampling. Interleaved RGB has a fourth, unused byte", {
        values: namesOf(INPUT_FORMATS),
      }),
      DATA_PS: bits(1, 0, "Component order, named for interleaved YUV422 from the lowest byte", {
        values: {
          0: ["UYVY", "In other formats VUYA, BGRA, or U before V"],
          1: ["YUYV", "In other formats AYUV, ARGB, or V before U"],
          2: "VYUY",
          3: "YVYU",
        },
      }),
    }),
    DEFE_WB_ADDR0_REG: register(0x50, "Write-back buffer", {
      WB_ADDR: bits(31, 0, "DRAM address of the stored result"),
    }),
    DEFE_OUTPUT_FMT_REG: register(0x5c, "Result format", {
      WB_CH_SEL: bits(17, 16, "The output channel that is stored", {
        values: { 0: "CH3", 1: "CH3_ALIAS", 2: "CH4", 3: "CH5" },
      }),
      BYTE_SEQ: bit(8, "Order of the bytes in a word", BYTE_ORDER),
      SCAN_MOD: bit(4, "Interlaced output takes its vertical phase from the display's field", {
        values: { 0: "PROGRESSIVE", 1: "INTERLACED" },
      }),
      DATA_FMT: bits(2, 0, "Colour space and layout. Alpha is always 255", {
        values: {
          0: "PLANAR_RGB888",
          1: "BGRA8888",
          2: "ARGB8888",
          4: "PLANAR_YUV444",
          5: "PLANAR_YUV420",
          6: "PLANAR_YUV422",
          7: "PLANAR_YUV411",
        },
      }),
    }),
    DEFE_INT_EN_REG: register(0x60, "Which events interrupt", {
      REG_LOAD_EN: bit(10, "New settings being applied", UNMODELLED),
      LINE_EN: bit(9, "Reaching TRIG_LINE", UNMODELLED),
      WB_EN: bit(7, "The end of a write-back"),
    }),
    DEFE_INT_STATUS_REG: register(0x64, "Pending events", {
      REG_LOAD_STATUS: bit(10, "New settings were applied"),
      LINE_STATUS: bit(9, "TRIG_LINE was reached"),
      WB_STATUS: bit(7, "A write-back ended"),
    }),
    DEFE_STATUS_REG: register(
      0x68,
      "Status",
      {
        LINE_ON_SYNC: bits(28, 16, "How many lines were done at the last sync"),
        WB_ERR_SYNC: bit(15, "Sync came in the middle of a write-back", { access: "read-write" }),
        WB_ERR_LOSEDATA: bit(14, "A write-back dropped data", { access: "read-write" }),
        WB_ERR_STATUS: bit(12, "The stored frame is bad. Clearing FRM_START clears this"),
        COEF_ACCESS_STATUS: bit(11, "Who has the filter tables", { values: { 0: "SCALER", 1: "CPU" } }),
        LCD_FIELD: bit(5, "The field on display", { values: { 0: "TOP", 1: "BOTTOM" } }),
        DRAM_STATUS: bit(4, "A memory transfer is under way"),
        CFG_PENDING: bit(2, "New settings wait for the next frame"),
        WB_STATUS: bit(1, "A write-back has yet to finish"),
        FRM_BUSY: bit(0, "The pipeline is running"),
      },
      READ_ONLY,
    ),
    DEFE_CSC_COEF0_REG: matrixRow(0, "Y or green"),
    DEFE_CSC_COEF1_REG: matrixRow(1, "U or red"),
    DEFE_CSC_COEF2_REG: matrixRow(2, "V or blue"),
    DEFE_CSC_CONT_REG: registerArray(
      0x7c,
      three("DEFE_CSC_COEF%s3_REG", 0x10),
      "Colour conversion: an output's offset",
      {
        CONT: bits(13, 0, "Signed addend, in 16ths"),
      },
    ),
    DEFE_WB_LINESTRD_EN_REG: register(0xd0, "Write-back stride enable", {
      EN: bit(0, "Spaces stored lines by LINE_STRD"),
    }),
    DEFE_WB_LINESTRD0_REG: register(0xd4, "Write-back stride", {
      LINE_STRD: bits(31, 0, "Distance between stored lines"),
    }),
    ...scalerRegisters,
  },
});
