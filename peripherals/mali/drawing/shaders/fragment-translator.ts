// Translates a fragment shader to a JavaScript function of one quad.
import { field, signed } from "../numbers.ts";
import {
  ADD_OPERATIONS,
  ALWAYS,
  COMBINER_OPERATIONS,
  CONDITIONS,
  constantOf,
  decodeFragmentShader,
  type Fields,
  type FragmentInstruction,
  Modifier,
  MUL_OPERATIONS,
  NO_OFFSET,
  scaleOf,
  TEMPORARY,
  tileReadOf,
  Vector,
  varyingSourceOf,
  widthOf,
} from "./fragment-instruction.ts";
import { DONE, type Quad, Slot, TEMPORARY_FLOATS, VARYING_FLOATS } from "./quad.ts";
import { QuadWriter } from "./quad-writer.ts";
import { functionFrom, Translations } from "./translated.ts";

export interface FragmentShader {
  run(quad: Quad): void;
  /** Where each pixel starts. */
  start: number;
  /** The floats among the uniforms that it names outright. */
  readonly uniforms: number[];
  /** A bit for each varying that it reads. */
  varyings: number;
  /** It looks at the pixels beside each one, so those must run even where the primitive does not cover them. */
  needsNeighbours: boolean;
  discards: boolean;
  readsTile: boolean;
  hasUnknowns: boolean;
}

const flag = (condition: string) => `(${condition} ? 1 : 0)`;
const MEANINGS: Readonly<Record<string, (a: string, b: string) => string>> = {
  move: (a) => a,
  mul: (a, b) => `${a} * ${b}`,
  add: (a, b) => `${a} + ${b}`,
  not: (a) => flag(`${a} === 0`),
  and: (a, b) => flag(`${a} !== 0 && ${b} !== 0`),
  or: (a, b) => flag(`${a} !== 0 || ${b} !== 0`),
  xor: (a, b) => flag(`(${a} !== 0) !== (${b} !== 0)`),
  ne: (a, b) => flag(`${a} !== ${b}`),
  gt: (a, b) => flag(`${a} > ${b}`),
  ge: (a, b) => flag(`${a} >= ${b}`),
  eq: (a, b) => flag(`${a} === ${b}`),
  // Of a number and a NaN, these give the number.
  min: (a, b) => `(${a} < ${b} || ${b} !== ${b} ? ${a} : ${b})`,
  max: (a, b) => `(${a} > ${b} || ${b} !== ${b} ? ${a} : ${b})`,
  fract: (a) => `${a} - Math.floor(${a})`,
  floor: (a) => `Math.floor(${a})`,
  ceil: (a) => `Math.ceil(${a})`,
  rcp: (a) => `1 / ${a}`,
  sqrt: (a) => `Math.sqrt(${a})`,
  rsqrt: (a) => `1 / Math.sqrt(${a})`,
  exp2: (a) => `exp2(${a})`,
  log2: (a) => `log2(${a})`,
  sin: (a) => `sine(${a})`,
  cos: (a) => `sine(${a} + 0.25)`,
};
const LIMITS = [
  (x: string) => x,
  (x: string) => `saturate(${x})`,
  (x: string) => `(${x} > 0 ? ${x} : 0)`,
  (x: string) => `Math.trunc(${x})`,
];
const COMPONENTS = [0, 1, 2, 3];
const REGISTER_SLOTS = Vector.CONSTANT0 * 4;
/** An instruction has up to three runs: before its sample, before its slopes, and after them. */
const RUNS = 4;

/** One component's work for a multiplier or an adder. `a` is a function, since a sum takes several components. */
interface Lane {
  readonly name: string | undefined;
  readonly code: number;
  readonly limit: number;
  readonly a: (component?: number) => string;
  readonly b: () => string;
  readonly slots: readonly number[];
}

class Translator {
  readonly shader: Omit<FragmentShader, "run">;
  readonly out = new QuadWriter();
  private now!: FragmentInstruction;
  private readonly lowest: number;

