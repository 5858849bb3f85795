// Samples a texture: picks the levels from how fast the coordinates change across a quad, then wraps and filters.
import { log2 } from "../numbers.ts";
import { PIXEL_SLOTS, Slot } from "../shaders/quad.ts";
import { type Level, type TexelCache, wideTexels } from "./texel-cache.ts";
import type { TextureDescriptor } from "./texture-descriptor.ts";

const Wrap = { REPEAT: 0, EDGE: 1, CLAMP: 2, BORDER: 3, MIRRORED: 4 };
const OUTSIDE = -1;
const FARTHEST = 2 ** 24;

/** The sum of the texels so far; and a cube's face, with the coordinates on it. */
const colour = new Float64Array(4);
const onFace = new Float64Array(3);

/** A coordinate in texels, brought into the range in which `wrapped` can finish the job. */
function reduced(coordinate: number, size: number, wrap: number): number {
  const near = coordinate > -FARTHEST ? Math.min(coordinate, FARTHEST) : -FARTHEST;
  if (wrap <= Wrap.EDGE || wrap === Wrap.MIRRORED) return near;
  const turned = wrap & Wrap.MIRRORED ? Math.abs(near) : near;
  return (wrap & 3) === Wrap.CLAMP ? Math.min(Math.max(turned, 0), size) : turned;
}

function wrapped(texel: number, size: number, wrap: number): number {
  if (texel >= 0 && texel < size) return texel;
  if (wrap === Wrap.REPEAT) return ((texel % size) + size) % size;
  if (wrap === Wrap.MIRRORED) {
    const place = ((texel % (2 * size)) + 2 * size) % (2 * size);
    return place < size ? place : 2 * size - 1 - place;
  }
  return (wrap & 3) === Wrap.EDGE ? Math.min(Math.max(texel, 0), size - 1) : OUTSIDE;
}

/** `face` is taken as given, so that all of a quad can be measured on one face; or chosen, if it is negative. */
function project(slots: Float64Array, at: number, face: number): void {
  const [x, y, z] = [slots[at]!, slots[at + 1]!, slots[at + 2]!];
  const [width, height, depth] = [Math.abs(x), Math.abs(y), Math.abs(z)];
  const axis = face >= 0 ? face >> 1 : width >= height && width >= depth ? 0 : height >= depth ? 1 : 2;
  const major = slots[at + axis]!;
  const sign = major < 0 ? -1 : 1;
  onFace[0] = ((axis === 0 ? -z * sign : axis === 1 ? x : x * sign) / (major * sign) + 1) / 2;
  onFace[1] = ((axis === 1 ? z * sign : -y) / (major * sign) + 1) / 2;
  onFace[2] = axis * 2 + (major < 0 ? 1 : 0);
}

export class Sampler {
  private readonly levels: Level[];
  /** False if the sample is the same however large the texture appears. */
  private readonly minds: boolean;
  /** It is flat, and no channel has more than eight bits. */
  private readonly isPlain: boolean;

  constructor(
    private readonly texture: TextureDescriptor,
    cache: TexelCache,
  ) {
    const isReadable = (texture.format || texture.isCompressed) && texture.width * texture.height * texture.depth > 0;
    this.levels = isReadable ? texture.levels.map((_, number) => cache.level(texture, number)) : [];
    this.minds = this.levels.length > 1 || texture.shrinksNearest !== texture.growsNearest;
    this.isPlain = texture.dimensions === 2 && !texture.isCube && !texture.countsTexels && !texture.format?.isWide;
  }

  /** The level that a quad's coordinates ask for, before any bias. */
  levelFor(slots: Float64Array): number {
    if (!this.minds) return 0;
    const { isCube, countsTexels, width, height, depth, dimensions } = this.texture;
    let most = 0;
    let [s, t, face] = [slots[Slot.COORDINATES]!, slots[Slot.COORDINATES + 1]!, 0];
    if (isCube) {
      project(slots, Slot.COORDINATES, -1);
      [s, t, face] = [onFace[0]!, onFace[1]!, onFace[2]!];
    }
    for (let at = Slot.COORDINATES + PIXEL_SLOTS; at < 3 * PIXEL_SLOTS; at += PIXEL_SLOTS) {
      if (isCube) project(slots, at, face);
      const ds = ((isCube ? onFace[0]! : slots[at]!) - s) * (countsTexels ? 1 : width);
      const dt = dimensions > 1 ? ((isCube ? onFace[1]! : slots[at + 1]!) - t) * (countsTexels ? 1 : height) : 0;
      const dr = dimensions > 2 ? (slots[at + 2]! - slots[Slot.COORDINATES + 2]!) * depth : 0;
      most = Math.max(most, ds * ds + dt * dt + dr * dr);
    }
    return log2(most) / 2;
  }

