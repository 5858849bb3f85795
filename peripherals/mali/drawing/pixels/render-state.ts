// The sixteen words that say how a draw's pixels are shaded, tested and blended.
import type { AddressSpace } from "../address-space.ts";
import { field, signed } from "../numbers.ts";

/** A comparison has a bit for each outcome that passes. */
export const Passes = { LESS: 1, EQUAL: 2, GREATER: 4, ALWAYS: 7 };
export const COMPARISONS = [
  "never",
  "less",
  "equal",
  "less or equal",
  "greater",
  "not equal",
  "greater or equal",
  "always",
];
export const STENCIL_OPERATIONS = [
  "keep",
  "replace",
  "zero",
  "invert",
  "increment and wrap",
  "decrement and wrap",
  "increment",
  "decrement",
];
export const Factor = {
  SOURCE: 0,
  DESTINATION: 1,
  CONSTANT: 2,
  ZERO: 3,
  SATURATE: 4,
  SECOND_SOURCE: 5,
  INVERTED: 8,
  ALPHA: 16,
};
export const Equation = { SUBTRACT: 0, REVERSE: 1, ADD: 2, MIN: 4, MAX: 5 };

const WORDS = 16;
const MOST_VARYINGS = 13;
const MOST_TEXTURES = 16;

function stencilOf(word: number, writeMask: number) {
  const operations = [3, 6, 9].map((bit) => field(word, bit, 3));
  return {
    comparison: field(word, 0, 3),
    /** For when the stencil test fails, when the depth test fails, and when both pass. */
    operations,
    reference: field(word, 16, 8),
    mask: field(word, 24, 8),
    writeMask,
    isUsed: field(word, 0, 3) !== Passes.ALWAYS || operations.some(Boolean),
  };
}

const blendOf = (equation: number, source: number, destination: number) => ({
  equation,
  source,
  destination,
  replaces:
    equation === Equation.ADD &&
    (source & 15) === (Factor.ZERO | Factor.INVERTED) &&
    (destination & 15) === Factor.ZERO,
});

/** Where each varying lies among a vertex's, if it does. */
function varyingsOf(types: number, addressWord: number, stride: number) {
  const last = [(types >>> 30) | ((addressWord & 1) << 2), field(addressWord, 1, 3), 0];
  let offset = 0;
  return Array.from({ length: MOST_VARYINGS }, (_, index) => {
    const type = index < 10 ? field(types, index * 3, 3) : last[index - 10]!;
    const [bytes, count] = [type & 2 ? 2 : 4, type & 1 ? 2 : 4];
    const start = bytes === 4 ? Math.ceil(offset / 16) * 16 : offset;
    offset = start + bytes * 4;
    return { start, bytes, count };
  }).filter(({ start }) => start < stride);
}

export function readRenderState(memory: AddressSpace, address: number) {
  memory.purpose = "a draw's render state";
  const words = memory.words(address, WORDS);
  const at = (word: number, lowest: number, width: number) => field(words[word]!, lowest, width);
  const stride = at(13, 0, 5) * 8;
  return {
    constant: [at(1, 0, 8), at(0, 16, 8), at(0, 0, 8), at(1, 16, 8)].map((channel) => channel / 255),
    colourBlend: blendOf(at(2, 0, 3), at(2, 6, 5), at(2, 11, 5)),
    alphaBlend: blendOf(at(2, 3, 3), at(2, 16, 4), at(2, 20, 4)),
    colourMask: at(2, 28, 4),
    writesDepth: at(3, 0, 1) === 1,
    depthComparison: at(3, 1, 3),
    nearest: at(3, 4, 1) ? 0 : at(4, 0, 16) / 0xffff,
    farthest: at(3, 5, 1) ? 1 : at(4, 16, 16) / 0xffff,
    /** The first slot of the register that has the depth and then the stencil, if the shader gives them. */
    depthSlot: at(3, 6, 4) * 4,
    shaderGivesDepth: at(3, 11, 1) === 1,
    shaderGivesStencil: at(3, 12, 1) === 1,
    offsetFactor: signed(at(3, 16, 8), 8) / 4,
    offsetUnits: signed(at(3, 24, 8), 8) / 2,
    front: stencilOf(words[5]!, at(7, 0, 8)),
    back: stencilOf(words[6]!, at(7, 8, 8)),
    alphaReference: at(7, 16, 8),
    alphaComparison: at(8, 0, 3),
    isMultisampled: at(8, 3, 1) === 1,
    alphaGivesCoverage: at(8, 7, 1) === 1,
    alphaBecomesOne: at(8, 8, 1) === 1,
    sampleMask: at(8, 12, 4),
    colourSlot: at(8, 16, 4) * 4,
    secondColourSlot: at(13, 28, 4) * 4,
    shader: (words[9]! & ~31) >>> 0,
    /** A table whose first word is their address. */
    uniformTable: at(13, 7, 1) ? (words[11]! & ~15) >>> 0 : undefined,
    textureTable: words[12]!,
    textures: at(13, 5, 1) ? Math.min(at(13, 14, 14), MOST_TEXTURES) : 0,
    frontIsAnticlockwise: at(14, 12, 1) === 1,
    varyingsAddress: (words[15]! & ~15) >>> 0,
    varyingsStride: stride,
    varyings: varyingsOf(words[10]!, words[15]!, stride),
  };
}

export type RenderState = ReturnType<typeof readRenderState>;
