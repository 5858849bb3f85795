// The video engine's registers that describe an H.264 slice.
import { bit, bits, register } from "../kit/index.ts";
import { word } from "./word.ts";

/** Bits of unknown purpose keep what is written, as in a plain word. */
const unknown = (high: number, low: number) => bits(high, low, "Not used by the H.264 decoder");

export const h264Registers = {
  VE_H264_SPS_REG: register(0x200, "Values from the sequence parameter set", {
    UNKNOWN: unknown(31, 22),
    CHROMA_FORMAT_IDC: bits(21, 19, "1 for 4:2:0"),
    FRAME_MBS_ONLY: bit(18, "The sequence is not interlaced"),
    MBAFF: bit(17, "Each pair of macroblocks in a frame may be coded as fields"),
    DIRECT_8X8_INFERENCE: bit(16, "Direct mode gives each 8x8 block one motion"),
    LAST_COLUMN: bits(15, 8, "The width in macroblocks, less 1"),
    LAST_MAP_ROW: bits(7, 0, "The height in macroblocks, or in pairs of them if interlaced, less 1"),
  }),
  VE_H264_PPS_REG: register(0x204, "Values from the picture parameter set", {
    UNKNOWN: unknown(31, 16),
    CABAC: bit(15, "The slice is in CABAC, not CAVLC"),
    LAST_REF_L0: bits(14, 10, "The default length of reference list 0, less 1"),
    LAST_REF_L1: bits(9, 5, "The default length of reference list 1, less 1"),
    WEIGHTED_PRED: bit(4, "P slices have explicit weights"),
    WEIGHTED_BIPRED_IDC: bits(3, 2, "The weights of B slices", { values: { 0: "NONE", 1: "EXPLICIT", 2: "IMPLICIT" } }),
    CONSTRAINED_INTRA_PRED: bit(1, "Intra macroblocks are predicted only from intra macroblocks"),
    TRANSFORM_8X8: bit(0, "Macroblocks may use the 8x8 transform"),
  }),
  VE_H264_SHS_REG: register(0x208, "Values from the slice header", {
    FIRST_COLUMN: bits(31, 24, "The column of the first macroblock"),
    FIRST_ROW: bits(23, 16, "The row of the first macroblock"),
    UNKNOWN_13: unknown(15, 13),
    IS_REFERENCE: bit(12, "Later pictures may refer to this one"),
    SLICE_TYPE: bits(11, 8, "The slice's type", { values: { 0: "P", 1: "B", 2: "I" } }),
    UNKNOWN_6: unknown(7, 6),
    FIRST_SLICE: bit(5, "The slice is the first of its picture"),
    FIELD_PIC: bit(4, "The picture is a field"),
    BOTTOM_FIELD: bit(3, "That field is the bottom one"),
    DIRECT_SPATIAL: bit(2, "Direct mode is spatial, not temporal"),
    CABAC_INIT_IDC: bits(1, 0, "The table that CABAC's contexts start from"),
  }),
  VE_H264_SHS2_REG: register(0x20c, "Reference counts and deblocking, from the slice header", {
    UNKNOWN_29: unknown(31, 29),
    LAST_REF_L0: bits(28, 24, "The length of reference list 0, less 1"),
    UNKNOWN_21: unknown(23, 21),
    LAST_REF_L1: bits(20, 16, "The length of reference list 1, less 1"),
    UNKNOWN_13: unknown(15, 13),
    OVERRIDES_REFS: bit(12, "These lengths replace the default ones"),
    UNKNOWN_10: unknown(11, 10),
    DISABLE_DEBLOCKING_IDC: bits(9, 8, "The edges that are filtered", {
      values: { 0: "ALL", 1: "NONE", 2: "INSIDE_SLICE" },
    }),
    ALPHA_OFFSET_DIV2: bits(7, 4, "Half of the filter's signed offset for steps across an edge"),
    BETA_OFFSET_DIV2: bits(3, 0, "Half of the filter's signed offset for steps beside an edge"),
  }),
  VE_H264_SHS_WP_REG: register(0x210, "Scales of weighted prediction", {
    UNKNOWN_7: unknown(31, 7),
    CHROMA_LOG2_DENOM: bits(6, 4, "How many bits of a chroma weight are its fraction"),
    UNKNOWN_3: unknown(3, 3),
    LUMA_LOG2_DENOM: bits(2, 0, "How many bits of a luma weight are its fraction"),
  }),
  VE_H264_SHS_QP_REG: register(0x21c, "H.264 quantisers, or where VP8's partition sizes lie", {
    UNKNOWN_25: unknown(31, 25),
    FLAT_SCALING: bit(24, "The scaling matrices in SRAM are not used"),
    UNKNOWN_22: unknown(23, 22),
    CR_OFFSET: bits(21, 16, "The signed offset of Cr's quantiser"),
    UNKNOWN_14: unknown(15, 14),
    CB_OFFSET: bits(13, 8, "The signed offset of Cb's quantiser"),
    UNKNOWN_6: unknown(7, 6),
    QP: bits(5, 0, "The slice's first quantiser"),
  }),
  VE_H264_SDROT_CTRL_REG: word(0x240, "Scaling and rotation of the second output"),
  VE_H264_OUTPUT_FRAME_IDX_REG: word(0x24c, "The slot of the decoded picture"),
  VE_H264_EXTRA_BUFFER1_REG: word(0x250, "An H.264 working buffer, or VP8's probabilities"),
  VE_H264_EXTRA_BUFFER2_REG: word(0x254, "An H.264 working buffer, or the length of VP8's first partition"),
  VE_H264_MB_ADDR_REG: word(0x260, "The first macroblock of a slice"),
};
