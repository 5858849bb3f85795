// Draws one primitive into the tile, a quad of four pixels at a time. It is the hot path, so it allocates nothing.
import { saturate } from "../numbers.ts";
import type { Outline } from "../outline.ts";
import { Shape } from "../polygon-list.ts";
import { DONE, PIXEL_SLOTS, Slot } from "../shaders/quad.ts";
import { BLOCK, BLOCK_PIXELS } from "./formats.ts";
import { blend, inEightBits, passes, source, testAndUpdate } from "./merging.ts";
import { Planes } from "./planes.ts";
import { Passes, type RenderState } from "./render-state.ts";
import type { Shading } from "./shading.ts";
import { DEEPEST, SAMPLES, type Tile } from "./tile.ts";

/** Where a pixel's samples lie, from its centre: a rotated square. */
const SAMPLE_X = [-1 / 8, 3 / 8, -3 / 8, 1 / 8];
const SAMPLE_Y = [-3 / 8, -1 / 8, 1 / 8, 3 / 8];
const ALL_SAMPLES = 15;
const ALL_PIXELS = 15;
const ALL_CHANNELS = 15;
/** The range of depths is given in 16 bits, so what lies on one of its ends must not be lost to rounding. */
const DEPTH_SLACK = 1 / 0xffff;
const QUAD_CYCLES = 1;

export class Rasteriser {
  private readonly planes = new Planes();
  /** The depth, as a * x + b * y + c, and then the polygon offset. */
  private readonly depth = new Float64Array(4);
  /** For each pixel of the quad, a bit for each sample that is covered. */
  private readonly coverage = new Int32Array(4);
  /** And its depth, if `testsEarly`. */
  private readonly depths = new Int32Array(4);
  private state!: RenderState;
  private side!: RenderState["front"];
  private testsEarly = false;
  /** A pixel that has been tested early and shaded needs only to be stored. */
  private overwrites = false;

  constructor(
    private readonly tile: Tile,
    private readonly shading: Shading,
    private readonly outline: Outline,
  ) {}

  /** The outline's box must lie inside the tile. */
  draw(shape: number): void {
    const { shading, outline, coverage } = this;
    const { state, shader } = shading.material;
    const { box } = outline;
    this.planes.set(shape, outline);
    if (!this.planes.reaches(box)) return;
    this.prepare(shape, state);
    const needsShader =
      state.colourMask !== 0 ||
      shader.discards ||
      state.shaderGivesDepth ||
      state.shaderGivesStencil ||
      state.alphaComparison !== Passes.ALWAYS ||
      state.alphaGivesCoverage;
    let hasVaryings = false;
    for (let y = box[1]! & ~1; y < box[3]!; y += 2) {
      for (let x = box[0]! & ~1; x < box[2]! && shading.fuel >= 0; x += 2) {
        shading.fuel -= QUAD_CYCLES;
        const centres = state.isMultisampled ? ALL_PIXELS : this.planes.coversQuad(x, y);
        let alive = 0;
        for (let pixel = 0; centres >> pixel !== 0; pixel++) {
          coverage[pixel] = centres & (1 << pixel) ? this.cover(pixel, x + (pixel & 1), y + (pixel >> 1)) : 0;
          if (coverage[pixel] !== 0) alive |= 1 << pixel;
        }
        if (alive === 0) continue;
        shading.alive = alive;
        if (needsShader) {
          if (!hasVaryings) shading.loadVaryings(outline.vertices);
          hasVaryings = true;
          this.shade(x, y, shape);
        }
        if (this.overwrites) this.overwrite(x, y);
        else
          for (let pixel = 0; pixel < 4; pixel++)
            if (shading.alive & (1 << pixel)) this.merge(pixel, x + (pixel & 1), y + (pixel >> 1));
      }
    }
  }

  private prepare(shape: number, state: RenderState): void {
    const { outline, planes, depth } = this;
    const { z } = outline;
    const { weights } = planes;
    // From differences, so that a primitive with one depth has exactly that depth everywhere.
    for (let n = 0; n < 3; n++) depth[n] = weights[3 + n]! * (z[1]! - z[0]!) + weights[6 + n]! * (z[2]! - z[0]!);
    depth[2]! += z[0]!;
    const slope = Math.max(Math.abs(depth[0]!), Math.abs(depth[1]!));
    depth[3] = shape === Shape.TRIANGLE ? state.offsetFactor * slope + (state.offsetUnits * 2) / DEEPEST : 0;
    const isFront = shape !== Shape.TRIANGLE || outline.isAnticlockwise === state.frontIsAnticlockwise;
    this.shading.facing = Number(isFront);
    this.state = state;
    this.side = isFront ? state.front : state.back;
    if (state.isMultisampled || state.sampleMask !== ALL_SAMPLES) this.tile.keepSamplesApart();
    this.testsEarly = this.tile.samples === 1 && !this.side.isUsed && !state.shaderGivesDepth;
    this.overwrites =
      this.testsEarly &&
      !this.tile.frame.hasFloats &&
      state.colourBlend.replaces &&
      state.alphaBlend.replaces &&
      state.colourMask === ALL_CHANNELS &&
      state.alphaComparison === Passes.ALWAYS &&
      !state.alphaGivesCoverage &&
      !state.alphaBecomesOne;
    this.tile.isBlank = false;
  }

  private depthAt(x: number, y: number): number {
    const { depth } = this;
    return depth[0]! * x + depth[1]! * y + depth[2]!;
  }

  /** A depth as the tile keeps it, with the polygon offset. */
  private stored(depth: number): number {
    return (saturate(depth + this.depth[3]!) * DEEPEST + 0.5) | 0;
  }

