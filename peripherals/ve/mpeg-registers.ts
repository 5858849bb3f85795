// The video engine's registers that describe an MPEG picture.
import { bit, bits, register } from "../kit/index.ts";
import { word } from "./word.ts";

const range = (msb: number, which: string) => bits(msb, msb - 3, `f_code of the ${which} vectors`);

export const mpegRegisters = {
  VE_MPEG_MP12HDR_REG: register(0x100, "Values from the picture header", {
    CODING_TYPE: bits(30, 28, "How the picture is predicted", { values: { 1: "I", 2: "P", 3: "B" } }),
    F_CODE_FORWARD_X: range(27, "horizontal forward"),
    F_CODE_FORWARD_Y: range(23, "vertical forward"),
    F_CODE_BACKWARD_X: range(19, "horizontal backward"),
    F_CODE_BACKWARD_Y: range(15, "vertical backward"),
    INTRA_DC_PRECISION: bits(11, 10, "Bits of an intra block's DC coefficient, less 8"),
    STRUCTURE: bits(9, 8, "The lines that it covers", { values: { 1: "TOP_FIELD", 2: "BOTTOM_FIELD", 3: "FRAME" } }),
    TOP_FIELD_FIRST: bit(7, "The frame's top field is the earlier one"),
    FRAME_PRED_FRAME_DCT: bit(6, "No macroblock is predicted or transformed by fields"),
    CONCEALMENT_VECTORS: bit(5, "Intra macroblocks carry a motion vector"),
    Q_SCALE_TYPE: bit(4, "The quantiser's scale is not linear"),
    INTRA_VLC_FORMAT: bit(3, "Intra blocks use the second table of coefficients"),
    ALTERNATE_SCAN: bit(2, "Coefficients come in the order for interlaced pictures"),
    FULL_PEL_FORWARD: bit(1, "MPEG-1's forward vectors count whole pixels"),
    FULL_PEL_BACKWARD: bit(0, "MPEG-1's backward vectors count whole pixels"),
  }),
  VE_MPEG_PICCODEDSIZE_REG: register(0x108, "Picture size in macroblocks", {
    WIDTH: bits(15, 8, "Columns"),
    HEIGHT: bits(7, 0, "Rows of the whole frame"),
  }),
  VE_MPEG_PICBOUNDSIZE_REG: register(0x10c, "Picture size in pixels", {
    WIDTH: bits(27, 16, "Columns"),
    HEIGHT: bits(11, 0, "Rows of the whole frame"),
  }),
  VE_MPEG_MBADDR_REG: register(0x110, "The first macroblock to decode", {
    X: bits(15, 8, "Its column"),
    Y: bits(7, 0, "Its row"),
  }),
  VE_MPEG_VLD_ADDR_REG: register(0x128, "MPEG bitstream: its address and flags", {
    FIRST: bit(30, "The buffer holds the start of the picture"),
    LAST: bit(29, "The buffer holds the end of the picture"),
    VALID: bit(28, "The buffer is ready"),
    ADDRESS_LOW: bits(27, 4, "Bits 27 to 4 of the address"),
    ADDRESS_HIGH: bits(3, 0, "Bits 31 to 28 of the address"),
  }),
  VE_MPEG_VLD_OFFSET_REG: word(0x12c, "MPEG bitstream: its first bit"),
  VE_MPEG_VLD_LEN_REG: word(0x130, "MPEG bitstream: its length in bits"),
  VE_MPEG_VLD_END_ADDR_REG: word(0x134, "MPEG bitstream: the end of its buffer"),
  VE_MPEG_REC_LUMA_REG: word(0x148, "Luma of the decoded picture"),
  VE_MPEG_REC_CHROMA_REG: word(0x14c, "Chroma of the decoded picture"),
  VE_MPEG_FWD_REF_LUMA_REG: word(0x150, "Luma of the forward reference"),
  VE_MPEG_FWD_REF_CHROMA_REG: word(0x154, "Chroma of the forward reference"),
  VE_MPEG_BWD_REF_LUMA_REG: word(0x158, "Luma of the backward reference"),
  VE_MPEG_BWD_REF_CHROMA_REG: word(0x15c, "Chroma of the backward reference"),
  VE_MPEG_IQMINPUT_REG: register(0x180, "Loads one weight of a quantisation matrix", {
    INTRA: bit(14, "It belongs to the intra matrix"),
    INDEX: bits(13, 8, "Its place in the zigzag scan"),
    WEIGHT: bits(7, 0, "The weight"),
  }),
  VE_MPEG_ERROR_REG: word(0x1c4, "Details of an MPEG error"),
  VE_MPEG_CRTMBADDR_REG: word(0x1c8, "The macroblock that MPEG decoding reached"),
  VE_MPEG_ROT_LUMA_REG: word(0x1cc, "Luma of the rotated picture"),
  VE_MPEG_ROT_CHROMA_REG: word(0x1d0, "Chroma of the rotated picture"),
};
