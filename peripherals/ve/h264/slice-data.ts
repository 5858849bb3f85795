// Decodes a slice's units in turn (7.3.4).
import { decodeMacroblock, decodeSkipped } from "./macroblock-layer.ts";
import { here, isFieldAt, moveTo, NONE } from "./macroblocks.ts";
import { fetchUnits } from "./output.ts";
import { damaged, I_SLICE, slice } from "./slice.ts";
import type { Syntax } from "./syntax.ts";
import { coefficients } from "./transforms.ts";

/** `progress.end` follows the last whole unit, even if the slice fails. */
export function decodeSliceData(syntax: Syntax, progress: { end: number }): void {
  const { width, firstUnit, isField } = slice;
  here.qp = slice.qp;
  here.qpChange = 0;
  // A job that failed may have left some.
  coefficients.fill(0);
  for (let unit = firstUnit; unit < slice.units; unit++) {
    const x = unit % width;
    const y = (unit / width) | 0;
    // The lines of the other field are written back with this one's.
    if (isField) fetchUnits(y, x, x + 1);
    if (slice.isMbaff) decodePair(syntax, x, 2 * y);
    else {
      moveTo(x, y, isField, firstUnit);
      decode(syntax, isSkipped(syntax));
    }
    const isAtEnd = syntax.isAtEnd();
    progress.end = unit + 1;
    if (isAtEnd) return;
  }
  throw damaged("The slice goes on past the end of the picture");
}

const isSkipped = (syntax: Syntax) => slice.type !== I_SLICE && syntax.isSkipped();

function decode(syntax: Syntax, skips: boolean): void {
  if (skips) decodeSkipped();
  else decodeMacroblock(syntax);
}

function decodePair(syntax: Syntax, x: number, y: number): void {
  const { firstUnit } = slice;
  // Until the pair says how it is coded, it is taken to be like its neighbour.
  moveTo(x, y, false, firstUnit);
  let isField = isFieldAt(here.leftPair === NONE ? here.topPair : here.leftPair);
  if (isField) moveTo(x, y, true, firstUnit);
  const skipsUpper = isSkipped(syntax);
  const skipsBoth = skipsUpper && syntax.isLowerSkipped();
  if (!skipsBoth) isField = syntax.isFieldPair();
  moveTo(x, y, isField, firstUnit);
  decode(syntax, skipsUpper);
  moveTo(x, y + 1, isField, firstUnit);
  decode(syntax, skipsUpper ? skipsBoth : isSkipped(syntax));
}
