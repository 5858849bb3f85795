// The slice that the registers describe.
import { DecodingError } from "../decoding-error.ts";
import type { Engine } from "../engine.ts";

export const P_SLICE = 0;
export const B_SLICE = 1;
export const I_SLICE = 2;

export const UNWEIGHTED = 0;
export const EXPLICIT = 1;
export const IMPLICIT = 2;

export const FILTER_ALL = 0;
export const FILTER_NOTHING = 1;
export const FILTER_INSIDE = 2;

export const MAX_QP = 51;
/** 4096 by 2304 pixels, the most that cedrus offers. */
export const MAX_MACROBLOCKS = 256 * 144;
const CHROMA_420 = 1;

/**
 * Each job sets all of it. Sizes count macroblocks. A unit is what a slice is made of: a macroblock, or a pair of them
 * in an MBAFF frame.
 */
export const slice = {
  type: 0,
  width: 0,
  frameHeight: 0,
  units: 0,
  firstUnit: 0,
  isField: false,
  /** 1 in a bottom field. */
  parity: 0,
  isMbaff: false,
  isReference: false,
  isCabac: false,
  cabacTable: 0,
  has8x8Transform: false,
  isIntraConstrained: false,
  isDirectSpatial: false,
  isDirect8x8: false,
  /** How many reference lists it uses. */
  lists: 0,
  referenceCounts: new Int32Array(2),
  weighting: 0,
  lumaWeightShift: 0,
  chromaWeightShift: 0,
  qp: 0,
  /** The quantiser of Cb for each one of luma, and from index 64 that of Cr. */
  chromaQps: new Uint8Array(128),
  filtering: 0,
  alphaOffset: 0,
  betaOffset: 0,
};

export const damaged = (problem: string) => new DecodingError("stream", problem);
export const wrongSetting = (problem: string) => new DecodingError("setting", problem);
export const signed = (value: number, bits: number) => (value << (32 - bits)) >> (32 - bits);
export const clamp = (value: number, low: number, high: number) => Math.max(low, Math.min(value, high));
export const toByte = (value: number) => ((value & ~255) === 0 ? value : (~value >> 31) & 255);

/** Table 8-15, from 30 on. Below that, chroma's quantiser is the index itself. */
const HIGH_CHROMA_QPS = [29, 30, 31, 32, 32, 33, 34, 34, 35, 35, 36, 36, 37, 37, 37, 38, 38, 38, 39, 39, 39, 39];

export function readSlice(engine: Engine): void {
  readGeometry(engine);
  const { VE_H264_PPS_REG: pps, VE_H264_SHS_REG: header, VE_H264_SHS2_REG: more, VE_H264_SHS_WP_REG: wp } = engine.regs;
  slice.type = header.SLICE_TYPE.value;
  if (slice.type > I_SLICE) throw wrongSetting("The slice is not of type I, P or B");
  slice.isReference = header.IS_REFERENCE.value === 1;
  slice.isCabac = pps.CABAC.value === 1;
  slice.cabacTable = slice.type === I_SLICE || !slice.isCabac ? 0 : header.CABAC_INIT_IDC.value + 1;
  if (slice.cabacTable > 3) throw wrongSetting("The slice names a table of CABAC contexts that does not exist");
  slice.has8x8Transform = pps.TRANSFORM_8X8.value === 1;
  slice.isIntraConstrained = pps.CONSTRAINED_INTRA_PRED.value === 1;
  slice.isDirectSpatial = header.DIRECT_SPATIAL.value === 1;

  slice.lists = slice.type === I_SLICE ? 0 : slice.type + 1;
  const counts = more.OVERRIDES_REFS.value === 1 ? more : pps;
  slice.referenceCounts[0] = slice.lists > 0 ? counts.LAST_REF_L0.value + 1 : 0;
  slice.referenceCounts[1] = slice.lists > 1 ? counts.LAST_REF_L1.value + 1 : 0;
  if (slice.isMbaff && Math.max(...slice.referenceCounts) > 16) throw wrongSetting("A reference list is too long");
  slice.weighting = slice.type === B_SLICE ? pps.WEIGHTED_BIPRED_IDC.value : pps.WEIGHTED_PRED.value;
  if (slice.weighting > IMPLICIT) throw wrongSetting("The kind of weighted prediction does not exist");
  slice.lumaWeightShift = wp.LUMA_LOG2_DENOM.value;
  slice.chromaWeightShift = wp.CHROMA_LOG2_DENOM.value;

  slice.filtering = more.DISABLE_DEBLOCKING_IDC.value;
  if (slice.filtering > FILTER_INSIDE) throw wrongSetting("The mode of the deblocking filter does not exist");
  slice.alphaOffset = 2 * signed(more.ALPHA_OFFSET_DIV2.value, 4);
  slice.betaOffset = 2 * signed(more.BETA_OFFSET_DIV2.value, 4);
  readQuantisers(engine);
}

function readGeometry({ regs: { VE_H264_SPS_REG: sps, VE_H264_SHS_REG: header } }: Engine): void {
  if (sps.CHROMA_FORMAT_IDC.value !== CHROMA_420) throw wrongSetting("The chroma format is not 4:2:0");
  const isInterlaced = sps.FRAME_MBS_ONLY.value === 0;
  slice.width = sps.LAST_COLUMN.value + 1;
  slice.frameHeight = (sps.LAST_MAP_ROW.value + 1) * (isInterlaced ? 2 : 1);
  if (slice.width * slice.frameHeight > MAX_MACROBLOCKS) throw wrongSetting("The picture is too large");
  slice.isField = header.FIELD_PIC.value === 1;
  if (slice.isField && !isInterlaced) throw wrongSetting("The slice is of a field, but the sequence has only frames");
  slice.parity = slice.isField ? header.BOTTOM_FIELD.value : 0;
  slice.isMbaff = isInterlaced && !slice.isField && sps.MBAFF.value === 1;
  slice.isDirect8x8 = isInterlaced || sps.DIRECT_8X8_INFERENCE.value === 1;
  slice.units = (slice.width * slice.frameHeight) >> (slice.isField || slice.isMbaff ? 1 : 0);
  slice.firstUnit = (header.FIRST_ROW.value >> (slice.isMbaff ? 1 : 0)) * slice.width + header.FIRST_COLUMN.value;
  if (header.FIRST_COLUMN.value >= slice.width || slice.firstUnit >= slice.units)
    throw wrongSetting("The slice starts outside the picture");
}

function readQuantisers({ regs: { VE_H264_SHS_QP_REG: quantisers } }: Engine): void {
  slice.qp = quantisers.QP.value;
  if (slice.qp > MAX_QP) throw wrongSetting("The slice's quantiser is out of range");
  for (const [plane, offset] of [quantisers.CB_OFFSET.value, quantisers.CR_OFFSET.value].entries()) {
    for (let qp = 0; qp <= MAX_QP; qp++) {
      const index = clamp(qp + signed(offset, 6), 0, MAX_QP);
      slice.chromaQps[plane * 64 + qp] = index < 30 ? index : HIGH_CHROMA_QPS[index - 30]!;
    }
  }
}