  constructor(instructions: readonly FragmentInstruction[]) {
    const { out } = this;
    this.lowest = instructions[0]!.at;
    const flags = { needsNeighbours: false, discards: false, readsTile: false, hasUnknowns: false };
    this.shader = { start: this.placeOf(0), uniforms: [], varyings: 0, ...flags };
    const entries = new Set([0, ...instructions.map(({ target }) => target)]);
    // Only damaged code has instructions that overlap, and then one may not be followed by its successor.
    for (const [index, { next }] of instructions.entries()) if (instructions[index + 1]?.at !== next) entries.add(next);
    let isOpen = false;
    for (const [index, instruction] of instructions.entries()) {
      const { at, next, stops, discards, target } = instruction;
      this.now = instruction;
      if (!isOpen) out.begin(this.placeOf(at));
      this.instruction();
      const isPlain = !stops && !discards && target === undefined && instructions[index + 1]?.at === next;
      const destination = this.destination();
      out.retire(Slot.TEXTURE, Slot.COORDINATES);
      isOpen = isPlain && !entries.has(next);
      if (!isOpen) out.end(destination, isPlain);
    }
  }

  private placeOf(at: number, run = 0): number {
    return (at - this.lowest) * RUNS + run;
  }

  /** Lets all four pixels come this far before any goes on. */
  private meet(run: number, first?: (place: number) => string): void {
    const place = this.placeOf(this.now.at, run);
    this.shader.needsNeighbours = true;
    this.out.end(place, true);
    this.out.begin(place, first?.(place));
  }

  private destination(): string {
    const { next, stops, discards, target, branch } = this.now;
    if (discards) {
      this.shader.discards = true;
      this.out.statement("q.alive &= ~(1 << l);");
    }
    const otherwise = String(stops || discards ? DONE : this.placeOf(next));
    if (target === undefined) return otherwise;
    const [a, b] = [this.read(branch!.a), this.read(branch!.b)];
    const tests = CONDITIONS.filter((_, bit) => field(branch!.conditions, bit, 1)).map((sign) => `${a} ${sign} ${b}`);
    return `${branch!.conditions === ALWAYS || tests.join(" || ")} ? ${this.placeOf(target)} : ${otherwise}`;
  }

  private instruction(): void {
    const { varying, sampler, uniform, vectorMul, scalarMul, vectorAdd, scalarAdd, combiner, store } = this.now;
    if (varying) this.loadVarying(varying);
    if (sampler) this.sample(sampler);
    if (uniform) this.loadUniform(uniform);
    this.compute([
      ...(vectorMul ? this.vectorLanes(vectorMul, MUL_OPERATIONS, Slot.VECTOR_PRODUCT) : []),
      ...(scalarMul ? [this.scalarLane(scalarMul, MUL_OPERATIONS, Slot.SCALAR_PRODUCT)] : []),
    ]);
    this.compute([
      ...(vectorAdd ? this.vectorLanes(vectorAdd, ADD_OPERATIONS) : []),
      ...(scalarAdd ? [this.scalarLane(scalarAdd, ADD_OPERATIONS)] : []),
    ]);
    if (combiner) this.combine(combiner);
    if (store) this.store(store);
  }

  private read(slot: number, modifiers = 0): string {
    const constant = { [Vector.CONSTANT0]: this.now.constant0 ?? null, [Vector.CONSTANT1]: this.now.constant1 ?? null }[
      slot >> 2
    ];
    let text = constant === undefined ? this.out.get(slot) : `(${constant ? constantOf(constant)[slot & 3] : 0})`;
    if (modifiers & Modifier.ABSOLUTE) text = `Math.abs(${text})`;
    return modifiers & Modifier.NEGATE ? `(-${text})` : text;
  }

  private writeVector(to: number, mask: number, values: readonly string[]): void {
    const results = values.map((value, n) => field(mask, n, 1) && this.out.value(value));
    for (const [n, value] of results.entries()) if (value && to * 4 < REGISTER_SLOTS) this.out.set(to * 4 + n, value);
  }