  /** `base` is where the pixel's slots begin. The level that it wants is in place of its bias. */
  sample(slots: Float64Array, base: number): void {
    const { texture, levels } = this;
    if (!this.minds && levels.length > 0 && this.sampleInside(slots, base, levels[0]!, texture.growsNearest)) return;
    colour[0] = colour[1] = colour[2] = 0;
    colour[3] = levels.length === 0 ? 1 : 0;
    if (levels.length > 0) {
      const at = base + Slot.COORDINATES;
      if (texture.isCube) project(slots, at, -1);
      else for (let n = 0; n < 3; n++) onFace[n] = slots[at + n]!;
      const biased = Math.max(slots[base + Slot.BIAS]! + texture.bias || 0, texture.leastLevel);
      const isNearest = biased > 0 ? texture.shrinksNearest : texture.growsNearest;
      const level = Math.min(biased, texture.mostLevel, levels.length - 1);
      const first = texture.blendsLevels ? Math.floor(level) : Math.max(Math.ceil(level - 0.5), 0);
      const share = texture.blendsLevels ? level - first : 0;
      if (share === 0 && this.sampleInside(slots, base, levels[first]!, isNearest)) return;
      this.addLevel(levels[first]!, isNearest, 1 - share);
      if (share > 0) this.addLevel(levels[first + 1]!, isNearest, share);
    }
    for (let n = 0; n < 4; n++) slots[base + Slot.TEXTURE + n] = colour[n]!;
  }

  /** A short way for the commonest sample: from one level of a plain texture, away from its edges. False for any other. */
  private sampleInside(slots: Float64Array, base: number, level: Level, isNearest: boolean): boolean {
    const back = isNearest ? 0 : 0.5;
    const s = slots[base + Slot.COORDINATES]! * level.width - back;
    const t = slots[base + Slot.COORDINATES + 1]! * level.height - back;
    if (!(this.isPlain && s >= 0 && t >= 0 && s < level.width - 1 && t < level.height - 1)) return false;
    const x = s | 0;
    const y = t | 0;
    const topLeft = level.texel(x, y, 0);
    if (isNearest) {
      for (let n = 0; n < 4; n++) slots[base + Slot.TEXTURE + n] = ((topLeft >> (n * 8)) & 0xff) * (1 / 255);
      return true;
    }
    const topRight = level.texel(x + 1, y, 0);
    const bottomLeft = level.texel(x, y + 1, 0);
    const bottomRight = level.texel(x + 1, y + 1, 0);
    const lower = (t - y) * (1 / 255);
    const upper = 1 / 255 - lower;
    const right = s - x;
    const left = 1 - right;
    for (let n = 0, shift = 0; n < 4; n++, shift += 8) {
      slots[base + Slot.TEXTURE + n] =
        (((topLeft >> shift) & 0xff) * left + ((topRight >> shift) & 0xff) * right) * upper +
        (((bottomLeft >> shift) & 0xff) * left + ((bottomRight >> shift) & 0xff) * right) * lower;
    }
    return true;
  }

  private addLevel(level: Level, isNearest: boolean, weight: number): void {
    const { isCube, dimensions, wraps } = this.texture;
    if (dimensions < 3) {
      this.addLayer(level, isCube ? onFace[2]! : 0, isNearest, weight);
      return;
    }
    const r = reduced(onFace[2]! * level.depth, level.depth, wraps[2]!) - (isNearest ? 0 : 0.5);
    const [layer, share] = [Math.floor(r), isNearest ? 0 : r - Math.floor(r)];
    this.addLayer(level, wrapped(layer, level.depth, wraps[2]!), isNearest, weight * (1 - share));
    if (share > 0) this.addLayer(level, wrapped(layer + 1, level.depth, wraps[2]!), isNearest, weight * share);
  }

  private addLayer(level: Level, layer: number, isNearest: boolean, weight: number): void {
    const { countsTexels, dimensions, wraps } = this.texture;
    const { width, height } = level;
    const wrapS = wraps[0]!;
    const wrapT = wraps[1]!;
    const back = isNearest ? 0 : 0.5;
    const s = reduced(countsTexels ? onFace[0]! : onFace[0]! * width, width, wrapS) - back;
    const t = dimensions > 1 ? reduced(countsTexels ? onFace[1]! : onFace[1]! * height, height, wrapT) - back : 0;
    const x = Math.floor(s) | 0;
    const y = Math.floor(t) | 0;
    const left = wrapped(x, width, wrapS);
    const top = wrapped(y, height, wrapT);
    if (isNearest) {
      this.addTexel(level, left, top, layer, weight);
      return;
    }
    const right = wrapped(x + 1, width, wrapS);
    const bottom = wrapped(y + 1, height, wrapT);
    const lower = weight * (t - y);
    const upper = weight - lower;
    this.addTexel(level, left, top, layer, upper * (1 - (s - x)));
    this.addTexel(level, right, top, layer, upper * (s - x));
    this.addTexel(level, left, bottom, layer, lower * (1 - (s - x)));
    this.addTexel(level, right, bottom, layer, lower * (s - x));
  }

  private addTexel(level: Level, x: number, y: number, layer: number, weight: number): void {
    if (weight === 0) return;
    if ((x | y | layer) < 0) {
      for (let n = 0; n < 4; n++) colour[n]! += this.texture.border[n]! * weight;
      return;
    }
    if (level.isWide) {
      const at = level.findWide(x, y, layer);
      for (let n = 0; n < 4; n++) colour[n]! += wideTexels[at + n]! * weight;
    } else {
      const texel = level.texel(x, y, layer);
      const scale = weight / 255;
      colour[0]! += (texel & 0xff) * scale;
      colour[1]! += ((texel >> 8) & 0xff) * scale;
      colour[2]! += ((texel >> 16) & 0xff) * scale;
      colour[3]! += (texel >>> 24) * scale;
    }
  }
}