  /** The samples of a pixel that are to be shaded. Without multisampling, the caller has found its centre covered. */
  private cover(pixel: number, x: number, y: number): number {
    const { planes, state, tile } = this;
    const { box } = this.outline;
    if (x < box[0]! || y < box[1]! || x >= box[2]! || y >= box[3]!) return 0;
    let samples = 0;
    if (!state.isMultisampled) samples = ALL_SAMPLES;
    else
      for (let n = 0; n < SAMPLES; n++)
        if (planes.covers(x + 0.5 + SAMPLE_X[n]!, y + 0.5 + SAMPLE_Y[n]!)) samples |= 1 << n;
    if (samples === 0) return 0;
    const depth = this.depthAt(x + 0.5, y + 0.5);
    if (!(depth >= state.nearest - DEPTH_SLACK && depth <= state.farthest + DEPTH_SLACK)) return 0;
    if (this.testsEarly) {
      const stored = this.stored(depth);
      this.depths[pixel] = stored;
      if (!passes(state.depthComparison, stored, tile.depths[(y - tile.y) * BLOCK + x - tile.x]!)) return 0;
    }
    return samples & state.sampleMask;
  }

  private shade(left: number, top: number, shape: number): void {
    const { shading, planes, outline, tile } = this;
    const { slots, places } = shading;
    const { shader } = shading.material;
    const { q } = outline;
    const { originRow } = tile.frame;
    for (let pixel = 0, base = 0; pixel < 4; pixel++, base += PIXEL_SLOTS) {
      const runs = shader.needsNeighbours || (shading.alive & (1 << pixel)) !== 0;
      places[pixel] = runs ? shader.start : DONE;
      if (!runs) continue;
      const x = left + (pixel & 1) + 0.5;
      const y = top + (pixel >> 1) + 0.5;
      const second = planes.weight(1, x, y) * q[1]!;
      const third = planes.weight(2, x, y) * q[2]!;
      const w = 1 / (planes.weight(0, x, y) * q[0]! + second + third);
      slots[base + Slot.WEIGHTS] = second * w;
      slots[base + Slot.WEIGHTS + 1] = third * w;
      slots[base + Slot.POSITION] = x;
      slots[base + Slot.POSITION + 1] = originRow === undefined ? y : originRow - y;
      slots[base + Slot.POSITION + 2] = this.depthAt(x, y);
      slots[base + Slot.POSITION + 3] = w;
      if (shape === Shape.POINT) {
        slots[base + Slot.POINT] = (x - outline.x[0]!) / outline.size + 0.5;
        slots[base + Slot.POINT + 1] = (y - outline.y[0]!) / outline.size + 0.5;
      }
      if (!shader.readsTile) continue;
      const index = Math.floor(y - tile.y) * BLOCK + Math.floor(x - tile.x);
      for (let n = 0; n < 4; n++) slots[base + Slot.TILE_COLOUR + n] = tile.colours[index * 4 + n]!;
      slots[base + Slot.TILE_DEPTH] = tile.depths[index]! / DEEPEST;
    }
    shader.run(shading);
  }

  private overwrite(left: number, top: number): void {
    const { state, tile } = this;
    const { slots, alive } = this.shading;
    const { colours } = tile;
    for (let pixel = 0, from = state.colourSlot; pixel < 4; pixel++, from += PIXEL_SLOTS) {
      if ((alive & (1 << pixel)) === 0) continue;
      const index = (top + (pixel >> 1) - tile.y) * BLOCK + left + (pixel & 1) - tile.x;
      if (state.writesDepth) tile.depths[index] = this.depths[pixel]!;
      for (let n = 0; n < 4; n++) colours[index * 4 + n] = inEightBits(slots[from + n]!);
    }
  }

  private merge(pixel: number, x: number, y: number): void {
    const { state, side, tile } = this;
    const { slots } = this.shading;
    const base = pixel * PIXEL_SLOTS;
    const blends = !(state.colourBlend.replaces && state.alphaBlend.replaces);
    for (let n = 0; n < (blends ? 8 : 4); n++) {
      const value = slots[base + (n < 4 ? state.colourSlot + n : state.secondColourSlot + n - 4)]!;
      source[n] = tile.frame.hasFloats ? value : saturate(value);
    }
    let samples = this.coverage[pixel]!;
    if (state.alphaGivesCoverage) samples &= (1 << Math.round(saturate(source[3]!) * SAMPLES)) - 1;
    if (state.alphaBecomesOne) source[3] = 1;
    if (
      state.alphaComparison !== Passes.ALWAYS &&
      !passes(state.alphaComparison, Math.round(source[3]! * 255), state.alphaReference)
    )
      return;
    const reference = state.shaderGivesStencil
      ? Math.round(saturate(slots[base + state.depthSlot + 1]!) * 255)
      : side.reference;
    for (let sample = 0; sample < tile.samples; sample++) {
      if ((samples & (1 << sample)) === 0) continue;
      let depth: number;
      if (state.shaderGivesDepth) depth = Math.round(saturate(slots[base + state.depthSlot]!) * DEEPEST);
      else if (state.isMultisampled)
        depth = this.stored(this.depthAt(x + 0.5 + SAMPLE_X[sample]!, y + 0.5 + SAMPLE_Y[sample]!));
      else depth = this.stored(this.depthAt(x + 0.5, y + 0.5));
      const index = sample * BLOCK_PIXELS + (y - tile.y) * BLOCK + x - tile.x;
      if (testAndUpdate(tile, index, state, side, depth, reference) && state.colourMask !== 0)
        blend(tile, index, state);
    }
  }
}
