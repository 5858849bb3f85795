// A frame's settings, taken from the registers and worked into the forms that its macroblocks need.
import type { Field } from "../../kit/index.ts";
import { DecodingError } from "../decoding-error.ts";
import type { Engine } from "../engine.ts";
import { AC_STEPS, DC_STEPS } from "./constants.ts";
import { clamp } from "./macroblock.ts";

/** Where each pair of DC and AC steps lies among a segment's. */
export const LUMA_STEPS = 0;
export const SECOND_ORDER_STEPS = 2;
export const CHROMA_STEPS = 4;

const FOUR = [0, 1, 2, 3];

function signed({ value, layout }: Field): number {
  return (value << (32 - layout.width)) >> (32 - layout.width);
}

/** RFC 6386, section 14.1. */
function stepsOf({ regs }: Engine, index: number): Int32Array {
  const deltas = regs.VE_VP8_QP_INDEX_DELTA_REG;
  const dc = (delta: number) => DC_STEPS[clamp(index + delta, 0, 127)]!;
  const ac = (delta: number) => AC_STEPS[clamp(index + delta, 0, 127)]!;
  return Int32Array.of(
    dc(signed(deltas.Y_DC)),
    ac(0),
    2 * dc(signed(deltas.Y2_DC)),
    Math.max(8, (ac(signed(deltas.Y2_AC)) * 155) / 100),
    Math.min(132, dc(signed(deltas.UV_DC))),
    ac(signed(deltas.UV_AC)),
  );
}

export type Settings = ReturnType<typeof readSettings>;

export function readSettings(engine: Engine) {
  const { regs } = engine;
  const header = regs.VE_VP8_PPS_REG;
  const columns = regs.VE_VP8_FSIZE_REG.WIDTH.value;
  const rows = regs.VE_VP8_FSIZE_REG.HEIGHT.value;
  if (columns === 0 || rows === 0) throw new DecodingError("setting", "The VP8 frame has no macroblocks");

  const hasSegments = header.SEGMENTS_EN.isSet;
  const bySegment = (own: typeof regs.VE_VP8_SEGMENT_FEAT_MB_LV0_REG, ofFrame: number) =>
    FOUR.map((n) =>
      hasSegments ? signed(own[`SEGMENT${n}`]!) + (header.SEGMENTS_ABSOLUTE.isSet ? 0 : ofFrame) : ofFrame,
    );
  const adjustments = (deltas: typeof regs.VE_VP8_REF_LF_DELTA_REG) =>
    FOUR.map((n) => (header.LF_DELTA_EN.isSet ? signed(deltas[`DELTA${n}`]!) : 0));
  const indices = bySegment(regs.VE_VP8_SEGMENT_FEAT_MB_LV0_REG, regs.VE_VP8_QP_INDEX_DELTA_REG.BASE.value);

  return {
    columns,
    rows,
    isKey: !header.INTER_FRAME.isSet,
    hasSegments,
    namesSegments: hasSegments && header.SEGMENT_MAP_UPDATE.isSet,
    maySkip: header.SKIP_EN.isSet,
    /** By reference. */
    signBias: [0, 0, header.GOLDEN_SIGN_BIAS.value, header.ALT_SIGN_BIAS.value],
    isBilinear: header.BILINEAR.isSet || header.FULL_PIXEL.isSet,
    isFullPixel: header.FULL_PIXEL.isSet,
    /** By segment. */
    steps: indices.map((index) => stepsOf(engine, index)),
    isFiltered: header.LF_LEVEL.isSet,
    isFilterSimple: header.LF_SIMPLE.isSet,
    sharpness: header.SHARPNESS.value,
    /** By segment. */
    filterLevels: bySegment(regs.VE_VP8_SEGMENT_FEAT_MB_LV1_REG, header.LF_LEVEL.value),
    referenceDeltas: adjustments(regs.VE_VP8_REF_LF_DELTA_REG),
    modeDeltas: adjustments(regs.VE_VP8_MODE_LF_DELTA_REG),
  };
}
