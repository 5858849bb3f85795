// Gives fragment shaders what they read: uniforms, varyings and textures. It serves for one step.
import { hex } from "../../../kit/index.ts";
import type { AddressSpace } from "../address-space.ts";
import { fromHalf } from "../numbers.ts";
import { readFragmentShader } from "../shaders/fragment-instruction.ts";
import { type FragmentShader, fragmentShaderOf } from "../shaders/fragment-translator.ts";
import { PIXEL_SLOTS, type Quad, Slot, TEMPORARY_FLOATS, VARYING_FLOATS } from "../shaders/quad.ts";
import type { Work } from "../step.ts";
import { type RenderState, readRenderState } from "./render-state.ts";
import { Sampler } from "./sampler.ts";
import { TexelCache } from "./texel-cache.ts";
import { readTextureDescriptor } from "./texture-descriptor.ts";

/** What all primitives of one draw share. */
export interface Material {
  readonly state: RenderState;
  readonly shader: FragmentShader;
  readonly uniforms: Float64Array;
  readonly samplers: (Sampler | undefined)[];
}

const STATE_CYCLES = 256;

function remembered<Value>(known: Map<number, Value>, key: number, make: () => Value): Value {
  if (!known.has(key)) known.set(key, make());
  return known.get(key)!;
}

export class Shading implements Quad {
  readonly slots = new Float64Array(4 * PIXEL_SLOTS);
  readonly shared = new Float64Array(4 * PIXEL_SLOTS);
  readonly places = new Int32Array(4);
  readonly varyings = new Float64Array(3 * VARYING_FLOATS);
  readonly temporaries = new Float64Array(4 * TEMPORARY_FLOATS);
  uniforms: Float64Array = new Float64Array(0);
  alive = 0;
  facing = 1;
  fuel = 0;
  material!: Material;
  readonly texels: TexelCache;
  private readonly memory: AddressSpace;
  /** By address. */
  private readonly materials = new Map<number, Material>();
  private readonly shaders = new Map<number, FragmentShader>();
  private readonly samplers = new Map<number, Sampler>();

  constructor(private readonly work: Work) {
    this.memory = work.memory;
    this.texels = new TexelCache(work.memory);
  }

  use(renderState: number): void {
    this.material =
      this.materials.get(renderState) ?? remembered(this.materials, renderState, () => this.read(renderState));
    this.uniforms = this.material.uniforms;
  }

  loadVaryings(vertices: Int32Array): void {
    const { memory, varyings } = this;
    const { state, shader } = this.material;
    memory.purpose = "a vertex's varyings";
    for (let index = 0; index < state.varyings.length; index++) {
      if ((shader.varyings & (1 << index)) === 0) continue;
      const { start, bytes, count } = state.varyings[index]!;
      for (let corner = 0; corner < 3; corner++) {
        const address = state.varyingsAddress + vertices[corner]! * state.varyingsStride + start;
        for (let n = 0, at = index * 4; n < 4; n++, at++) {
          let value = 0;
          if (n < count)
            value = bytes === 4 ? memory.float(address + n * 4) : fromHalf(memory.number(address + n * 2, 2));
          varyings[corner * VARYING_FLOATS + at] = corner === 0 ? value : value - varyings[at]!;
        }
      }
    }
  }

  uniformAt(index: number, { uniformTable } = this.material.state): number {
    const { memory } = this;
    memory.purpose = "a fragment shader's uniforms";
    return uniformTable === undefined ? 0 : fromHalf(memory.number(memory.word(uniformTable) + index * 2, 2));
  }

  sample(place: number, isExplicit: boolean): void {
    const { slots, places } = this;
    let measured: Sampler | undefined;
    let level = 0;
    for (let pixel = 0, base = 0; pixel < 4; pixel++, base += PIXEL_SLOTS) {
      if (places[pixel] !== place) continue;
      const sampler = this.samplerAt(slots[base + Slot.SAMPLER]! | 0);
      if (!sampler) {
        slots.fill(0, base + Slot.TEXTURE, base + Slot.TEXTURE + 4);
        continue;
      }
      if (sampler !== measured && !isExplicit) level = sampler.levelFor(slots);
      measured = sampler;
      slots[base + Slot.BIAS]! += level;
      sampler.sample(slots, base);
    }
  }

  private samplerAt(index: number): Sampler | undefined {
    const { state, samplers } = this.material;
    if (index < 0 || index >= state.textures) return undefined;
    if (samplers[index]) return samplers[index];
    const texture = readTextureDescriptor(this.memory, state.textureTable, index);
    if (!texture.format && !texture.isCompressed && texture.width > 0)
      this.work.port.report.notModelled(`The texture format ${hex(texture.code, 2)}`);
    this.fuel -= STATE_CYCLES;
    samplers[index] = remembered(this.samplers, texture.address, () => new Sampler(texture, this.texels));
    return samplers[index];
  }

  private read(address: number): Material {
    const state = readRenderState(this.memory, address);
    const shader = remembered(this.shaders, state.shader, () => {
      const found = readFragmentShader(this.memory, state.shader);
      this.fuel -= found.size * STATE_CYCLES;
      return fragmentShaderOf(found);
    });
    if (shader.hasUnknowns)
      this.work.port.report.notModelled("An operation in a fragment shader that Mesa does not use");
    this.fuel -= STATE_CYCLES + shader.uniforms.length;
    return {
      state,
      shader,
      uniforms: Float64Array.from(shader.uniforms, (index) => this.uniformAt(index, state)),
      samplers: [],
    };
  }
}