  private loadVarying(unit: Fields<"varying">): void {
    const { out } = this;
    const { from, divisor } = varyingSourceOf(unit);
    const modifiers = (unit.isAbsolute ? Modifier.ABSOLUTE : 0) | (unit.negates ? Modifier.NEGATE : 0);
    const load = (n: number) => {
      if (from === "varying") return this.interpolate(unit, n);
      if (from === "position") return out.get(Slot.POSITION + n);
      if (from === "point") return out.get(Slot.POINT + (n & 1));
      return from === "facing" ? "q.facing" : this.read(unit.vector * 4 + field(unit.rest, n * 2, 2), modifiers);
    };
    const feedsSampler = this.now.sampler !== undefined || unit.to === Vector.UNIFORM;
    const isNeeded = (n: number) =>
      field(unit.mask, n, 1) || n === divisor || (n < 3 && (feedsSampler || from === "normalize"));
    let values = COMPONENTS.map((n) => (isNeeded(n) ? out.value(load(n)) : "0"));
    const length = `Math.sqrt(${values
      .slice(0, 3)
      .map((value) => `${value} * ${value}`)
      .join(" + ")})`;
    const by = from === "normalize" ? out.value(length) : divisor && values[divisor];
    if (by) values = values.map((value) => `${value} / ${by}`);
    if (feedsSampler) for (const n of [0, 1, 2]) out.set(Slot.COORDINATES + n, values[n]!);
    this.writeVector(unit.to, unit.mask, values);
  }

  private interpolate({ alignment, vector, rest }: Fields<"varying">, component: number): string {
    const { out, shader } = this;
    const width = widthOf(alignment);
    const fixed = ((rest >> 2) * width + (component % width)) % VARYING_FLOATS;
    shader.varyings |= vector === NO_OFFSET ? 1 << (fixed >> 2) : -1;
    const offset = vector === NO_OFFSET ? undefined : this.read(vector * 4 + (rest & 3));
    const index = offset ? out.value(`(${fixed} + (${offset} | 0) * ${width}) & ${VARYING_FLOATS - 1}`) : fixed;
    const terms = [1, 2].map((n) => `V[${index} + ${n * VARYING_FLOATS}] * ${out.get(Slot.WEIGHTS + n - 1)}`);
    return `V[${index}] + ${terms.join(" + ")}`;
  }

  private sample({ index, hasOffset, offset, hasBias, bias, isExplicit }: Fields<"sampler">): void {
    this.out.set(Slot.SAMPLER, hasOffset ? `${index} + ${this.read(offset)}` : String(index));
    this.out.set(Slot.BIAS, hasBias ? this.read(bias) : "0");
    this.meet(1, (place) => `q.sample(${place}, ${isExplicit === 1});`);
  }

  /** An expression for the number of the first float that a load or a store moves. */
  private firstFloat({ index, hasOffset, offset, alignment }: Fields<"uniform" | "store">): string {
    return `(${signed(index, 16)}${hasOffset ? ` + (${this.read(offset)} | 0)` : ""}) * ${widthOf(alignment)}`;
  }

  private temporary(first: string, n: number): string {
    return `T[l * ${TEMPORARY_FLOATS} + ((${first} + ${n}) & ${TEMPORARY_FLOATS - 1})]`;
  }

  private loadUniform(unit: Fields<"uniform">): void {
    const { uniforms } = this.shader;
    const [width, first] = [widthOf(unit.alignment), this.firstFloat(unit)];
    const load = (n: number) => {
      if (unit.source === TEMPORARY) return this.temporary(first, n);
      if (unit.hasOffset) return `q.uniformAt(${first} + ${n})`;
      const float = unit.index * width + n;
      return `U[${uniforms.includes(float) ? uniforms.indexOf(float) : uniforms.push(float) - 1}]`;
    };
    for (const n of COMPONENTS) this.out.set(Slot.UNIFORM + n, load(n % width));
  }

  private vectorLanes(unit: Fields<"vectorMul" | "vectorAdd">, names: typeof MUL_OPERATIONS, product?: number): Lane[] {
    const first = "takesProduct" in unit && unit.takesProduct ? Slot.VECTOR_PRODUCT : unit.a * 4;
    return COMPONENTS.map((n) => ({
      name: names[unit.operation],
      code: unit.operation,
      limit: unit.limit,
      a: (component = n) => this.read(first + field(unit.swizzleA, component * 2, 2), unit.modifiersA),
      b: () => this.read(unit.b * 4 + field(unit.swizzleB, n * 2, 2), unit.modifiersB),
      slots: [
        ...(product && this.now.vectorAdd?.takesProduct ? [product + n] : []),
        ...(field(unit.mask, n, 1) && unit.to * 4 < REGISTER_SLOTS ? [unit.to * 4 + n] : []),
      ],
    })).filter(({ slots }) => slots.length > 0);
  }

