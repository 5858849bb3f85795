// The pixel processor's instructions. Each is a control word and then the fields of the units that have work. The
// units form a pipeline, and each stage sees what the earlier ones have written.
import { hex } from "../../../kit/index.ts";
import type { AddressSpace } from "../address-space.ts";
import { BitReader, field, fromHalf, signed } from "../numbers.ts";
import { Stopped } from "../trouble.ts";

// biome-ignore format: in the order of the pipeline, and of the bits
const UNITS = {
  varying: { how: 2, source: 2, _0: 1, alignment: 2, _1: 3, vector: 4, negates: 1, isAbsolute: 1, rest: 8, to: 4, mask: 4, _2: 2 },
  sampler: { bias: 6, offset: 6, _0: 5, isExplicit: 1, hasBias: 1, _1: 5, type: 5, hasOffset: 1, index: 12, _2: 20 },
  uniform: { source: 2, _0: 8, alignment: 2, _1: 6, offset: 6, hasOffset: 1, index: 16 },
  vectorMul: { a: 4, swizzleA: 8, modifiersA: 2, b: 4, swizzleB: 8, modifiersB: 2, to: 4, mask: 4, limit: 2, operation: 5 },
  scalarMul: { a: 6, modifiersA: 2, b: 6, modifiersB: 2, to: 6, writes: 1, limit: 2, operation: 5 },
  vectorAdd: { a: 4, swizzleA: 8, modifiersA: 2, b: 4, swizzleB: 8, modifiersB: 2, to: 4, mask: 4, limit: 2, operation: 5, takesProduct: 1 },
  scalarAdd: { a: 6, modifiersA: 2, b: 6, modifiersB: 2, to: 6, writes: 1, limit: 2, operation: 5, takesProduct: 1 },
  combiner: { isVector: 1, hasB: 1, middle: 12, modifiersA: 2, a: 6, end: 8 },
  store: { kind: 4, value: 6, alignment: 2, _0: 6, offset: 6, hasOffset: 1, index: 16 },
  branch: { kind: 4, b: 6, a: 6, conditions: 3, _0: 22, target: 27, _1: 5 },
  constant0: { x: 16, y: 16, z: 16, w: 16 },
  constant1: { x: 16, y: 16, z: 16, w: 16 },
} as const;

type Units = { readonly [Name in keyof typeof UNITS]?: Record<keyof (typeof UNITS)[Name], number> };
export type Fields<Name extends keyof Units> = NonNullable<Units[Name]>;

export interface FragmentInstruction extends Units {
  /** In words, from the shader's start. */
  readonly at: number;
  readonly next: number;
  readonly stops: boolean;
  readonly discards: boolean;
  readonly target: number | undefined;
}

/** The numbers of vector operands. Below these are the registers. */
export const Vector = { CONSTANT0: 12, CONSTANT1: 13, TEXTURE: 14, UNIFORM: 15 };
export const Modifier = { ABSOLUTE: 1, NEGATE: 2 };
/** A branch's conditions, in the order of their bits. */
export const CONDITIONS = [">", "==", "<"];
export const ALWAYS = 7;
export const TEMPORARY = 3;
export const NO_OFFSET = 15;
const DISCARD = 3;
const LONGEST_SHADER = 1 << 14;
const FIRST_UNIT = 7;
const BRANCH = 1 << (FIRST_UNIT + Object.keys(UNITS).indexOf("branch"));

