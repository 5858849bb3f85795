// The TV encoder, with a television on its first DAC. The picture is what that would show, less all analogue loss.
import type { BlockContext, RegistersOf } from "../kit/index.ts";
import { matrix, matrixRow } from "../video/colour.ts";
import { needs, type Picture, recoloured } from "../video/picture.ts";
import { LOADS, type tveBlock } from "./registers.ts";

/** BT.601: the shares of red and blue in luma, and the codes that luma and chroma span. */
const [RED_SHARE, BLUE_SHARE] = [0.299, 0.114];
const [BLACK_LEVEL, LUMA_SPAN, CHROMA_ZERO, CHROMA_SPAN] = [16, 219, 128, 224];

function decodingRow(blueDifference: number, redDifference: number) {
  const y = 255 / LUMA_SPAN;
  const u = (255 / CHROMA_SPAN) * 2 * (1 - BLUE_SHARE) * blueDifference;
  const v = (255 / CHROMA_SPAN) * 2 * (1 - RED_SHARE) * redDifference;
  return matrixRow([y, u, v], 0.5 - y * BLACK_LEVEL - (u + v) * CHROMA_ZERO);
}

const GREEN_SHARE = 1 - RED_SHARE - BLUE_SHARE;
const television = matrix([
  decodingRow(0, 1),
  decodingRow(-BLUE_SHARE / GREEN_SHARE, -RED_SHARE / GREEN_SHARE),
  decodingRow(1, 0),
]);

export class Tve {
  private readonly regs: RegistersOf<typeof tveBlock>;

  constructor({ regs }: BlockContext<typeof tveBlock>) {
    this.regs = regs;
    regs.TVE_DETECT_STA_REG.DAC0_LOAD.computed(() =>
      regs.TVE_DETECT_EN_REG.DETECT_EN.value & 1 ? LOADS.CONNECTED : LOADS.OPEN,
    );
  }

  /** The input is taken as Y, U and V, so a guest that sends RGB gets the wrong colours, as on a television. */
  shown(input: Picture): Picture {
    const { TVE_EN_REG, TVE_DAC0_REG } = this.regs;
    needs(
      [TVE_EN_REG.EN.isSet, "TCON scans for the TV encoder, but TVE_EN_REG.EN is clear"],
      [TVE_EN_REG.DAC0_MAP.isSet && TVE_DAC0_REG.DAC0_EN.isSet, "the TV encoder's DAC 0 is off or has no signal"],
    );
    return recoloured(input, television);
  }
}