  private scalarLane(unit: Fields<"scalarMul" | "scalarAdd">, names: typeof MUL_OPERATIONS, product?: number): Lane {
    return {
      name: names[unit.operation],
      code: unit.operation,
      limit: unit.limit,
      a: () => this.read("takesProduct" in unit && unit.takesProduct ? Slot.SCALAR_PRODUCT : unit.a, unit.modifiersA),
      b: () => this.read(unit.b, unit.modifiersB),
      slots: [...(product ? [product] : []), ...(unit.writes && unit.to < REGISTER_SLOTS ? [unit.to] : [])],
    };
  }

  /** The lanes of one stage all read before any of them writes. */
  private compute(lanes: readonly Lane[]): void {
    const { out } = this;
    const slopes = lanes.filter(({ name }) => name === "ddx" || name === "ddy");
    for (const [index, { a, b }] of slopes.entries()) {
      out.set(Slot.SLOPES + index * 2, a());
      out.set(Slot.SLOPES + index * 2 + 1, b());
    }
    if (slopes.length > 0) this.meet(2, () => out.share(Slot.SLOPES, slopes.length * 2));
    const results = lanes.map((lane) => {
      const scale = scaleOf(lane.name, lane.code);
      const plain = this.meaning(lane, Slot.SLOPES + slopes.indexOf(lane) * 2);
      return out.value(LIMITS[lane.limit]!(out.value(scale === 1 ? plain : `(${plain}) * ${scale}`)));
    });
    for (const [index, { slots }] of lanes.entries()) for (const slot of slots) out.set(slot, results[index]!);
  }

  private meaning({ name = "", a, b }: Lane, slope: number): string {
    const { out } = this;
    // A compiler negates one operand of a slope, which the chip then adds to the other from the next pixel.
    if (name === "ddx") return `${out.beside("l | 1", slope)} + ${out.beside("l & 2", slope + 1)}`;
    if (name === "ddy") return `${out.beside("l & 1", slope)} + ${out.beside("l | 2", slope + 1)}`;
    if (name === "select") return `${out.get(Slot.SCALAR_PRODUCT)} !== 0 ? ${a()} : ${b()}`;
    if (name.startsWith("sum"))
      return COMPONENTS.slice(0, Number(name.at(-1)))
        .map((n) => a(n))
        .join(" + ");
    const meaning = MEANINGS[name];
    this.shader.hasUnknowns ||= !meaning;
    return meaning?.(a(), meaning.length > 1 ? b() : "") ?? "0";
  }

  private combine({ isVector, hasB, middle, a, modifiersA, end }: Fields<"combiner">): void {
    const operand = () => this.read(a, modifiersA);
    if (isVector && hasB) {
      const products = COMPONENTS.map(
        (n) => `${operand()} * ${this.read((middle >> 8) * 4 + field(middle, n * 2, 2))}`,
      );
      this.writeVector(end >> 4, end & 15, products);
      return;
    }
    const vector = COMPONENTS.filter((n) => field(end, n, 1)).map((n) => (end >> 4) * 4 + n);
    const slots = (isVector ? vector : [end >> 2]).filter((slot) => slot < REGISTER_SLOTS);
    const limit = isVector ? 0 : end & 3;
    this.compute([{ name: COMBINER_OPERATIONS[middle & 15], code: 0, limit, a: operand, b: operand, slots }]);
  }

  private store(unit: Fields<"store">): void {
    const { out } = this;
    const tile = tileReadOf(unit);
    if (tile) {
      this.shader.readsTile = true;
      this.writeVector(
        tile.to,
        15,
        COMPONENTS.map((n) => out.get(tile.isColour ? Slot.TILE_COLOUR + n : Slot.TILE_DEPTH)),
      );
      return;
    }
    const [width, first] = [widthOf(unit.alignment), this.firstFloat(unit)];
    for (let n = 0; n < width; n++)
      out.statement(`${this.temporary(first, n)} = ${this.read(width === 1 ? unit.value : (unit.value & ~3) + n)};`);
  }
}

const translations = new Translations<FragmentShader>();

export function fragmentShaderOf(found: ReadonlyMap<number, readonly number[]>): FragmentShader {
  return translations.of([...found.values()].flat(), () => {
    const { shader, out } = new Translator(decodeFragmentShader(found));
    return { ...shader, run: functionFrom("q", out.text) };
  });
}
