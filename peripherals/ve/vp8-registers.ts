// The video engine's registers that describe a VP8 frame.
import { bit, bits, register, repeat } from "../kit/index.ts";
import { word } from "./word.ts";

const perSegment = (offset: number, description: string) =>
  register(
    offset,
    description,
    repeat(4, (n) => [`SEGMENT${n}`, bits(8 * n + 7, 8 * n, `For segment ${n}, signed`)]),
  );

const adjustments = (offset: number, description: string, cases: readonly string[]) =>
  register(
    offset,
    description,
    repeat(4, (n) => [`DELTA${n}`, bits(8 * n + 6, 8 * n, `For ${cases[n]}, signed`)]),
  );

export const vp8Registers = {
  VE_VP8_PPS_REG: register(0x214, "Values from a VP8 frame header", {
    INTER_FRAME: bit(31, "Clear for a key frame"),
    LAST_SHARPNESS: bits(30, 28, "SHARPNESS of the last frame that was filtered"),
    LAST_INTER_FRAME: bit(27, "INTER_FRAME of the last frame that was filtered"),
    ALT_SIGN_BIAS: bit(26, "Vectors into the alternate frame point the other way"),
    GOLDEN_SIGN_BIAS: bit(25, "Vectors into the golden frame point the other way"),
    RELOAD_PROBS: bit(24, "Reads the probabilities from memory"),
    REFRESH_PROBS: bit(23, "This frame's probabilities outlast it"),
    SKIP_EN: bit(22, "Each macroblock says whether it has coefficients"),
    PARTITIONS: bits(21, 20, "Log2 of the number of token partitions"),
    LF_DELTA_UPDATE: bit(19, "The header changed the loop filter's adjustments"),
    LF_DELTA_EN: bit(18, "Adjusts the loop filter by reference and mode"),
    LF_LEVEL: bits(17, 12, "Loop filter level; 0 turns the filter off"),
    LF_SIMPLE: bit(11, "Uses the simple loop filter"),
    SHARPNESS: bits(10, 8, "Loop filter sharpness"),
    LAST_LF_SIMPLE: bit(7, "LF_SIMPLE of the last frame that was filtered"),
    SEGMENTS_EN: bit(6, "Macroblocks belong to segments"),
    SEGMENTS_ABSOLUTE: bit(5, "A segment's values replace the frame's, and are not added to them"),
    SEGMENT_MAP_UPDATE: bit(4, "Each macroblock names its segment"),
    FULL_PIXEL: bit(3, "Chroma vectors are whole pixels, and luma is bilinear"),
    BILINEAR: bit(2, "Interpolates with two taps instead of six"),
    PROFILE_LF_SIMPLE: bit(1, "The profile suggests the simple loop filter; LF_SIMPLE decides"),
    PROFILE_LF_OFF: bit(0, "The profile suggests no loop filter; LF_LEVEL decides"),
  }),
  VE_VP8_QP_INDEX_DELTA_REG: register(0x218, "VP8 quantiser adjustments", {
    UV_AC: bits(31, 27, "For chroma AC, signed"),
    UV_DC: bits(26, 22, "For chroma DC, signed"),
    Y2_AC: bits(21, 17, "For second-order AC, signed"),
    Y2_DC: bits(16, 12, "For second-order DC, signed"),
    Y_DC: bits(11, 7, "For luma DC, signed"),
    BASE: bits(6, 0, "The frame's quantiser index"),
  }),
  VE_VP8_FSIZE_REG: register(0x258, "VP8 frame size in macroblocks", {
    WIDTH: bits(15, 8, "Columns"),
    HEIGHT: bits(7, 0, "Rows"),
  }),
  VE_VP8_PICSIZE_REG: register(0x25c, "VP8 frame size in pixels", {
    WIDTH: bits(27, 16, "Columns"),
    HEIGHT: bits(11, 0, "Rows"),
  }),
  VE_VP8_REC_LUMA_REG: word(0x2ac, "Luma of the decoded VP8 frame"),
  VE_VP8_FWD_LUMA_REG: word(0x2b0, "Luma of the last frame"),
  VE_VP8_BWD_LUMA_REG: word(0x2b4, "Luma of the golden frame"),
  VE_VP8_REC_CHROMA_REG: word(0x2d0, "Chroma of the decoded VP8 frame"),
  VE_VP8_FWD_CHROMA_REG: word(0x2d4, "Chroma of the last frame"),
  VE_VP8_BWD_CHROMA_REG: word(0x2d8, "Chroma of the golden frame"),
  VE_VP8_ALT_LUMA_REG: word(0x2e8, "Luma of the alternate frame"),
  VE_VP8_ALT_CHROMA_REG: word(0x2ec, "Chroma of the alternate frame"),
  VE_VP8_SEGMENT_FEAT_MB_LV0_REG: perSegment(0x2f0, "Quantiser of each VP8 segment"),
  VE_VP8_SEGMENT_FEAT_MB_LV1_REG: perSegment(0x2f4, "Loop filter level of each VP8 segment"),
  VE_VP8_REF_LF_DELTA_REG: adjustments(0x2f8, "Loop filter adjustments by reference", [
    "intra prediction",
    "the last frame",
    "the golden frame",
    "the alternate frame",
  ]),
  VE_VP8_MODE_LF_DELTA_REG: adjustments(0x2fc, "Loop filter adjustments by prediction mode", [
    "intra subblocks",
    "a zero vector",
    "another whole vector",
    "split vectors",
  ]),
};
