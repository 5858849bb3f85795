// Shaders of our own making, assembled from the bit positions of each field.

/** `fields` are [lowest bit, value]. */
function packed(words, fields) {
  const whole = fields.reduce((all, [lowest, value]) => all | (BigInt(value) << BigInt(lowest)), 0n);
  return Array.from({ length: words }, (_, n) => Number((whole >> BigInt(n * 32)) & 0xffffffffn));
}

const [UNUSED, NO_STORE] = [21, 7];
// biome-ignore format: a table of each field's lowest bit, and what it holds when it has no work
const VERTEX_FIELDS = {
  mul0A: [0, UNUSED], mul0B: [5, UNUSED], mul1A: [10, UNUSED], mul1B: [15, UNUSED], add0A: [22, UNUSED], add0B: [27, UNUSED],
  add1A: [32, UNUSED], add1B: [37, UNUSED], uniform: [46, 0], uniformOffset: [55, 7], first: [58, 0], isAttribute: [62, 0],
  branches: [69, 0], targetIsLow: [70, 1], storeX: [71, NO_STORE], storeY: [74, NO_STORE], storeZ: [77, NO_STORE],
  storeW: [80, NO_STORE], lowPlace: [90, 0], lowIsOutput: [94, 0], highPlace: [95, 0], highIsOutput: [99, 0], passOperation: [103, 2],
  complexA: [106, UNUSED], passA: [111, UNUSED], target: [120, 0],
};

export const vertexInstruction = (given) =>
  packed(
    4,
    Object.entries(VERTEX_FIELDS).map(([name, [lowest, usual]]) => [lowest, given[name] ?? usual]),
  );

/** An output is an attribute, with its x and y moved by the first uniform if `moves`. */
function copy(index, moves) {
  const [zero, one, uniform] = [22, 22, 12];
  const sums = { add0A: 0, add0B: moves ? uniform : zero, add1A: 1, add1B: moves ? uniform + 1 : zero };
  const products = { mul0A: 2, mul0B: one, mul1A: 3, mul1B: one };
  const stores = {
    storeX: 0,
    storeY: 1,
    storeZ: 2,
    storeW: 3,
    lowPlace: index,
    highPlace: index,
    lowIsOutput: 1,
    highIsOutput: 1,
  };
  return vertexInstruction({ first: index, isAttribute: 1, ...sums, ...products, ...stores });
}

/** Attribute 0 is the position on the screen, and attribute 1 the only varying. */
export const COPYING = [...copy(0, true), ...copy(1, false)];
/** It branches to itself while the position's w is not zero. */
export const ENDLESS_VERTEX = vertexInstruction({ isAttribute: 1, passA: 3, branches: 1 });

const UNIT_BITS = {
  varying: 34,
  sampler: 62,
  uniform: 41,
  mul: 43,
  scalarMul: 30,
  add: 44,
  scalarAdd: 31,
  combiner: 30,
  store: 41,
  branch: 73,
  constant: 64,
};

function fragmentInstruction(units, stops = false) {
  const fields = [];
  let at = 32;
  for (const [index, [name, bits]] of Object.entries(UNIT_BITS).entries()) {
    if (!units[name]) continue;
    fields.push([7 + index, 1], ...units[name].map(([lowest, value]) => [at + lowest, value]));
    at += bits;
  }
  const length = Math.ceil(at / 32);
  return packed(length, [[0, length], [5, Number(stops)], ...fields]);
}

export function half(value) {
  const exponent = Math.floor(Math.log2(Math.abs(value)));
  return value === 0
    ? 0
    : (value < 0 ? 0x8000 : 0) | (((exponent + 14) << 10) + Math.round(Math.abs(value) * 2 ** (10 - exponent)));
}

const [IN_ORDER, CONSTANT, TEXEL, LOADED, NOWHERE, MOVE] = [0xe4, 12, 14, 15, 15, 31];
// biome-ignore format: fields
const varying = (to) => [[5, 3], [10, 15], [24, to], [28, 15]];
// biome-ignore format: fields
const vector = (operation, a, b = 0, { negatesB = 0, to = 0 } = {}) =>
  [[0, a], [4, IN_ORDER], [14, b], [18, IN_ORDER], [27, negatesB], [28, to], [32, 15], [38, operation]];
const constant = (...values) => values.map((value, n) => [n * 16, half(value)]);
/** `conditions` has a bit each for greater, equal and less. `a` and `b` count components. */
// biome-ignore format: fields
const branch = (conditions, a, b, words) => [[4, b], [10, a], [16, conditions], [41, words & (2 ** 27 - 1)]];

export const VARYING_COLOUR = fragmentInstruction({ varying: varying(0) }, true);
export const UNIFORM_COLOUR = fragmentInstruction({ uniform: [[10, 2]], mul: vector(MOVE, LOADED) }, true);
export const TEXTURED = fragmentInstruction({ varying: varying(NOWHERE), sampler: [], mul: vector(MOVE, TEXEL) }, true);
/** gl_FragCoord, divided by 64. */
export const PLACE = fragmentInstruction(
  { varying: [[0, 11], ...varying(0)], mul: vector(0, 0, CONSTANT), constant: constant(1 / 64, 1 / 64, 0, 0) },
  true,
);
export const ENDLESS_FRAGMENT = fragmentInstruction({ branch: branch(7, 0, 0, 0) });
/** How much the varying grows from one pixel to the one on its right. */
export const SLOPE = fragmentInstruction({ varying: varying(1), add: vector(20, 1, 1, { negatesB: 1 }) }, true);

/** The same, and then plus how much it grows from one row to the next. */
export const BOTH_SLOPES = [
  ...fragmentInstruction({ varying: varying(1), add: vector(20, 1, 1, { negatesB: 1, to: 2 }) }),
  ...fragmentInstruction({ add: [[13, 1], ...vector(21, 1, 1, { to: 3 })] }),
  ...fragmentInstruction({ add: vector(0, 2, 3) }, true),
];

/** The varying's colour, but pixels whose red is below a half are discarded. */
export const DISCARDING = (() => {
  const test = (words) =>
    fragmentInstruction(
      { varying: varying(0), branch: branch(4, 0, CONSTANT * 4, words), constant: constant(0.5) },
      true,
    );
  return [...test(test(0).length), ...fragmentInstruction({ branch: [[0, 0x7f0003]] }, true)];
})();

/** Counts up in eighths until it has reached the varying's red, so that each pixel loops a different number of times. */
export const COUNTING = [
  ...fragmentInstruction({ varying: varying(1), mul: vector(MOVE, CONSTANT), constant: constant(0, 0, 0, 0) }),
  ...fragmentInstruction(
    { add: vector(0, 0, CONSTANT), branch: branch(4, 0, 4, 0), constant: constant(0.125, 0, 0, 1) },
    true,
  ),
];
