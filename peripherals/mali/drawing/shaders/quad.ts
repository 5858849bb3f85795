// Four pixels in a square, which a fragment shader runs on together, so that each can see how a value changes beside it.

/** Where each value is among a pixel's numbers. The registers come first. */
export const Slot = {
  TEXTURE: 56,
  UNIFORM: 60,
  VECTOR_PRODUCT: 64,
  SCALAR_PRODUCT: 68,
  /** What the sampler gets: three coordinates, a bias, and which texture. */
  COORDINATES: 69,
  BIAS: 72,
  SAMPLER: 73,
  /** Both operands of each of the five adders, for the pixels beside it. */
  SLOPES: 74,
  /** The weights of the second and the third vertex. */
  WEIGHTS: 84,
  /** x, y, z and w. */
  POSITION: 86,
  POINT: 90,
  TILE_COLOUR: 92,
  TILE_DEPTH: 96,
} as const;

export const PIXEL_SLOTS = 100;
export const VARYING_FLOATS = 64;
export const TEMPORARY_FLOATS = 1024;
/** In place of a pixel's position in the shader. */
export const DONE = 2 ** 29;

export interface Quad {
  /** Left to right, and then top to bottom. */
  readonly slots: Float64Array;
  /** A copy of those slots that the pixels read from each other. */
  readonly shared: Float64Array;
  readonly places: Int32Array;
  /** The first vertex's varyings, and then by how much those of the second and the third differ. */
  readonly varyings: Float64Array;
  readonly temporaries: Float64Array;
  /** Those that the shader names outright, in the order of `FragmentShader.uniforms`. */
  uniforms: Float64Array;
  /** A bit for each pixel that is covered, and not discarded. */
  alive: number;
  /** 1 for the front. */
  facing: number;
  /** The cycles that are left for the tile. */
  fuel: number;
  uniformAt(index: number): number;
  /** Samples for the pixels that are at this place in the shader. */
  sample(place: number, isExplicit: boolean): void;
}
