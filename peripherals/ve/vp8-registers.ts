// The video engine's registers that describe a VP8 frame.
import { word } from "./word.ts";

export const vp8Registers = {
  VE_VP8_PPS_REG: word(0x214, "Values from a VP8 frame header"),
  VE_VP8_QP_INDEX_DELTA_REG: word(0x218, "VP8 quantiser adjustments"),
  VE_VP8_FSIZE_REG: word(0x258, "VP8 frame size in macroblocks"),
  VE_VP8_PICSIZE_REG: word(0x25c, "VP8 frame size in pixels"),
  VE_VP8_REC_LUMA_REG: word(0x2ac, "Luma of the decoded VP8 frame"),
  VE_VP8_FWD_LUMA_REG: word(0x2b0, "Luma of the last frame"),
  VE_VP8_BWD_LUMA_REG: word(0x2b4, "Luma of the golden frame"),
  VE_VP8_REC_CHROMA_REG: word(0x2d0, "Chroma of the decoded VP8 frame"),
  VE_VP8_FWD_CHROMA_REG: word(0x2d4, "Chroma of the last frame"),
  VE_VP8_BWD_CHROMA_REG: word(0x2d8, "Chroma of the golden frame"),
  VE_VP8_ALT_LUMA_REG: word(0x2e8, "Luma of the alternate frame"),
  VE_VP8_ALT_CHROMA_REG: word(0x2ec, "Chroma of the alternate frame"),
  VE_VP8_SEGMENT_FEAT_MB_LV0_REG: word(0x2f0, "Quantiser of each VP8 segment"),
  VE_VP8_SEGMENT_FEAT_MB_LV1_REG: word(0x2f4, "Loop filter level of each VP8 segment"),
  VE_VP8_REF_LF_DELTA_REG: word(0x2f8, "Loop filter adjustments by reference"),
  VE_VP8_MODE_LF_DELTA_REG: word(0x2fc, "Loop filter adjustments by prediction mode"),
};
