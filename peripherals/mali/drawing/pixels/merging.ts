// What happens to a shaded sample: the stencil and depth tests, and blending.
import { fromHalf, toHalf } from "../numbers.ts";
import { Equation, Factor, Passes, type RenderState } from "./render-state.ts";
import type { Tile } from "./tile.ts";

/** The shader's colour, and then its second colour. */
export const source = new Float64Array(8);
const blended = new Float64Array(4);

const LEVELS = Float32Array.from({ length: 256 }, (_, level) => level / 255);
/** The nearest value that a channel of eight bits can hold. */
export const inEightBits = (value: number) => LEVELS[value > 0 ? (value < 1 ? (value * 255 + 0.5) | 0 : 255) : 0]!;

export function passes(comparison: number, value: number, against: number): boolean {
  return (comparison & (value < against ? Passes.LESS : value === against ? Passes.EQUAL : Passes.GREATER)) !== 0;
}

/** In the order of STENCIL_OPERATIONS. */
const STENCIL_RESULTS: readonly ((stencil: number, reference: number) => number)[] = [
  (stencil) => stencil,
  (_, reference) => reference,
  () => 0,
  (stencil) => ~stencil,
  (stencil) => stencil + 1,
  (stencil) => stencil - 1,
  (stencil) => Math.min(stencil + 1, 255),
  (stencil) => Math.max(stencil - 1, 0),
];

/** Tests one sample, and updates its stencil and depth. True if its colour is to be written. */
export function testAndUpdate(
  tile: Tile,
  index: number,
  state: RenderState,
  side: RenderState["front"],
  depth: number,
  reference: number,
): boolean {
  let isKept = passes(state.depthComparison, depth, tile.depths[index]!);
  if (side.isUsed) {
    const stencil = tile.stencils[index]!;
    const isInside = passes(side.comparison, reference & side.mask, stencil & side.mask);
    const result = STENCIL_RESULTS[side.operations[isInside ? (isKept ? 2 : 1) : 0]!]!(stencil, reference);
    tile.stencils[index] = (stencil & ~side.writeMask) | (result & side.writeMask);
    isKept &&= isInside;
  }
  if (isKept && state.writesDepth) tile.depths[index] = depth;
  return isKept;
}

function factorOf(factor: number, channel: number, colours: Float32Array, at: number, state: RenderState): number {
  const n = factor & Factor.ALPHA ? 3 : channel;
  const kind = factor & (Factor.INVERTED - 1);
  let value = 0;
  if (kind === Factor.SOURCE) value = source[n]!;
  else if (kind === Factor.DESTINATION) value = colours[at + n]!;
  else if (kind === Factor.CONSTANT) value = state.constant[n]!;
  else if (kind === Factor.SATURATE) value = Math.min(source[3]!, 1 - colours[at + 3]!);
  else if (kind === Factor.SECOND_SOURCE) value = source[4 + n]!;
  return factor & Factor.INVERTED ? 1 - value : value;
}

function blendChannel(channel: number, colours: Float32Array, at: number, state: RenderState): number {
  const blend = channel < 3 ? state.colourBlend : state.alphaBlend;
  if (blend.replaces) return source[channel]!;
  const old = colours[at + channel]!;
  const incoming = source[channel]! * factorOf(blend.source, channel, colours, at, state);
  const kept = old * factorOf(blend.destination, channel, colours, at, state);
  if (blend.equation === Equation.SUBTRACT) return incoming - kept;
  if (blend.equation === Equation.REVERSE) return kept - incoming;
  if (blend.equation === Equation.MIN) return Math.min(incoming + kept, old);
  return blend.equation === Equation.MAX ? Math.max(incoming + kept, old) : incoming + kept;
}

/** Blends `source` into one sample. */
export function blend({ colours, frame }: Tile, index: number, state: RenderState): void {
  const at = index * 4;
  const isPlain = state.colourBlend.replaces && state.alphaBlend.replaces;
  for (let n = 0; n < 4; n++) blended[n] = isPlain ? source[n]! : blendChannel(n, colours, at, state);
  for (let n = 0; n < 4; n++) {
    if ((state.colourMask & (1 << n)) === 0) continue;
    colours[at + n] = frame.hasFloats ? fromHalf(toHalf(blended[n]!)) : inEightBits(blended[n]!);
  }
}
