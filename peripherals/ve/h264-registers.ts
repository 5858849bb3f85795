// The video engine's registers that describe an H.264 slice.
import { word } from "./word.ts";

export const h264Registers = {
  VE_H264_SPS_REG: word(0x200, "Values from the sequence parameter set"),
  VE_H264_PPS_REG: word(0x204, "Values from the picture parameter set"),
  VE_H264_SHS_REG: word(0x208, "Values from the slice header"),
  VE_H264_SHS2_REG: word(0x20c, "Reference counts and deblocking, from the slice header"),
  VE_H264_SHS_WP_REG: word(0x210, "Scales of weighted prediction"),
  VE_H264_SHS_QP_REG: word(0x21c, "H.264 quantisers, or where VP8's partition sizes lie"),
  VE_H264_SDROT_CTRL_REG: word(0x240, "Scaling and rotation of the second output"),
  VE_H264_OUTPUT_FRAME_IDX_REG: word(0x24c, "The slot of the decoded picture"),
  VE_H264_EXTRA_BUFFER1_REG: word(0x250, "An H.264 working buffer, or VP8's probabilities"),
  VE_H264_EXTRA_BUFFER2_REG: word(0x254, "An H.264 working buffer, or the length of VP8's first partition"),
  VE_H264_MB_ADDR_REG: word(0x260, "The first macroblock of a slice"),
};
