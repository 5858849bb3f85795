// The picture that leaves the timing controller: its choice of source, its size, and its colour stages.
import type { RegistersOf } from "../kit/index.ts";
import { BLACK, clamp, type MatrixRow, matrix, swapRedAndBlue, throughTable, WHITE } from "../video/colour.ts";
import { framed, needs, type Picture, type PictureSource, type Remark, recoloured } from "../video/picture.ts";
import { WRITTEN } from "../video/settings.ts";
import { PANEL_SOURCES } from "./channel-registers.ts";
import type { tconBlock } from "./registers.ts";
import type { Tcon } from "./tcon.ts";

type Regs = RegistersOf<typeof tconBlock>;

/** The weights of the colour enhancement matrix are in 256ths. */
const UNIT_WEIGHT = 256;

export interface Output {
  readonly channel: "panel" | "tv";
  readonly picture: Picture;
  readonly interlaced: boolean;
  /** Fields a second. */
  readonly rate: number;
}

function enhancement(regs: Regs): (colour: number) => number {
  const weights = [regs.TCON_CEU_MUL_R_COEF_REG, regs.TCON_CEU_MUL_G_COEF_REG, regs.TCON_CEU_MUL_B_COEF_REG];
  const rows = weights.map((row, index): MatrixRow => {
    const level = WRITTEN.matrixRow(row, regs.TCON_CEU_ADD_COEF_REG[index]!, UNIT_WEIGHT);
    const { CEU_COEF_RANGE_MIN, CEU_COEF_RANGE_MAX } = WRITTEN.of(regs.TCON_CEU_RANGE_COEF_REG[index]!);
    return (red, green, blue) => clamp(level(red, green, blue), CEU_COEF_RANGE_MIN, CEU_COEF_RANGE_MAX);
  });
  return matrix(rows);
}

function fromEngine(regs: Regs, source: Picture, width: number, height: number, remark: Remark): Picture {
  if (source.width !== width || source.height !== height) {
    remark(`DEBE_DISSIZE_REG says ${source.width}x${source.height}, which is not the size that TCON scans`);
  }
  let picture = framed(source, width, height, BLACK);
  if (regs.TCON_CEU_CTL_REG.CEU_EN.isSet) picture = recoloured(picture, enhancement(regs));
  if (!regs.TCON_GCTL_REG.TCON_GAMMA_EN.isSet) return picture;
  return recoloured(picture, (colour) => throughTable(regs.TCON1_GAMMA_TABLE_REG.words, colour));
}

function panelPicture(regs: Regs, engine: PictureSource, remark: Remark): Picture {
  const { TCON0_SRC_SEL, TCON0_TEST_VALUE, TCON0_RG_SWAP } = WRITTEN.of(regs.TCON0_CTL_REG);
  const { TCON0_X, TCON0_Y } = WRITTEN.of(regs.TCON0_BASIC0_REG);
  const [width, height] = [TCON0_X + 1, TCON0_Y + 1];
  if (TCON0_SRC_SEL === PANEL_SOURCES.TEST)
    return { width, height, row: () => () => (TCON0_TEST_VALUE ? WHITE : BLACK) };
  needs([TCON0_SRC_SEL === PANEL_SOURCES.DE_CH1, "TCON0_SRC_SEL picks a source that is not modelled"]);
  const source = engine(remark);
  return fromEngine(regs, TCON0_RG_SWAP ? recoloured(source, swapRedAndBlue) : source, width, height, remark);
}

/** The panel's channel if it runs, or else the TV's, with both fields woven together. */
export function outputOf({ regs, panel, tv }: Tcon, engine: PictureSource, remark: Remark): Output {
  if (panel.isRunning) {
    return { channel: "panel", picture: panelPicture(regs, engine, remark), interlaced: false, rate: panel.rate };
  }
  needs(
    [regs.TCON_GCTL_REG.TCON_EN.isSet, "TCON_EN is clear"],
    [regs.TCON0_CTL_REG.TCON0_EN.isSet || regs.TCON1_CTL_REG.TCON1_EN.isSet, "TCON0_EN and TCON1_EN are both clear"],
    [tv.isRunning, "TCON's channel has no clock, or a frame of no length"],
  );
  const interlaced = regs.TCON1_CTL_REG.INTERLACE_EN.isSet;
  const { TCON1_XO, TCON1_YO } = WRITTEN.of(regs.TCON1_BASIC2_REG);
  const picture = fromEngine(regs, engine(remark), TCON1_XO + 1, (TCON1_YO + 1) * (interlaced ? 2 : 1), remark);
  return { channel: "tv", picture, interlaced, rate: tv.rate };
}