/** The first eight also scale their result by a power of two. */
// biome-ignore format: by code
export const MUL_OPERATIONS: Readonly<Record<number, string>> = {
  0: "mul", 1: "mul", 2: "mul", 3: "mul", 4: "mul", 5: "mul", 6: "mul", 7: "mul", 8: "not", 9: "and", 10: "or", 11: "xor",
  12: "ne", 13: "gt", 14: "ge", 15: "eq", 16: "min", 17: "max", 31: "move",
};
// biome-ignore format: by code
export const ADD_OPERATIONS: Readonly<Record<number, string>> = {
  0: "add", 1: "add", 2: "add", 3: "add", 4: "fract", 5: "add", 6: "add", 7: "add", 8: "ne", 9: "gt", 10: "ge", 11: "eq",
  12: "floor", 13: "ceil", 14: "min", 15: "max", 16: "sum3", 17: "sum4", 20: "ddx", 21: "ddy", 23: "select", 31: "move",
};
export const COMBINER_OPERATIONS = ["rcp", "move", "sqrt", "rsqrt", "exp2", "log2", "sin", "cos"];

export const scaleOf = (name: string | undefined, code: number) =>
  name === "mul" || name === "add" ? 2 ** signed(code, 3) : 1;
export const constantOf = ({ x, y, z, w }: Fields<"constant0">) => [x, y, z, w].map(fromHalf);
/** How many floats a load or a store moves. */
export const widthOf = (alignment: number) => Math.min(1 << alignment, 4);
/** The store unit can also read the tile: its colour, or its depth. */
export const tileReadOf = ({ kind, value }: Fields<"store">) =>
  (kind | (value << 4)) >> 1 === ((value >> 2) << 5) + 7 ? { isColour: (kind & 1) === 1, to: value >> 2 } : undefined;

export type VaryingSource = "varying" | "register" | "normalize" | "position" | "point" | "facing";

/** What the varying unit loads, and the component that it divides by, if any. */
export function varyingSourceOf({ source, how }: Fields<"varying">): { from: VaryingSource; divisor?: number } {
  if (source < 2) return { from: source === 0 ? "varying" : "register", ...(how >= 2 && { divisor: how }) };
  if (source === 3) return { from: how === 0 ? "point" : "facing" };
  // The first two are a cube's coordinates, which the sampler here takes as they are.
  return { from: (["varying", "register", "normalize", "position"] as const)[how]! };
}

function decode(words: readonly number[], at: number): FragmentInstruction {
  const reader = new BitReader(words, 32);
  const present = Object.entries(UNITS).filter((_, index) => field(words[0]!, FIRST_UNIT + index, 1));
  const units: Units = Object.fromEntries(present.map(([name, layout]) => [name, reader.fields<string>(layout)]));
  const { branch } = units;
  const discards = branch?.kind === DISCARD;
  const target = branch && !discards && branch.conditions ? at + signed(branch.target, 27) : undefined;
  return { ...units, at, next: at + words.length, stops: field(words[0]!, 5, 1) === 1, discards, target };
}

/** The words of each instruction that can be reached, by its place. Nothing else says where a shader ends. */
export function readFragmentShader(memory: AddressSpace, address: number): Map<number, number[]> {
  memory.purpose = "a fragment shader";
  const found = new Map<number, number[]>();
  let total = 0;
  for (const places = [0]; places.length > 0; ) {
    const at = places.pop()!;
    if (found.has(at)) continue;
    const start = (address + at * 4) >>> 0;
    const control = memory.word(start);
    const length = field(control, 0, 5);
    if (length === 0)
      throw new Stopped(
        "endless",
        `The fragment shader's instruction at ${hex(start)} has a length of 0, so it never ends`,
      );
    total += length;
    if (total > LONGEST_SHADER)
      throw new Stopped("endless", `The fragment shader at ${hex(address)} has no end within ${LONGEST_SHADER} words`);
    const words = memory.words(start, length);
    found.set(at, words);
    const { target, discards, branch } = control & BRANCH ? decode(words, at) : ({} as Partial<FragmentInstruction>);
    if (target !== undefined) places.push(target);
    if (!field(control, 5, 1) && !discards && branch?.conditions !== ALWAYS) places.push(at + length);
  }
  return found;
}

export function decodeFragmentShader(found: ReadonlyMap<number, readonly number[]>): FragmentInstruction[] {
  return Array.from(found, ([at, words]) => decode(words, at)).sort((a, b) => a.at - b.at);
}
