// The back end's blenders. Each of two pipes passes only its top layer at a point; the pipes are then keyed and blended
// over the background, and the cursor over that.
import { BLACK, blueOf, greenOf, matrix, over, redOf, signed } from "../video/colour.ts";
import { NoPicture, needs, type Picture, type Row, recoloured } from "../video/picture.ts";
import { KEY_RULES } from "./registers.ts";
import { cursorPicture, layerPicture, type Scene } from "./sources.ts";

const COORDINATE_BITS = 16;

interface Placed {
  readonly picture: Picture;
  readonly left: number;
  readonly top: number;
}

interface Layer extends Placed {
  readonly priority: number;
  readonly pipe: number;
  readonly keyed: boolean;
}

/** Where something crosses one line of the screen. */
type Span<T> = T & { readonly right: number; readonly row: Row };

function place(picture: Picture, x: number, y: number): Placed {
  return { picture, left: signed(x, COORDINATE_BITS), top: signed(y, COORDINATE_BITS) };
}

function spansAt<T extends Placed>(things: readonly T[], y: number): Span<T>[] {
  return things
    .filter(({ top, picture }) => y >= top && y < top + picture.height)
    .map((thing) => ({ ...thing, right: thing.left + thing.picture.width, row: thing.picture.row(y - thing.top) }));
}

/** Highest priority first. */
function enabledLayers(scene: Scene): Layer[] {
  const { regs, settings, remark } = scene;
  const layers: Layer[] = [];
  let frontEndIsFree = true;
  for (const n of [3, 2, 1, 0] as const) {
    if (!settings.of(regs.DEBE_MODCTL_REG)[`LAY${n}_EN`]) continue;
    const { LAY_PRISEL: priority, LAY_PIPESEL: pipe, CKEN, LAY_VDOEN } = settings.of(regs.DEBE_ATTCTL_REG0[n]!);
    const { LAY_XCOOR, LAY_YCOOR } = settings.of(regs.DEBE_LAYCOOR_REG[n]!);
    if (layers.some((other) => other.priority === priority)) remark(`Layer ${n} shares its priority with another`);
    try {
      needs([!LAY_VDOEN || frontEndIsFree, "another layer has the front end"]);
      frontEndIsFree &&= !LAY_VDOEN;
      layers.push({ ...place(layerPicture(scene, n), LAY_XCOOR, LAY_YCOOR), priority, pipe, keyed: CKEN === 1 });
    } catch (error) {
      if (!(error instanceof NoPicture)) throw error;
      remark(`Layer ${n} is left out: ${error.message}`);
    }
  }
  return layers.sort((a, b) => b.priority - a.priority);
}

function colourKey({ regs, settings }: Scene): (colour: number) => boolean {
  const [lowest, highest] = [settings.word(regs.DEBE_CKMIN_REG), settings.word(regs.DEBE_CKMAX_REG)];
  const { CKR_MATCH, CKG_MATCH, CKB_MATCH } = settings.of(regs.DEBE_CKCFG_REG);
  const passes = (rule: number, part: (colour: number) => number, colour: number) => {
    const inside = part(colour) >= part(lowest) && part(colour) <= part(highest);
    return rule !== (inside ? KEY_RULES.OUTSIDE : KEY_RULES.INSIDE);
  };
  return (colour) =>
    passes(CKR_MATCH, redOf, colour) && passes(CKG_MATCH, greenOf, colour) && passes(CKB_MATCH, blueOf, colour);
}

function blendedLayers(scene: Scene): Picture["row"] {
  const layers = enabledLayers(scene);
  const background = scene.settings.word(scene.regs.DEBE_BACKCOLOR_REG) | BLACK;
  const isKey = colourKey(scene);
  return (y) => {
    const spans = spansAt(layers, y);
    return (x) => {
      const upper = spans.find(({ left, right }) => x >= left && x < right);
      if (!upper) return background;
      const above = upper.row(x - upper.left);
      const lower = spans.find(({ left, right, pipe }) => pipe !== upper.pipe && x >= left && x < right);
      if (!lower) return over(above, background);
      const below = lower.row(x - lower.left);
      // A keyed layer shows where the other pipe's pixel is of the key colour.
      const upperIsHidden = upper.keyed ? !isKey(below) : lower.keyed && isKey(above);
      return upperIsHidden ? over(below, background) : over(above, over(below, background));
    };
  };
}

function withCursor(scene: Scene, rows: Picture["row"]): Picture["row"] {
  const { HWC_XCOOR, HWC_YCOOR } = scene.settings.of(scene.regs.DEBE_HWCCTL_REG);
  const cursor = place(cursorPicture(scene), HWC_XCOOR, HWC_YCOOR);
  return (y) => {
    const row = rows(y);
    const [span] = spansAt([cursor], y);
    return span ? (x) => (x >= span.left && x < span.right ? over(span.row(x - span.left), row(x)) : row(x)) : row;
  };
}

export function compose(scene: Scene): Picture {
  const { regs, settings } = scene;
  const { DIS_WIDTH, DIS_HEIGHT } = settings.of(regs.DEBE_DISSIZE_REG);
  const layers = blendedLayers(scene);
  const row = settings.of(regs.DEBE_MODCTL_REG).HWC_EN ? withCursor(scene, layers) : layers;
  const picture = { width: DIS_WIDTH + 1, height: DIS_HEIGHT + 1, row };
  if (!settings.of(regs.DEBE_OCCTL_REG).OC_EN) return picture;
  const rows = (["R", "G", "B"] as const).map((output) =>
    settings.matrixRow(regs[`DEBE_OC${output}COEF_REG`], regs[`DEBE_OC${output}CONS_REG`]),
  );
  return recoloured(picture, matrix(rows));
}
