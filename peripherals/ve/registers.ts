// The video engine's registers. The manual omits the block, so these are what Linux's cedrus uses for MPEG-2, H.264
// and VP8, resetting to zero.
import { bit, bits, defineBlock, register } from "../kit/index.ts";
import { h264Registers } from "./h264-registers.ts";
import { mpegRegisters } from "./mpeg-registers.ts";
import { vp8Registers } from "./vp8-registers.ts";
import { keepingEveryBit, word } from "./word.ts";

/** Values of the ACTION fields that decode a picture or a slice. The others only feed the bitstream parser. */
export const MPEG_DECODE = [0xb, 0xd, 0xe, 0xf];
export const H264_DECODE = [0x8, 0xa];

const EVENT = { access: "write-1-to-clear" } as const;
const READ_ONLY = { access: "read-only" } as const;

const events = (offset: number, decoder: string) =>
  register(offset, `${decoder} status`, {
    BUSY: bits(27, 8, "A bit for each stage that is at work", READ_ONLY),
    ROTATED: bit(3, "A rotation ended", EVENT),
    DATA_REQUEST: bit(2, "The bitstream ran out", EVENT),
    ERROR: bit(1, "The job failed", EVENT),
    SUCCESS: bit(0, "The job is done", EVENT),
  });

const trigger = (offset: number, decoder: string) =>
  register(offset, `Starts the ${decoder} decoder`, {
    OPTIONS: bits(31, 4, "The format, or the arguments of a parser action"),
    ACTION: bits(3, 0, "What to do"),
  });

export const veBlock = defineBlock({
  name: "VE",
  description: "Video engine, which decodes MPEG-2, H.264 and VP8",
  size: 0x1000,
  level: "functional",
  registers: {
    VE_MODE_REG: register(0x000, "Mode", {
      OPTIONS: bits(31, 4, "Memory bus width and picture width"),
      ENGINE: bits(3, 0, "The unit in use", { values: { 0: "MPEG", 1: "H264", 7: "NONE" } }),
    }),
    VE_BUF_CTRL_REG: word(0x050, "Whether working buffers are in SRAM or DRAM"),
    VE_DBLK_DRAM_BUF_ADDR_REG: word(0x054, "Working buffer for deblocking"),
    VE_INTRAPRED_DRAM_BUF_ADDR_REG: word(0x058, "Working buffer for intra prediction"),
    VE_PRIMARY_CHROMA_BUF_LEN_REG: word(0x0c4, "Size of an untiled chroma plane"),
    VE_PRIMARY_FB_LINE_STRIDE_REG: word(0x0c8, "Strides of untiled output"),
    VE_CHROMA_BUF_LEN_REG: word(0x0e8, "Format and chroma size of the second output"),
    VE_PRIMARY_OUT_FMT_REG: word(0x0ec, "Output format"),
    VE_VERSION_REG: register(
      0x0f0,
      "Version",
      { VERSION: bits(31, 16, "The chip's number", { reset: 0x1625 }) },
      READ_ONLY,
    ),

    VE_MPEG_CTRL_REG: register(0x114, "MPEG control", {
      OPTIONS: bits(31, 6, "Stages to skip, caching and rotation"),
      DATA_REQUEST_IRQ_EN: bit(5, "Interrupts when the bitstream runs out"),
      ERROR_IRQ_EN: bit(4, "Interrupts on failure"),
      SUCCESS_IRQ_EN: bit(3, "Interrupts on success"),
    }),
    VE_MPEG_TRIGGER_REG: trigger(0x118, "MPEG"),
    VE_MPEG_STATUS_REG: events(0x11c, "MPEG"),

    VE_H264_CTRL_REG: register(0x220, "H.264 and VP8 control", {
      OPTIONS: bits(31, 3, "Bit 29 picks VP8"),
      DATA_REQUEST_IRQ_EN: bit(2, "Interrupts when the bitstream runs out"),
      ERROR_IRQ_EN: bit(1, "Interrupts on failure"),
      SUCCESS_IRQ_EN: bit(0, "Interrupts on success"),
    }),
    VE_H264_TRIGGER_REG: trigger(0x224, "H.264 and VP8"),
    VE_H264_STATUS_REG: events(0x228, "H.264 and VP8"),
    VE_H264_CUR_MB_NUM_REG: word(0x22c, "The macroblock that H.264 decoding reached"),
    VE_H264_VLD_ADDR_REG: word(0x230, "H.264 or VP8 bitstream: its address and flags"),
    VE_H264_VLD_OFFSET_REG: word(0x234, "H.264 or VP8 bitstream: its first bit"),
    VE_H264_VLD_LEN_REG: word(0x238, "H.264 or VP8 bitstream: its length in bits"),
    VE_H264_VLD_END_REG: word(0x23c, "H.264 or VP8 bitstream: the end of its buffer"),
    VE_H264_ERROR_CASE_REG: word(0x2b8, "Details of an H.264 or VP8 error"),
    VE_H264_BASIC_BITS_REG: word(0x2dc, "The bits that the parser last took"),
    VE_SRAM_PORT_OFFSET_REG: word(0x2e0, "Position in the decoder's tables"),
    VE_SRAM_PORT_DATA_REG: word(0x2e4, "Loads a word of the decoder's tables"),
    ...keepingEveryBit({ ...mpegRegisters, ...h264Registers, ...vp8Registers }),
  },
});
